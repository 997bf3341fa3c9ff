package x86gen

import (
	"fmt"
	"slices"

	"example.com/saddlebench/internal/compiler/expr"
)

// longBody is the number of operations from which a kernel is bound by their latency rather
// than by memory. Two vectors of a long body are interleaved; a short one is unrolled instead.
const longBody = 40

// loop is the kernel away from the ends of the vectors, where nothing needs a mask.
type loop struct {
	*function
	// vectors is how many are handled in one pass.
	vectors int
	long    bool
	// free is the number of registers that are not pinned.
	free     int
	index    *value
	lanes    [][]*value
	uniforms map[*expr.Node]*value
	pinned   []*value
}

func newLoop(f *function) *loop {
	l := &loop{function: f, vectors: expr.Lanes / f.isa.width, free: f.registers, uniforms: map[*expr.Node]*value{}}
	operations := 0
	for _, n := range f.interior.Nodes() {
		if !n.Uniform {
			operations++
		}
		if n.Op == expr.OpIndex {
			l.index = &value{}
			l.pin(l.index)
		}
	}
	if l.long = operations > longBody; l.long {
		l.vectors = 2
	}
	for s := range f.kernel.Sums {
		lanes := make([]*value, l.vectors)
		for v := range lanes {
			lanes[v] = inMemory(f.lanesAt(s, v, l.stride() < expr.Lanes))
		}
		l.lanes = append(l.lanes, lanes)
	}
	l.pinSpareRegisters()
	return l
}

func (l *loop) stride() int { return l.vectors * l.isa.width }

func (l *loop) pin(v *value) {
	l.free--
	v.register, v.pinned = l.free, true
}

// pinSpareRegisters emits the loop once, only to learn how many registers it leaves for the
// running sums and then for the uniform values.
func (l *loop) pinSpareRegisters() {
	text := l.text
	needed := l.pass(false).highest
	l.text = text
	var wanted []*value
	if l.stride() == expr.Lanes {
		wanted = slices.Concat(l.lanes...)
	}
	for _, n := range l.hoisted {
		if v := l.uniforms[n]; v != nil {
			wanted = append(wanted, v)
		}
	}
	l.pinned = wanted[:min(len(wanted), l.free-needed)]
	for _, v := range l.pinned {
		l.pin(v)
	}
}

func (l *loop) uniform(n *expr.Node) *value {
	if l.uniforms[n] == nil {
		l.uniforms[n] = l.hoist(n)
	}
	return l.uniforms[n]
}

// pass emits the work of one pass of the loop.
func (l *loop) pass(streaming bool) *allocator {
	a := &allocator{function: l.function}
	bodies := make([]*body, l.vectors)
	for v := range bodies {
		b := &body{alloc: a, values: map[*expr.Node]*value{}, offset: v * l.isa.width, uniform: l.uniform, index: l.index}
		if l.long {
			b.each(criticalFirst(l.interior))
		}
		for s, sum := range l.interior.Sums {
			b.accumulate(sum, l.lanes[s][v], nil)
		}
		b.store(l.interior, nil, streaming)
		bodies[v] = b
	}
	if l.long {
		for i := range len(bodies[len(bodies)-1].steps) { // no body has more steps than the last
			for _, b := range bodies {
				a.steps = append(a.steps, b.steps[min(i, len(b.steps)):min(i+1, len(b.steps))]...)
			}
		}
	} else {
		for _, b := range bodies {
			a.steps = append(a.steps, b.steps...)
		}
	}
	if l.stride() < expr.Lanes {
		l.laneOffset()
	}
	l.prefetch()
	a.run(l.free)
	if l.index != nil {
		stride := l.uniform(number(l.kernel.Graph, float64(l.stride())))
		l.op("VADDPD", a.operand(stride), a.inRegister(l.index), a.inRegister(l.index))
	}
	return a
}

// emit writes the loop, which runs while CX <= DX.
func (l *loop) emit() {
	a := &allocator{function: l.function}
	if l.index != nil {
		l.laneIndices(a.inRegister(l.index))
	}
	for _, v := range l.pinned {
		l.op("VMOVUPD", v.home, a.inRegister(v))
	}
	repeat := func(name string, streaming bool) {
		l.op("PCALIGN", "$32")
		l.label(name)
		l.pass(streaming)
		l.advance(l.stride())
		l.op("CMPQ", "CX", "DX")
		l.op("JLE", name)
	}
	if l.streams() && !l.long {
		l.op("MOVQ", "args+0(FP)", "AX")
		l.op("CMPB", "Args_Stream(AX)", "$0")
		l.op("JEQ", "cached")
		repeat("streamed", true)
		l.op("JMP", "looped")
	}
	repeat("cached", false)
	l.label("looped")
	for _, v := range l.pinned {
		if !v.uniform {
			l.op("VMOVUPD", a.inRegister(v), v.home)
		}
	}
}

// edge emits the work on one vector of elements, any of which may be missing or near an end.
func (f *function) edge() {
	a, valid := &allocator{function: f}, inside(f.kernel.Graph, 0)
	b := &body{alloc: a, values: map[*expr.Node]*value{}, uniform: f.hoist}
	for s, sum := range f.edges.Sums {
		b.accumulate(sum, inMemory(f.lanesAt(s, 0, true)), b.value(valid))
	}
	b.store(f.edges, valid, false)
	a.steps = b.steps
	f.laneOffset()
	a.run(f.registers)
	f.advance(f.isa.width)
}

// laneOffset puts the lane of element CX into AX.
func (f *function) laneOffset() {
	if len(f.kernel.Sums) > 0 {
		f.op("MOVQ", "CX", "AX")
		f.op("ANDQ", fmt.Sprintf("$%d", expr.Lanes-1), "AX")
	}
}

// lanesAt returns where a vector of a sum's lanes is kept, counted from lane 0 or from lane AX.
func (f *function) lanesAt(sum, vector int, fromAX bool) string {
	address := fmt.Sprintf("%d(BX)", 8*(sum*expr.Lanes+vector*f.isa.width))
	if fromAX {
		address += "(AX*8)"
	}
	return address
}

package x86gen

import (
	"fmt"

	"example.com/saddlebench/internal/compiler/expr"
)

// body is the steps that compute one vector of elements.
type body struct {
	alloc  *allocator
	steps  []step
	values map[*expr.Node]*value
	// offset is the distance from CX to its first element.
	offset int
	// uniform returns the value of a node that the prologue has computed. It is nil in the prologue.
	uniform func(*expr.Node) *value
	// index is the register that holds the indices at CX, where the loop keeps one.
	index *value
}

func element(param, offset int) string {
	return fmt.Sprintf("%d(%s)(CX*8)", 8*offset, vectorRegisters[param])
}

func (b *body) add(emit func(), inputs ...*value) { b.steps = append(b.steps, step{inputs, emit}) }

// value adds the steps that n needs, unless they are there already.
func (b *body) value(n *expr.Node) *value {
	if n.Uniform && b.uniform != nil {
		return b.uniform(n)
	}
	if known := b.values[n]; known != nil {
		return known
	}
	out, a := inMemory(""), b.alloc
	switch {
	case n.Op == expr.OpLoad:
		out.home = element(n.Param, b.offset+n.Offset)
	case n.Op == expr.OpIndex && b.index != nil && b.offset == 0:
		out = b.index
	case n.Op == expr.OpIndex && b.index != nil:
		ahead := b.value(number(a.kernel.Graph, float64(b.offset)))
		b.add(func() { a.op("VADDPD", a.operand(ahead), a.inRegister(b.index), a.result(out)) }, ahead)
	default:
		in := b.each(n.Args)
		b.add(func() { a.compute(n, out, in) }, in...)
	}
	b.values[n] = out
	return out
}

func (b *body) each(nodes []*expr.Node) []*value {
	values := make([]*value, len(nodes))
	for i, n := range nodes {
		values[i] = b.value(n)
	}
	return values
}

// accumulate adds a sum's term to its lanes, in those of the mask if there is one.
func (b *body) accumulate(sum expr.Sum, lanes, mask *value) {
	a, factors := b.alloc, b.each(sum.Factors)
	if lanes.pinned {
		b.add(func() {
			if len(factors) == 1 {
				a.op("VADDPD", a.operand(factors[0]), a.inRegister(lanes), a.inRegister(lanes))
				return
			}
			first := a.inRegister(factors[0])
			a.op("VFMADD231PD", a.operand(factors[1]), first, a.inRegister(lanes))
		}, factors...)
		return
	}
	op, in, updated := expr.OpAdd, append(factors, lanes), inMemory("")
	if len(factors) == 2 {
		op = expr.OpMulAdd
	}
	b.add(func() { a.compute(&expr.Node{Op: op}, updated, in) }, in...)
	kept := updated
	if mask != nil {
		kept = inMemory("")
		b.add(func() { a.blend(kept, mask, updated, lanes) }, mask, updated, lanes)
	}
	b.add(func() { a.op("VMOVUPD", a.inRegister(kept), lanes.home) }, kept)
}

// write is one vector store.
type write struct {
	address     string
	value, mask *value
	stream      bool
}

// writes computes the values of the kernel's stores. Valid is the mask at an edge, or nil.
func (b *body) writes(k *expr.Kernel, valid *expr.Node) []write {
	var writes []write
	add := func(address string, value, mask *expr.Node, stream bool) {
		w := write{address: address, value: b.value(value), stream: stream}
		if mask != nil {
			w.mask = b.value(mask)
		}
		writes = append(writes, w)
	}
	for _, store := range k.Stores {
		if len(store.Values) == 1 {
			add(element(store.Vector, b.offset), store.Values[0], valid, store.Stream)
			continue
		}
		for half, op := range []expr.Op{opPairsLow, opPairsHigh} {
			var mask *expr.Node
			if valid != nil {
				mask = k.Graph.Op(op, expr.MaskKind, valid, valid)
			}
			// Paired vectors' registers advance with CX, which doubles its effect.
			add(element(store.Vector, 2*b.offset+half*b.alloc.isa.width), k.Graph.Op(op, expr.FloatKind, store.Values...), mask, false)
		}
	}
	return writes
}

// store adds the kernel's stores, after everything that they could overwrite has been read.
func (b *body) store(k *expr.Kernel, valid *expr.Node, streaming bool) {
	a, writes := b.alloc, b.writes(k, valid)
	for _, w := range writes {
		if w.value.home != "" && !w.value.uniform {
			b.add(func() { a.inRegister(w.value); w.value.home = "" }, w.value)
		}
	}
	for _, w := range writes {
		switch {
		case w.mask != nil:
			b.add(func() { a.maskedStore(w.address, w.value, w.mask) }, w.value, w.mask)
		case w.stream && streaming:
			b.add(func() { a.op("VMOVNTPD", a.inRegister(w.value), w.address) }, w.value)
		default:
			b.add(func() { a.op("VMOVUPD", a.inRegister(w.value), w.address) }, w.value)
		}
	}
}

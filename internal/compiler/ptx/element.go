package ptx

import (
	"fmt"

	"example.com/saddlebench/internal/compiler/expr"
)

// element writes the work on the element whose index is in the register i. A node is written when
// it is first asked for.
type element struct {
	*function
	i string
	// interior is set when all its neighbours exist.
	interior bool
	// out is the element's code, under 0, and that of each loop that is being written.
	out map[int]*code
	// values and integers hold the operands that stand for nodes, and results those of each loop's sums.
	values, integers map[*expr.Node]string
	results          map[*expr.Node][]string
	steps            map[int]string
	// addresses has that of element i in each vector.
	addresses map[int]string
}

func (f *function) newElement(out *code, i string, interior bool) *element {
	return &element{
		function: f, i: i, interior: interior, out: map[int]*code{0: out},
		values: map[*expr.Node]string{}, integers: map[*expr.Node]string{}, results: map[*expr.Node][]string{},
		steps: map[int]string{}, addresses: map[int]string{},
	}
}

// value returns the operand that holds a node.
func (e *element) value(n *expr.Node) string {
	if e.values[n] == "" {
		e.values[n] = e.compute(n)
	}
	return e.values[n]
}

func (e *element) compute(n *expr.Node) string {
	out := e.out[n.Loop]
	if n.Op == expr.OpConst {
		return constant(out, n)
	}
	if n.Uniform && e.uniforms != nil {
		if operand := e.uniforms.fetch(e, n); operand != "" {
			return operand
		}
	}
	if operand := e.throughIntegers(n); operand != "" {
		return operand
	}
	switch n.Op {
	case expr.OpScalar:
		return fmt.Sprintf("%%scalar%d", n.Param)
	case expr.OpInside:
		return e.exists(n.Offset, "%n")
	case expr.OpWithin:
		return out.set(predicate, "and.pred", out.set(predicate, "setp.ge.s64", e.i, n.Offset), out.set(predicate, "setp.lt.s64", e.i, n.Param))
	case expr.OpLoad:
		return load(out, e.neighbour(n.Param, n.Offset))
	case expr.OpGather:
		return load(out, e.lookUp(n.Param, n.Args[0]))
	case expr.OpResult:
		return e.loop(n.Args[0])[n.Offset]
	}
	row, known := operations[n.Op]
	if !known {
		panic(fmt.Sprintf("ptx: operation %d has no instruction", n.Op))
	}
	if n.Kind == expr.MaskKind && row.onMasks != "" {
		return e.apply(n, row.onMasks, e.value)
	}
	return e.apply(n, row.instruction, e.value)
}

// apply writes a node's instruction, with its numbers in the form that operand gives.
func (e *element) apply(n *expr.Node, instruction string, operand func(*expr.Node) string) string {
	out, result := e.out[n.Loop], word
	var operands []any
	for _, arg := range n.Args {
		switch {
		case arg.Kind == expr.MaskKind:
			operands = append(operands, e.value(arg))
		case n.Op == expr.OpMul32:
			operands = append(operands, out.set(half, "cvt.u32.u64", operand(arg)))
		default:
			operands = append(operands, operand(arg))
		}
	}
	switch {
	case n.Op == expr.OpSelect:
		operands = append(operands[1:], operands[0])
	case isShift(n):
		operands = append(operands, n.Offset)
	case n.Kind == expr.MaskKind:
		result = predicate
	}
	return out.set(result, instruction, operands...)
}

func constant(out *code, n *expr.Node) string {
	switch n.Kind {
	case expr.MaskKind:
		return out.set(predicate, "mov.pred", n.Bits&1)
	case expr.BitsKind:
		return fmt.Sprintf("0x%XU", n.Bits)
	}
	return floatLiteral(n.Bits)
}

// place is an operand in global memory. Guard is the predicate under which it exists, if it may not.
type place struct {
	address, guard string
	float32        bool
}

func load(out *code, p place) string {
	read := func(result class, kind, zero string) string {
		if p.guard == "" {
			return out.set(result, "ld.global."+kind, p.address)
		}
		register := out.set(result, "mov."+kind, zero)
		out.line("@%s ld.global.%s %s, %s", p.guard, kind, register, p.address)
		return register
	}
	if p.float32 {
		return out.set(word, "cvt.f64.f32", read(half, "f32", "0f00000000"))
	}
	return read(word, "f64", zero)
}

func write(out *code, p place, value string) {
	kind := "f64"
	if p.float32 {
		kind, value = "f32", out.set(half, "cvt.rn.f32.f64", value)
	}
	if p.guard != "" {
		p.guard = "@" + p.guard + " "
	}
	out.line("%sst.global.%s %s, %s", p.guard, kind, p.address, value)
}

// exists returns whether 0 <= i+offset < length. A negative index is a huge unsigned one.
func (e *element) exists(offset int, length string) string {
	return e.out[0].set(predicate, "setp.lt.u64", e.out[0].set(word, "add.s64", e.i, offset), length)
}

// neighbour returns the place of element i+offset.
func (e *element) neighbour(vector, offset int) (p place) {
	const near = 1 << 20 // an instruction has room for a displacement of 24 bits
	out, bytes := e.out[0], e.kernel.ValueBytes(vector)
	p.float32 = e.kernel.IsFloat32(vector)
	if e.addresses[vector] == "" {
		e.addresses[vector] = out.set(word, "mad.lo.s64", e.i, bytes, fmt.Sprintf("%%v%d", vector))
	}
	if e.kernel.IsTable(vector) || (offset != 0 && !e.interior) {
		p.guard = e.exists(offset, e.length(vector))
	}
	if -near < offset && offset < near {
		p.address = fmt.Sprintf("[%s+%d]", e.addresses[vector], bytes*offset)
	} else {
		p.address = "[" + out.set(word, "add.s64", e.addresses[vector], bytes*offset) + "]"
	}
	return p
}

// lookUp returns the place of the element at a computed index.
func (e *element) lookUp(vector int, index *expr.Node) place {
	out, at := e.out[index.Loop], e.integer(index)
	return place{
		address: "[" + out.set(word, "mad.lo.s64", at, e.kernel.ValueBytes(vector), fmt.Sprintf("%%v%d", vector)) + "]",
		guard:   out.set(predicate, "setp.lt.u64", at, e.length(vector)),
		float32: e.kernel.IsFloat32(vector),
	}
}

// loop writes a loop once, after whatever it needs that does not change with its steps, and returns its sums.
func (e *element) loop(n *expr.Node) []string {
	if sums, written := e.results[n]; written {
		return sums
	}
	out, body, step := e.out[0], e.newCode(), e.fresh(word)
	e.out[n.Param], e.steps[n.Param] = body, step
	var sums []string
	for _, term := range n.Args[1:] {
		sum := out.set(word, "mov.f64", zero)
		body.line("add.rn.f64 %s, %[1]s, %s", sum, e.value(term))
		sums = append(sums, sum)
	}
	count, top, done := e.stepsBelow(n.Args[0]), e.fresh(label), e.fresh(label)
	out.line("mov.u64 %s, 0", step)
	out.line("@%s bra %s", out.set(predicate, "setp.ge.s64", step, count), done)
	out.mark(top)
	out.WriteString(body.String())
	out.line("add.s64 %s, %[1]s, 1", step)
	out.line("@%s bra %s", out.set(predicate, "setp.lt.s64", step, count), top)
	out.mark(done)
	e.results[n] = sums
	return sums
}

// stepsBelow returns how many of 0, 1, ... are below count, or any negative number if none is.
func (e *element) stepsBelow(count *expr.Node) string {
	if e.wholes.of(count).known {
		return e.integer(count)
	}
	out, value := e.out[0], e.value(count)
	steps := out.set(word, "mov.u64", 0)
	out.line("@%s cvt.rpi.s64.f64 %s, %s", out.set(predicate, "setp.gt.f64", value, zero), steps, value)
	return steps
}

// prepare writes everything but the stores of k, which is the function's kernel or a variant of it.
func (e *element) prepare(k *expr.Kernel) {
	for _, sum := range k.Sums {
		for _, factor := range sum.Factors {
			e.value(factor)
		}
	}
	for _, store := range k.Stores {
		for _, value := range store.Values {
			e.value(value)
		}
		if store.Index != nil {
			e.integer(store.Index)
		}
	}
}

// store writes the stores. An output may be an input, so they follow prepare.
func (e *element) store(k *expr.Kernel) {
	out := e.out[0]
	for _, store := range k.Stores {
		var p place
		switch {
		case len(store.Values) == 2:
			pair := out.set(word, "mad.lo.s64", e.i, 16, fmt.Sprintf("%%v%d", store.Vector))
			out.line("st.global.f64 [%s+8], %s", pair, e.value(store.Values[1]))
			p.address = "[" + pair + "]"
		case store.Index != nil:
			p = e.lookUp(store.Vector, store.Index)
		default:
			p = e.neighbour(store.Vector, store.Offset)
		}
		write(out, p, e.value(store.Values[0]))
	}
}

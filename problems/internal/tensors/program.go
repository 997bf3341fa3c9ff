package tensors

import (
	"slices"

	"example.com/saddlebench/internal/compiler"
	"example.com/saddlebench/internal/device"
	"example.com/saddlebench/kernels"
)

// goal is what an evaluation computes.
type goal uint8

const (
	valueGoal goal = iota
	gradientGoal
	hessianGoal
	testGoal
)

// purpose tells a block's programs apart.
type purpose struct {
	goal
	inFloat32 bool
}

// block is the graph for some number of samples, and its programs on a device.
type block struct {
	Builder
	Results
	rows int
	// forward is the number of nodes before any derivative.
	forward  int
	programs map[purpose]*program
}

func newBlock(m *Model, rows int) *block {
	k := &block{rows: rows, programs: map[purpose]*program{}}
	k.Results = m.Trace(&k.Builder, rows)
	k.forward = len(k.nodes)
	return k
}

// scheduleFor computes sums over the block's samples, which are its means times their number.
func (k *block) scheduleFor(g goal, inFloat32 bool) *schedule {
	rows, loss := k.constant(float64(k.rows), 1), k.flat(k.Loss)
	outputs := []output{{k.apply("mul", loss, rows), place{area: lossArea, size: 1}}}
	if g == testGoal && k.Results.Accuracy != nil {
		outputs = append(outputs, output{k.apply("mul", k.flat(*k.Results.Accuracy), rows), place{area: accuracyArea, size: 1}})
	}
	if g == gradientGoal || g == hessianGoal {
		derivatives := k.backward([]*Node{loss}, []*Node{rows})
		if g == hessianGoal {
			outputs, derivatives = nil, k.backward(derivatives, k.directions())
		}
		for i, parameter := range k.parameters {
			outputs = append(outputs, output{derivatives[i], place{area: resultArea, offset: parameter.offset, size: parameter.size}})
		}
	}
	return k.schedule(outputs, inFloat32)
}

// program is a schedule that is ready to run.
type program struct {
	instructions []instruction
	scratch      int
}

// instruction is a step as one of a product, a loop and a kernel.
type instruction struct {
	// operands has the output first.
	operands            []operand
	isOutput, isFurther bool
	// elements is the size of a loop's or a kernel's work.
	elements int

	product *device.Product
	loop    *loop
	kernel  *kernels.Kernel
	summed  bool
}

// operand is a place, or in fixedArea a span.
type operand struct {
	place
	span kernels.Span
}

// compile makes a block's program.
func (e *Evaluator) compile(k *block, wanted purpose) *program {
	s := k.scheduleFor(wanted.goal, wanted.inFloat32)
	p := &program{scratch: s.scratch}
	for _, t := range s.steps {
		in := instruction{operands: []operand{{place: t.out}}, isOutput: t.isOutput, isFurther: t.isFurther, elements: t.node.size}
		for _, from := range t.in {
			in.operands = append(in.operands, e.operandAt(from))
		}
		switch n := t.node; {
		case t.summed:
			in.kernel, in.summed, in.elements = fusedKernel(&t, 0), true, n.count
		case t.fused && n.id < k.forward:
			in.kernel = fusedKernel(&t, 0)
		case t.fused && t.out.is32:
			in.kernel = fusedKernel(&t, kernels.Negligible32)
		case t.fused:
			in.kernel = fusedKernel(&t, kernels.Negligible)
		case n.op == opProduct || n.multiplies():
			e.compileProduct(&in, n, wanted.inFloat32)
		default:
			e.compileIndexed(&in, n)
		}
		if in.kernel != nil {
			in.kernel = compiler.WithFloat32(in.kernel, in.vectors32()...)
			device.Must(device.Prepare(e.b.Device(), in.kernel))
		}
		p.instructions = append(p.instructions, in)
	}
	return p
}

// vectors32 returns the numbers of the kernel's vectors that hold float32.
func (in *instruction) vectors32() (numbers []int) {
	vectors := in.operands
	if in.summed {
		vectors = vectors[1:]
	}
	for i, vector := range vectors {
		if vector.is32 {
			numbers = append(numbers, i)
		}
	}
	return numbers
}

func (e *Evaluator) operandAt(from place) operand {
	switch n := from.node; {
	case from.area != fixedArea:
		return operand{place: from}
	case n.op == opConstant:
		return operand{from, e.constants.filled(n.value(), n.size, from.is32)}
	default:
		return operand{from, e.constants.data(*n.data, from.is32)}
	}
}

// compileProduct also takes a total, as a product with ones.
func (e *Evaluator) compileProduct(in *instruction, n *Node, inFloat32 bool) {
	ones := func() operand { return operand{span: e.constants.filled(1, n.count, inFloat32)} }
	in.product = &device.Product{M: n.outer, K: n.count, N: n.inner, Float32: inFloat32}
	switch {
	case n.op == opProduct:
		in.product.TransposeA, in.product.TransposeB, in.product.Pixels = n.transposeA, n.transposeB, n.readsPixels()
	case n.outer == 1:
		in.operands = slices.Insert(in.operands, 1, ones())
	default:
		in.operands = append(in.operands, ones())
	}
}

// compileIndexed takes a node whose elements come from other positions of its operand.
func (e *Evaluator) compileIndexed(in *instruction, n *Node) {
	if e.team != nil {
		in.loop = newLoop(n, in.operands[0].is32, in.operands[1].is32)
	}
	if in.loop != nil {
		return
	}
	switch n.op {
	case opTotal:
		in.kernel = totalKernel(n)
	case opUnpack:
		in.kernel, in.elements = unpackKernel(n), n.args[0].size
	case opGather:
		in.kernel = gatherKernel(n.links)
	case opPick:
		in.kernel = pickKernel()
	case opChoose:
		in.kernel = chooseKernel(n.links)
	case opCollect, opPlace:
		in.kernel = collectKernel(n.links, n.op == opPlace)
	}
	for _, table := range e.constants.tables(n) {
		in.operands = append(in.operands, operand{span: table})
	}
}

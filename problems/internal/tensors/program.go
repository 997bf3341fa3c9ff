package tensors

import (
	"slices"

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
	goals
)

// block is the graph for some number of samples, and its programs on a device.
type block struct {
	Builder
	Results
	rows int
	// forward is the number of nodes before any derivative.
	forward  int
	programs [goals]*program
}

func newBlock(m *Model, rows int) *block {
	k := &block{rows: rows}
	k.Results = m.Trace(&k.Builder, rows)
	k.forward = len(k.nodes)
	return k
}

// scheduleFor computes sums over the block's samples, which are its means times their number.
func (k *block) scheduleFor(g goal) *schedule {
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
	return k.schedule(outputs)
}

// program is a schedule that is ready to run.
type program struct {
	instructions []instruction
	scratch      int
}

// instruction is a step as a product, or else as a kernel and perhaps a loop of the host.
type instruction struct {
	// operands has the output first.
	operands            []operand
	isOutput, isFurther bool

	product *device.Product
	// rounds marks a product that may be done in float32.
	rounds bool

	kernel   *kernels.Kernel
	elements int
	summed   bool
	loop     func(out, a, positions []float64)
}

// operand is a place, or in fixedArea a span.
type operand struct {
	place
	span kernels.Span
}

// compile makes a block's program.
func (e *Evaluator) compile(k *block, g goal) *program {
	s := k.scheduleFor(g)
	p := &program{scratch: s.scratch}
	for _, t := range s.steps {
		in := instruction{operands: []operand{{place: t.out}}, isOutput: t.isOutput, isFurther: t.isFurther, elements: t.node.size}
		for _, from := range t.in {
			in.operands = append(in.operands, e.operandAt(from))
		}
		switch n := t.node; {
		case t.fused:
			in.kernel = fusedKernel(&t, n.id >= k.forward)
			if in.summed = t.summed; t.summed {
				in.elements = n.count
			}
		case n.op == opProduct:
			in.product = &device.Product{M: n.outer, K: n.count, N: n.inner, TransposeA: n.transposeA, TransposeB: n.transposeB, Pixels: n.readsPixels()}
			in.rounds = true
		case n.multiplies() && n.outer == 1:
			in.product, in.operands = &device.Product{M: 1, K: n.count, N: n.inner}, slices.Insert(in.operands, 1, operand{span: e.memory.filled(1, n.count)})
		case n.multiplies():
			in.product, in.operands = &device.Product{M: n.outer, K: n.count, N: 1}, append(in.operands, operand{span: e.memory.filled(1, n.count)})
		default:
			e.compileIndexed(&in, n)
		}
		if in.kernel != nil {
			device.Must(device.Prepare(e.b.Device(), in.kernel))
		}
		p.instructions = append(p.instructions, in)
	}
	return p
}

func (e *Evaluator) operandAt(from place) operand {
	switch n := from.node; {
	case from.area != fixedArea:
		return operand{place: from}
	case n.op == opConstant:
		return operand{span: e.memory.filled(n.value(), n.size)}
	default:
		return operand{span: e.memory.data(*n.data)}
	}
}

func (e *Evaluator) compileIndexed(in *instruction, n *Node) {
	if e.hasTeam {
		if in.loop = hostLoop(n); in.loop != nil && e.whole.alone {
			return
		}
	}
	var tables []kernels.Span
	switch n.op {
	case opTotal:
		in.kernel = totalKernel(n)
	case opWiden:
		in.kernel, in.elements = widenKernel(n), n.args[0].size
	case opGather:
		in.kernel, tables = gatherKernel(), e.memory.tables(n.links, false)
	case opPick:
		in.kernel = gatherKernel()
	case opChoose:
		in.kernel, tables = chooseKernel(n.links), e.memory.tables(n.links, false)
	case opCollect, opPlace:
		in.kernel, tables = collectKernel(n.op == opPlace), e.memory.tables(n.links, true)
	}
	for _, table := range tables {
		in.operands = append(in.operands, operand{span: table})
	}
}

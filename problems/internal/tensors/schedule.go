package tensors

import (
	"slices"

	"example.com/saddlebench/internal/compiler/expr"
)

// place is a run of values in an area. In fixedArea they are those of the node.
type place struct {
	area         area
	offset, size int
	is32         bool
	node         *Node
}

// output asks for a node to be added to a place. Where node is nil, zeros are.
type output struct {
	node *Node
	to   place
}

// step computes one node from values in memory.
type step struct {
	node *Node
	out  place
	// reads are the nodes that the step takes from memory, and in their places. In a fused step
	// an opSpread stands for its operand.
	reads []*Node
	in    []place
	// fused marks a kernel of element-wise work, and summed one that stores only its sum.
	fused, summed bool
	// An output is added to what earlier blocks left, and a further term of one in any case.
	isOutput, isFurther bool
}

// schedule is the steps of one evaluation of a block, and the scratch space that they need.
type schedule struct {
	steps   []step
	scratch int
}

// A node is computed anew for each use if that is cheap. The limit on its inputs lets a kernel
// take two such nodes and an output.
const (
	cheap      = 4
	mostInputs = (expr.MaxVectors - 1) / 2
)

type scheduler struct {
	schedule
	uses   []int
	stored []bool
	// inputs has what an element-wise node reads if it is not stored, and cost its operations.
	inputs [][]*Node
	cost   []int
}

func (b *Builder) schedule(outputs []output, inFloat32 bool) *schedule {
	for i, o := range outputs {
		if o.node == nil {
			outputs[i].node = b.constant(0, o.to.size)
		}
	}
	count := len(b.nodes)
	s := &scheduler{uses: make([]int, count), stored: make([]bool, count), inputs: make([][]*Node, count), cost: make([]int, count)}
	for _, o := range outputs {
		s.uses[o.node.id]++
	}
	for _, n := range slices.Backward(b.nodes) {
		for _, arg := range n.operands() {
			if s.uses[n.id] > 0 {
				s.uses[arg.id]++
				s.stored[arg.id] = s.stored[arg.id] || n.op != opApply && !n.sumsAll()
			}
		}
	}
	terms := make([][]place, count)
	for _, o := range outputs {
		s.split(o.node, o.to, terms)
	}
	written := map[place]bool{}
	for _, n := range b.nodes {
		if s.uses[n.id] == 0 {
			continue
		}
		direct := s.uses[n.id] == 1 && len(terms[n.id]) == 1 && n.multiplies()
		s.decide(n)
		if s.stored[n.id] && !direct && n.isComputed() {
			s.steps = append(s.steps, s.compute(n))
		}
		for _, to := range terms[n.id] {
			write := step{node: n, reads: s.read(n), fused: true}
			if direct {
				write = s.compute(n)
			}
			write.out, write.isOutput, write.isFurther = to, true, written[to]
			s.steps, written[to] = append(s.steps, write), true
		}
	}
	s.allocate(inFloat32)
	return &s.schedule
}

// split notes the terms of an output. Those of a sum with a product are added to it one by one, since
// a product does that for nothing.
func (s *scheduler) split(n *Node, to place, terms [][]place) {
	if n.function != functions["add"] || s.uses[n.id] > 1 || !n.args[0].multiplies() && !n.args[1].multiplies() {
		terms[n.id] = append(terms[n.id], to)
		return
	}
	s.uses[n.id] = 0
	s.split(n.args[0], to, terms)
	s.split(n.args[1], to, terms)
}

// operands returns what a node reads. A product converts pixels by itself.
func (n *Node) operands() []*Node {
	args := slices.DeleteFunc(slices.Clone(n.args[:]), func(arg *Node) bool { return arg == nil })
	if n.readsPixels() {
		args[0] = args[0].args[0]
	}
	return args
}

func (n *Node) readsPixels() bool {
	if n.op != opProduct || n.args[0].op != opUnpack {
		return false
	}
	if n.transposeA {
		return n.args[0].count == n.outer
	}
	return n.args[0].count == n.count
}

func (n *Node) sumsAll() bool { return n.op == opTotal && n.size == 1 }

// multiplies reports whether a node is a matrix product without a bias, or a total that is one with ones.
func (n *Node) multiplies() bool {
	return n.op == opProduct && n.args[2] == nil || n.op == opTotal && n.size > 1 && min(n.outer, n.inner) == 1
}

// decide settles whether a node is stored, or computed within the kernels that use it.
func (s *scheduler) decide(n *Node) {
	switch n.op {
	case opConstant:
	case opSpread:
		s.inputs[n.id] = []*Node{n}
	case opApply:
		s.cost[n.id] = n.function.cost
		for _, arg := range n.operands() {
			for _, input := range s.read(arg) {
				if !slices.Contains(s.inputs[n.id], input) {
					s.inputs[n.id] = append(s.inputs[n.id], input)
				}
			}
			if !s.stored[arg.id] {
				s.cost[n.id] += s.cost[arg.id]
			}
		}
		s.stored[n.id] = s.stored[n.id] || len(s.inputs[n.id]) > mostInputs || s.uses[n.id] > 1 && s.cost[n.id] > cheap
	default:
		s.stored[n.id] = true
	}
}

// read returns what a kernel takes from memory to have a node's value.
func (s *scheduler) read(n *Node) []*Node {
	if s.stored[n.id] && n.op != opConstant {
		return []*Node{n}
	}
	return s.inputs[n.id]
}

func (s *scheduler) compute(n *Node) step {
	switch {
	case n.sumsAll():
		return step{node: n, reads: s.read(n.args[0]), fused: true, summed: true}
	case n.op == opApply || n.op == opSpread:
		return step{node: n, reads: s.inputs[n.id], fused: true}
	}
	return step{node: n, reads: n.operands()}
}

// source returns the node in whose memory a step finds one that it reads.
func (t *step) source(n *Node) *Node {
	if t.fused && n.op == opSpread {
		return n.args[0]
	}
	return n
}

// Package expr is the language in which element-wise kernels are defined. A definition is Go
// code that builds a graph of exactly rounded operations on one element; each target turns that
// graph into its own code, and all therefore give the same bits.
package expr

// Kind is the type of a node's value.
type Kind int

// The kinds: a float64, a uint64 and a truth value.
const (
	FloatKind Kind = iota
	BitsKind
	MaskKind
)

// Op is an operation. Its operands are Node.Args, in the order given here.
type Op int

// The operations. No target may fuse, reorder or approximate them.
const (
	OpConst  Op = iota // the bit pattern Node.Bits; a mask is all ones or zero
	OpScalar           // scalar argument number Node.Param
	OpIndex            // the element's index i, as a float
	OpCount            // the number of elements n, as a float
	OpInside           // whether 0 <= i+Node.Offset < n
	OpLoad             // element i+Node.Offset of vector Node.Param, or +0 outside it
	OpGather           // element a of vector Node.Param, or +0 outside it; a is whole or NaN, and b, if any, is a hint

	OpAdd
	OpSub
	OpMul
	OpDiv
	OpMulAdd // a*b + c, rounded once
	OpNeg
	OpAbs
	OpSqrt
	OpFloor

	OpLess // like the next two, false if either side is NaN
	OpLessEq
	OpEqual
	OpSelect // b where the mask a holds, else c

	OpAnd // of two masks or two bit patterns, like the next two
	OpOr
	OpXor
	OpAddBits    // modulo 2^64
	OpMul32      // the 64-bit product of the low halves of a and b
	OpShiftLeft  // by Node.Offset bits
	OpShiftRight // by Node.Offset bits, filling with zeros
	OpToBits     // a float's bit pattern
	OpFromBits   // the float with that bit pattern

	OpWithin // whether Node.Offset <= i < Node.Param
	OpDigit  // floor((i+Node.Offset) / Node.Param) mod Node.Bits, as a float
	OpCycle  // (i-1) mod a + 1, with the floored mod; a is uniform, whole and positive

	OpStep   // the number, from 0, of the current step of loop Node.Param
	OpLoop   // loop Node.Param, of a steps, with the other operands as its terms; it has no value
	OpResult // the sum of term number Node.Offset, from 0, of the loop a
)

// Node is one operation in a kernel's graph. Equal operations share one node.
type Node struct {
	Op     Op
	Kind   Kind
	Args   []*Node
	Bits   uint64
	Param  int
	Offset int
	// Uniform is set when the value is the same for every element.
	Uniform bool
	// Loop is the number of the loop with whose steps the value changes, or zero.
	Loop int

	id int32
}

// ID numbers the nodes of a graph from 0 to below its Size, for tables of what is known of each.
func (n *Node) ID() int { return int(n.id) }

// nodeKey has no pointers and no padding, which makes it quick to hash.
type nodeKey struct {
	bits          uint64
	param, offset int
	args          [3]int32
	op, kind      int16
}

func (n *Node) key() nodeKey {
	key := nodeKey{op: int16(n.Op), kind: int16(n.Kind), bits: n.Bits, param: n.Param, offset: n.Offset}
	for i, arg := range n.Args {
		key.args[i] = arg.id + 1
	}
	return key
}

// Graph owns the nodes of one kernel.
type Graph struct {
	nodes []*Node
	known map[nodeKey]*Node
}

func newGraph(size int) *Graph { return &Graph{make([]*Node, 0, size), make(map[nodeKey]*Node, size)} }

// Size returns the number of nodes so far.
func (g *Graph) Size() int { return len(g.nodes) }

// Add returns the graph's node that equals n, after resolving choices on constant masks.
func (g *Graph) Add(n Node) *Node {
	if folded := g.fold(n); folded != nil {
		return folded
	}
	if n.Op == OpLoop { // too many operands for a key, and never worth sharing
		n.Uniform, n.Loop = false, 0
		return g.keep(n)
	}
	key := n.key()
	if n.ID() < len(g.nodes) && g.nodes[n.id].Op == n.Op && g.nodes[n.id].key() == key { // as in most of a Rewrite
		return g.nodes[n.id]
	}
	if known := g.known[key]; known != nil {
		return known
	}
	n.Uniform, n.Loop = false, 0
	switch n.Op {
	case OpIndex, OpInside, OpLoad, OpWithin, OpDigit, OpCycle:
	case OpStep:
		n.Loop = n.Param
	default:
		n.Uniform = true
	}
	for _, arg := range n.Args {
		n.Uniform, n.Loop = n.Uniform && arg.Uniform, max(n.Loop, arg.Loop)
	}
	kept := g.keep(n)
	g.known[key] = kept
	return kept
}

func (g *Graph) keep(n Node) *Node {
	n.id = int32(len(g.nodes))
	g.nodes = append(g.nodes, &n)
	return &n
}

// Op adds an operation that is described by its operands alone.
func (g *Graph) Op(op Op, kind Kind, args ...*Node) *Node {
	return g.Add(Node{Op: op, Kind: kind, Args: args})
}

// Const adds a constant.
func (g *Graph) Const(kind Kind, bits uint64) *Node {
	return g.Add(Node{Op: OpConst, Kind: kind, Bits: bits})
}

const allOnes = ^uint64(0)

func (g *Graph) fold(n Node) *Node {
	if n.Op == OpSelect && n.Args[0].Op == OpConst {
		if n.Args[0].Bits != 0 {
			return n.Args[1]
		}
		return n.Args[2]
	}
	if n.Kind != MaskKind || (n.Op != OpAnd && n.Op != OpOr && n.Op != OpXor) {
		return nil
	}
	fixed, other := n.Args[0], n.Args[1]
	if fixed.Op != OpConst {
		fixed, other = other, fixed
	}
	switch {
	case fixed.Op != OpConst:
		return nil
	case n.Op == OpXor && other.Op == OpConst:
		return g.Const(MaskKind, fixed.Bits^other.Bits)
	case n.Op == OpXor:
		return nil
	case (n.Op == OpAnd) == (fixed.Bits != 0):
		return other
	}
	return fixed
}

// Order returns every node that the roots, which are of one graph, depend on, each after its operands.
func Order(roots ...*Node) []*Node {
	size := 0
	for _, root := range roots {
		size = max(size, root.ID()+1) // a node is newer than its operands
	}
	order, seen := make([]*Node, 0, size), make([]bool, size)
	var visit func(*Node)
	visit = func(n *Node) {
		if seen[n.id] {
			return
		}
		seen[n.id] = true
		for _, arg := range n.Args {
			visit(arg)
		}
		order = append(order, n)
	}
	for _, root := range roots {
		visit(root)
	}
	return order
}

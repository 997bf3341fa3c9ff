// Package tensors differentiates a graph of tensor operations and runs it on any backend.
//
// A Tensor is a strided view of a Node, which is an operation on flat arrays. The derivative of
// each operation is made of the same few operations, so a Hessian product is the gradient of a
// gradient. A schedule fuses the element-wise nodes into kernels and gives the others their memory,
// and an Evaluator takes blocks of samples through it.
package tensors

import "math"

type op uint8

const (
	opConstant op = iota // every element is equal
	opInput              // a part of an area, or fixed data
	opUnpack             // bytes p as p/255
	opApply              // a function of each element
	opSpread             // outer x inner, repeated to outer x count x inner
	opTotal              // the adjoint of opSpread
	opProduct            // a matrix product, and perhaps a bias for each row
	opGather             // element i is the operand's at index[i], or 0
	opCollect            // the adjoint of opGather
	opChoose             // the position of the largest element of each window
	opPick               // the elements at such positions
	opPlace              // the adjoint of opPick
)

// area is memory whose place is known only during an evaluation.
type area uint8

const (
	fixedArea area = iota
	scratchArea
	scratch32Area // the same memory, as float32
	pointArea
	directionArea
	inputsArea
	targetsArea
	resultArea
	lossArea
	accuracyArea
	areas
)

// Node is an operation whose result is an array.
type Node struct {
	operation
	// id orders the nodes: each comes after its operands.
	id int
	// varies is set if the node may have a derivative by the parameters.
	varies bool
}

// operation is all that tells one node from another.
type operation struct {
	op   op
	size int
	args [3]*Node

	bits   uint64
	area   area
	offset int
	data   *[]float64
	// packed marks inputs that are pixels, eight in a value.
	packed   bool
	function *function
	links    *links
	// A product is outer x count times count x inner. An opUnpack has outer rows of count pixels.
	outer, count, inner    int
	transposeA, transposeB bool
}

// MostElements is the size of the largest tensor.
const MostElements = math.MaxInt32

// Builder makes the nodes of one graph. Its zero value is ready.
type Builder struct {
	nodes      []*Node
	known      map[operation]*Node
	parameters []*Node
}

func (b *Builder) add(o operation) *Node {
	if n := b.known[o]; n != nil {
		return n
	}
	n := &Node{operation: o, id: len(b.nodes), varies: o.area == pointArea}
	if o.op != opChoose && (o.op != opApply || o.function.slopes != nil) {
		for _, arg := range o.args {
			n.varies = n.varies || arg != nil && arg.varies
		}
	}
	if b.known == nil {
		b.known = map[operation]*Node{}
	}
	b.nodes, b.known[o] = append(b.nodes, n), n
	return n
}

func (n *Node) value() float64 { return math.Float64frombits(n.bits) }

func (n *Node) is(value float64) bool { return n.op == opConstant && n.value() == value }

func (b *Builder) constant(value float64, size int) *Node {
	return b.add(operation{op: opConstant, size: size, bits: math.Float64bits(value)})
}

func (b *Builder) input(from area, offset, size int) *Node {
	return b.add(operation{op: opInput, size: size, area: from, offset: offset})
}

// apply takes one or two operands of one size.
func (b *Builder) apply(name string, args ...*Node) *Node {
	f, x, y := functions[name], args[0], args[len(args)-1]
	switch {
	case f.fold != nil && x.op == opConstant && y.op == opConstant:
		return b.constant(f.fold(x.value(), y.value()), x.size)
	case name == "mul" && x.is(1):
		return y
	case (name == "mul" || name == "div") && y.is(1):
		return x
	case name == "add" && x.takesBias(y):
		return b.withBias(x, y)
	case name == "add" && y.takesBias(x):
		return b.withBias(y, x)
	}
	o := operation{op: opApply, size: x.size, function: f}
	copy(o.args[:], args)
	return b.add(o)
}

// takesBias reports whether n is a product that can add these rows by itself. They must repeat a
// part of one of the method's vectors, which are float64 in any precision.
func (n *Node) takesBias(rows *Node) bool {
	return n.op == opProduct && n.args[2] == nil && rows.op == opSpread && rows.outer == 1 && rows.inner == n.inner &&
		(rows.args[0].area == pointArea || rows.args[0].area == directionArea)
}

func (b *Builder) withBias(product, rows *Node) *Node {
	o := product.operation
	o.args[2] = rows.args[0]
	return b.add(o)
}

func (b *Builder) spread(a *Node, outer, count, inner int) *Node {
	switch {
	case count == 1:
		return a
	case a.op == opConstant:
		return b.constant(a.value(), a.size*count)
	}
	return b.add(operation{op: opSpread, size: a.size * count, args: [3]*Node{a}, outer: outer, count: count, inner: inner})
}

func (b *Builder) total(a *Node, outer, count, inner int) *Node {
	if count == 1 {
		return a
	}
	// Long sums down a few columns would each be one chain, so some rows are first taken for one.
	const together, fewColumns, manyRows = 8, 32, 512
	if outer == 1 && inner > 1 && inner <= fewColumns && count >= manyRows && count%together == 0 {
		return b.total(b.total(a, 1, count/together, together*inner), 1, together, inner)
	}
	return b.add(operation{op: opTotal, size: outer * inner, args: [3]*Node{a}, outer: outer, count: count, inner: inner})
}

func (b *Builder) product(left, right *Node, m, k, n int, transposeA, transposeB bool) *Node {
	return b.add(operation{
		op: opProduct, size: m * n, args: [3]*Node{left, right},
		outer: m, count: k, inner: n, transposeA: transposeA, transposeB: transposeB,
	})
}

// linked makes a node that follows a table. Positions is nil but for opPick and opPlace.
func (b *Builder) linked(o op, l *links, a, positions *Node) *Node {
	size := l.slabs * l.size
	if o == opCollect || o == opPlace {
		size = l.slabs * l.from
	}
	return b.add(operation{op: o, size: size, args: [3]*Node{a, positions}, links: l})
}

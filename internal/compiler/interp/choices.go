package interp

import (
	"math"

	"example.com/saddlebench/internal/compiler/expr"
)

// Each operation is a pass through memory, so the commonest choices are made in one, with their comparisons.
const (
	opFlush   = expr.OpResult + 1 + iota // +0 where |a| < b, else a; b is a positive constant
	opAtLeast                            // b where a < b, else a
	opAtMost                             // b where b < a, else a
)

// fuseChoice returns a node that does the work of an OpSelect and its comparison, or nil.
func fuseChoice(g *expr.Graph, n *expr.Node) *expr.Node {
	if n.Op != expr.OpSelect || n.Args[0].Op != expr.OpLess {
		return nil
	}
	left, right, yes, no := n.Args[0].Args[0], n.Args[0].Args[1], n.Args[1], n.Args[2]
	isSize := left.Op == expr.OpAbs && right.Op == expr.OpConst && right.Bits <= math.Float64bits(math.Inf(1))
	switch {
	case isSize && left.Args[0] == no && yes.Op == expr.OpConst && yes.Bits == 0:
		return g.Op(opFlush, n.Kind, no, right)
	case yes == right && no == left:
		return g.Op(opAtLeast, n.Kind, no, yes)
	case yes == left && no == right:
		return g.Op(opAtMost, n.Kind, no, yes)
	}
	return nil
}

// flush relies on sizes having the order of their bit patterns, with NaN above them all.
func flush(out, a, b, _ []float64, _ int) {
	o, x, limit := view[words](out, out), view[words](a, out), math.Float64bits(b[0])<<1
	flushed := func(bits uint64) uint64 {
		if bits<<1 < limit {
			return 0
		}
		return bits
	}
	for i := range o {
		o, x := &o[i], &x[i]
		o[0], o[1], o[2], o[3] = flushed(x[0]), flushed(x[1]), flushed(x[2]), flushed(x[3])
	}
}

// pick has no branch, which would often be mispredicted.
func pick(holds bool, yes, no float64) uint64 {
	bits := math.Float64bits(no)
	if other := math.Float64bits(yes); holds {
		bits = other
	}
	return bits
}

func atLeast(out, a, b, _ []float64, _ int) {
	o, x, y := view[words](out, out), view[quad](a, out), view[quad](b, out)
	for i := range o {
		o, x, y := &o[i], &x[i], &y[i]
		o[0] = pick(x[0] < y[0], y[0], x[0])
		o[1] = pick(x[1] < y[1], y[1], x[1])
		o[2] = pick(x[2] < y[2], y[2], x[2])
		o[3] = pick(x[3] < y[3], y[3], x[3])
	}
}

func atMost(out, a, b, _ []float64, _ int) {
	o, x, y := view[words](out, out), view[quad](a, out), view[quad](b, out)
	for i := range o {
		o, x, y := &o[i], &x[i], &y[i]
		o[0] = pick(y[0] < x[0], y[0], x[0])
		o[1] = pick(y[1] < x[1], y[1], x[1])
		o[2] = pick(y[2] < x[2], y[2], x[2])
		o[3] = pick(y[3] < x[3], y[3], x[3])
	}
}

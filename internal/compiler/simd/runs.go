package simd

import "example.com/saddlebench/internal/compiler/expr"

// A gather that repeats a row of a matrix, or one value along each row, mostly takes a whole vector
// from one place. Its index only suggests that. Each vector's addresses are tested, and where they
// are not as suggested it loads a lane at a time.

// trend is how a whole number is likely to go from one element to the next. A gather keeps that of
// its index in its Offset.
type trend int

const (
	erratic trend = iota
	staying
	counting
)

// withTrends marks the gathers for which the test is worth its time.
func withTrends(k *expr.Kernel, width int) *expr.Kernel {
	const narrowest = 4
	if width < narrowest {
		return k
	}
	trends := map[*expr.Node]trend{}
	return k.Rewrite(func(n expr.Node) *expr.Node {
		if n.Op == expr.OpGather {
			n.Offset = int(trends[n.Args[0]])
		}
		node := k.Graph.Add(n)
		trends[node] = trendOf(node, trends, 2*width)
		return node
	})
}

// trendOf returns a node's trend over runs of at least the shortest length, given those of its operands.
func trendOf(n *expr.Node, trends map[*expr.Node]trend, shortest int) trend {
	switch {
	case n.Uniform || n.Op == expr.OpStep || n.Op == expr.OpDigit && n.Param >= shortest:
		return staying
	case n.Op == expr.OpIndex || n.Op == expr.OpDigit && n.Param == 1 && n.Bits >= uint64(shortest):
		return counting
	case len(n.Args) == 0 || n.Op == expr.OpCycle || n.Op == expr.OpLoop:
		return erratic
	}
	result := staying
	for i, arg := range n.Args {
		isAddend := n.Op == expr.OpAdd || n.Op == expr.OpSub && i == 0 || n.Op == expr.OpMulAdd && i == 2
		switch {
		case trends[arg] == staying:
		case trends[arg] == counting && isAddend && result == staying:
			result = counting
		default:
			return erratic
		}
	}
	return result
}

// fetchRun returns an OpFetch for shifted addresses that are likely to follow a trend.
func (v vector) fetchRun(param int, shifted *Value, likely trend) Value {
	expected, by := v.float(OpFirstLane, shifted), 0
	if likely == counting {
		by = v.kernel.ValueBytes(param)
		expected = v.float(expr.OpAdd, expected, v.pattern(func(lane int) int { return by * lane }))
	}
	strays := v.not(v.mask(expr.OpEqual, shifted, expected))
	return Value{Op: OpFetch, Args: []*Value{v.integerAddress(shifted), strays}, By: by, invariant: true}
}

package x86gen

import (
	"slices"

	"example.com/saddlebench/internal/compiler/expr"
)

// criticalFirst orders a kernel's operations by the latency that still follows each, which puts
// independent chains side by side.
func criticalFirst(k *expr.Kernel) []*expr.Node {
	nodes, remaining := k.Nodes(), map[*expr.Node]int{}
	for _, n := range slices.Backward(nodes) {
		remaining[n] += max(1, latencies[n.Op])
		for _, arg := range n.Args {
			remaining[arg] = max(remaining[arg], remaining[n])
		}
	}
	nodes = slices.DeleteFunc(nodes, func(n *expr.Node) bool { return n.Uniform })
	slices.SortStableFunc(nodes, func(a, b *expr.Node) int { return remaining[b] - remaining[a] })
	return nodes
}

// latencies are typical ones, in cycles. The other operations take one.
var latencies = map[expr.Op]int{
	expr.OpAdd: 3, expr.OpSub: 3, expr.OpMul: 3, expr.OpMul32: 3, expr.OpFloor: 3, expr.OpMulAdd: 4, expr.OpDiv: 13, expr.OpSqrt: 20,
}

// prefetchDistance is in elements.
const prefetchDistance = 256

// prefetch asks early for the vector of a loop that reads only one. Left to the processor, such
// a loop keeps too few reads in flight; with several it does better unaided.
func (l *loop) prefetch() {
	var params []int
	for _, n := range l.interior.Nodes() {
		if n.Op == expr.OpLoad && !slices.Contains(params, n.Param) {
			params = append(params, n.Param)
		}
	}
	for line := 0; len(params) == 1 && line < l.stride(); line += 8 {
		l.op("PREFETCHT0", element(params[0], prefetchDistance+line))
	}
}

package tensors

// backward returns the derivative by each parameter of the sum of the roots, weighted element by
// element. It is nil for a parameter that no root depends on.
func (b *Builder) backward(roots, weights []*Node) []*Node {
	nodes, slopes := b.nodes, map[*Node]*Node{}
	credit := func(n, slope *Node) {
		if n == nil || !n.varies {
			return
		}
		if earlier := slopes[n]; earlier != nil {
			slope = b.apply("add", earlier, slope)
		}
		slopes[n] = slope
	}
	for i, root := range roots {
		credit(root, weights[i])
	}
	for i := len(nodes) - 1; i >= 0; i-- {
		if n := nodes[i]; slopes[n] != nil {
			for j, slope := range b.pullBack(n, slopes[n]) {
				credit(n.args[j], slope)
			}
		}
	}
	derivatives := make([]*Node, len(b.parameters))
	for i, parameter := range b.parameters {
		derivatives[i] = slopes[parameter]
	}
	return derivatives
}

var adjoints = map[op]op{opGather: opCollect, opCollect: opGather, opPick: opPlace, opPlace: opPick}

// pullBack returns the slopes by a node's operands, given g, the slope by the node.
func (b *Builder) pullBack(n, g *Node) (slopes [3]*Node) {
	switch n.op {
	case opApply:
		dx, dy := n.function.slopes(term{b, g}, term{b, n.args[0]}, term{b, n.args[1]}, term{b, n})
		slopes[0], slopes[1] = dx.Node, dy.Node
	case opSpread:
		slopes[0] = b.total(g, n.outer, n.count, n.inner)
	case opTotal:
		slopes[0] = b.spread(g, n.outer, n.count, n.inner)
	case opProduct:
		left, right, rows, terms, cols := n.args[0], n.args[1], n.outer, n.count, n.inner
		// The right factor's slope comes first. It is the last use of the left factor, which is
		// usually the larger, so the slope of that can take its memory.
		if n.transposeB {
			slopes[1] = b.product(g, left, cols, rows, terms, true, n.transposeA)
		} else {
			slopes[1] = b.product(left, g, terms, rows, cols, !n.transposeA, false)
		}
		if n.transposeA {
			slopes[0] = b.product(right, g, terms, cols, rows, n.transposeB, true)
		} else {
			slopes[0] = b.product(g, right, rows, cols, terms, false, !n.transposeB)
		}
		slopes[2] = b.total(g, 1, rows, cols)
	case opGather, opCollect, opPick, opPlace:
		slopes[0] = b.linked(adjoints[n.op], n.links, g, n.args[1])
	}
	return slopes
}

// directions returns the parts of a Hessian product's vector, one for each parameter.
func (b *Builder) directions() []*Node {
	var parts []*Node
	for _, parameter := range b.parameters {
		parts = append(parts, b.input(directionArea, parameter.offset, parameter.size))
	}
	return parts
}

// Kinked reports whether the loss goes through a maximum, a comparison or another function that is
// not smooth. The maximum that a softmax takes off does not count.
func (b *Builder) Kinked(loss Tensor) bool {
	kinked := make([]bool, len(b.nodes))
	for _, n := range b.nodes {
		if n.function == functions["hold"] {
			continue
		}
		kink := n.op == opChoose || n.op == opApply && n.function.kinked
		for _, arg := range n.args {
			kinked[n.id] = kinked[n.id] || arg != nil && (kinked[arg.id] || kink && arg.varies)
		}
	}
	return kinked[loss.node.id]
}

package tensors

import "slices"

// extent is the scratch space that a node holds, from the value lo to hi-1.
type extent struct {
	node   *Node
	lo, hi int
}

// allocator gives out scratch space, in float64 values. It takes the lowest that is free, which
// keeps the whole small enough for a cache.
type allocator struct {
	// held is in the order of memory.
	held []extent
	size int
}

func (a *allocator) take(n *Node, values int) {
	const cacheLine = 8
	values = ceilDiv(values, cacheLine) * cacheLine
	i, lo := 0, 0
	for ; i < len(a.held) && a.held[i].lo-lo < values; i++ {
		lo = a.held[i].hi
	}
	a.held, a.size = slices.Insert(a.held, i, extent{n, lo, lo + values}), max(a.size, lo+values)
}

func (a *allocator) of(n *Node) *extent {
	return &a.held[slices.IndexFunc(a.held, func(e extent) bool { return e.node == n })]
}

// allocate finds the places that each step reads and writes, and the scratch space that they take.
func (s *schedule) allocate(inFloat32 bool) {
	lastRead := map[*Node]int{}
	for i, t := range s.steps {
		for _, n := range t.reads {
			lastRead[t.source(n)] = i
		}
	}
	var space allocator
	is32 := func(n *Node) bool { return inFloat32 && n.fitsFloat32() }
	placeOf := func(n *Node) place {
		p := place{area: n.area, offset: n.offset, size: n.size, is32: is32(n), node: n}
		switch {
		case !n.isComputed():
		case p.is32:
			p.area, p.offset = scratch32Area, 2*space.of(n).lo
		default:
			p.area, p.offset = scratchArea, space.of(n).lo
		}
		return p
	}
	for i := range s.steps {
		t := &s.steps[i]
		for _, n := range t.reads {
			t.in = append(t.in, placeOf(t.source(n)))
		}
		// A kernel of element-wise work may overwrite an operand that no later step reads.
		spent := slices.IndexFunc(t.in, func(p place) bool {
			return t.fused && !t.summed && p.node.isComputed() && lastRead[p.node] == i && p.size == t.node.size && p.is32 == is32(t.node)
		})
		if !t.isOutput {
			switch {
			case spent >= 0:
				space.of(t.in[spent].node).node = t.node
			case is32(t.node):
				space.take(t.node, ceilDiv(t.node.size, 2))
			default:
				space.take(t.node, t.node.size)
			}
			t.out = placeOf(t.node)
		}
		space.held = slices.DeleteFunc(space.held, func(e extent) bool { return lastRead[e.node] <= i })
	}
	s.scratch = space.size
}

func (n *Node) isComputed() bool { return n.op != opInput && n.op != opConstant }

// fitsFloat32 reports whether a node is stored in float32 in an evaluation in that precision. The
// vectors of the method are not, nor are packed pixels, positions and single results.
func (n *Node) fitsFloat32() bool {
	if n.op == opInput {
		return n.area != pointArea && n.area != directionArea && !n.packed
	}
	return n.op != opChoose && n.size > 1
}

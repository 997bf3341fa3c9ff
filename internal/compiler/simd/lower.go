package simd

import (
	"slices"

	"example.com/saddlebench/internal/compiler/expr"
)

// pass is the work on some consecutive vectors of elements.
type pass struct {
	steps []*Value
	// carries are the leaves that keep their values from one pass to the next.
	carries []*Value
	// stride is its number of elements.
	stride int
	// index holds the indices of its first vector, if a loop must keep those.
	index *Value
}

// A kernel of more than longPass operations is bound by their latency rather than by memory, so a few
// of its vectors are interleaved. A shorter one is unrolled instead, and one beyond hugePass would
// gain nothing but code.
const (
	longPass = 40
	hugePass = 2000
)

// lowering turns a kernel into a pass.
type lowering struct {
	*values
	kernel *expr.Kernel
	// sums is where the first sum's lanes are kept.
	sums Address
	// index holds the indices of the first vector.
	index *Value
	// valid is the mask of the elements that exist, at an edge. It is nil elsewhere, and there
	// every load and store of a fixed offset is known to be in range.
	valid   *Value
	vectors []vector
	loops   map[int]*loop
	columns map[*expr.Node]column
	carries []*Value
}

// vector is one of those of a pass.
type vector struct {
	*lowering
	// offset is the distance from Index to its first element.
	offset int
	// of holds the value of each node, by its ID.
	of []*Value
	// rows holds the addresses of each row.
	rows map[*row]*Value
}

// indices returns those of the vector at Index.
func (g *values) indices() *Value {
	first := g.fresh(Value{Op: OpConvert, Word: register(Index)})
	return g.float(expr.OpAdd, first, g.laneNumbers())
}

func (g *values) laneNumbers() *Value { return g.pattern(func(lane int) int { return lane }) }

// edgePass returns the work on one vector of elements, any of which may be missing or near an end.
func (g *values) edgePass(k *expr.Kernel, sums Address) *pass {
	l := &lowering{values: g, kernel: k, sums: sums, index: g.indices()}
	l.valid = g.mask(expr.OpLess, l.index, g.converted(nWord))
	return l.pass(1, false)
}

// interiorPass returns the work on elements whose neighbours all exist.
func (g *values) interiorPass(k *expr.Kernel, sums Address) *pass {
	if slices.ContainsFunc(k.Nodes(), func(n *expr.Node) bool { return n.Op == expr.OpGather }) {
		k = withTrends(k, g.Width)
	}
	l := &lowering{values: g, kernel: k, sums: sums, index: g.leaf(g.frame.reserve(g.Width))}
	operations, loops := 0, false
	for _, n := range k.Nodes() {
		if !n.Uniform {
			operations, loops = operations+1, loops || n.Op == expr.OpLoop
		}
	}
	switch {
	case operations > hugePass:
		return l.pass(1, true)
	case operations > longPass || loops:
		return l.pass(max(2, 8/g.Width), true)
	}
	return l.pass(expr.Lanes/g.Width, false)
}

func (l *lowering) pass(vectors int, interleave bool) *pass {
	p := &pass{stride: vectors * l.Width}
	l.kernel, l.loops = withoutPositions(l.kernel, p.stride), map[int]*loop{}
	clear(l.variables)
	nodes := l.kernel.Nodes()
	l.columns = findRows(l.kernel, nodes)
	for v := range vectors {
		l.vectors = append(l.vectors, vector{l, v * l.Width, make([]*Value, l.kernel.Graph.Size()), map[*row]*Value{}})
	}
	together := 1
	if interleave {
		together = vectors
	}
	var roots []*Value
	for group := range slices.Chunk(l.vectors, together) {
		l.addressRows(nodes, group)
		summed := 0
		for _, n := range nodes {
			l.lowerOnce(n, group)
			for ; group[0].canAccumulate(summed); summed++ {
				for _, v := range group {
					roots = append(roots, v.accumulate(summed, p.stride))
				}
			}
		}
		for _, v := range group {
			roots = append(roots, v.stores()...)
		}
	}
	p.steps = l.steps(roots, nil, true)
	if interleave {
		p.steps = schedule(p.steps, l.Shape)
	}
	if l.valid == nil && slices.ContainsFunc(p.steps, func(v *Value) bool { return slices.Contains(v.Args, l.index) }) {
		advance := l.update(l.index, expr.OpAdd, l.index, l.number(float64(p.stride)))
		p.index, p.steps = l.index, append(p.steps, l.steps([]*Value{advance}, nil, true)...)
		l.carries = slices.Insert(l.carries, 0, l.index)
	}
	p.carries = l.carries
	return p
}

func (l *lowering) lowerOnce(n *expr.Node, group []vector) {
	for _, v := range group {
		if v.of[n.ID()] == nil {
			v.of[n.ID()] = v.lower(n)
		}
	}
}

// withoutPositions computes positions from the index, but for the digits that repeat within a stride.
func withoutPositions(k *expr.Kernel, stride int) *expr.Kernel {
	if !slices.ContainsFunc(k.Nodes(), func(n *expr.Node) bool {
		return n.Op == expr.OpWithin || n.Op == expr.OpDigit || n.Op == expr.OpCycle
	}) {
		return k
	}
	return k.Rewrite(func(n expr.Node) *expr.Node {
		if n.Op == expr.OpDigit && n.Param <= stride && n.Bits <= uint64(stride) && stride%(n.Param*int(n.Bits)) == 0 {
			n.Op = opDigit
		} else if n.Op == expr.OpDigit && n.Param%expr.Lanes == 0 && n.Offset%expr.Lanes == 0 { // no vector straddles a change
			return k.Graph.Op(opLevel, n.Kind, k.Graph.Add(n))
		}
		return k.Graph.Add(n)
	}).PositionsInFloats()
}

func (v vector) each(nodes []*expr.Node) []*Value {
	values := make([]*Value, len(nodes))
	for i, n := range nodes {
		values[i] = v.of[n.ID()]
	}
	return values
}

func (v vector) indices() *Value { return v.plus(v.index, v.offset) }

func (v vector) lower(n *expr.Node) *Value {
	args := v.each(n.Args)
	switch n.Op {
	case expr.OpConst:
		return v.bits(n.Kind, n.Bits)
	case expr.OpScalar: // the prologue has the arguments in Scratch
		return v.shared(Value{Op: OpBroadcast, Word: memory(Scratch, argsScalars+8*n.Param), invariant: true, level: true})
	case expr.OpCount:
		return v.converted(nWord)
	case expr.OpIndex:
		return v.indices()
	case opDigit:
		return v.pattern(func(lane int) int { return (v.offset + lane + n.Offset) / n.Param % int(n.Bits) })
	case opLevel:
		level := v.fresh(Value{Op: opCopy, Args: args})
		level.level = true
		return level
	case expr.OpInside:
		if v.fixedN > 0 { // so that the lanes past n, whose values go nowhere, do not keep it from folding
			return v.mask(expr.OpOr, v.inRange(nWord, n.Offset), v.not(v.valid))
		}
		return v.inRange(nWord, n.Offset)
	case expr.OpLoad:
		return v.load(n.Param, n.Offset)
	case expr.OpGather:
		return v.gather(n)
	case expr.OpToBits, expr.OpFromBits:
		return args[0]
	case expr.OpNeg:
		return v.negated(args[0])
	case expr.OpAbs:
		return v.float(expr.OpAnd, args[0], v.bits(expr.BitsKind, 1<<63-1))
	case expr.OpSelect:
		return v.choose(args[0], args[1], args[2])
	case expr.OpStep:
		return v.loopNumbered(n.Param).step
	case expr.OpLoop:
		return v.lowerLoop(n)
	case expr.OpResult:
		loop := v.loops[n.Args[0].Param]
		sum := loop.sums[v.offset/v.Width][n.Offset]
		return v.fresh(Value{Op: opResult, Args: []*Value{loop.value}, placement: placement{home: sum.home}})
	}
	return v.pure(Value{Op: n.Op, Kind: n.Kind, Args: args, By: n.Offset})
}

func (g *values) negated(a *Value) *Value {
	return g.float(expr.OpXor, a, g.bits(expr.BitsKind, 1<<63))
}

func (g *values) choose(mask, yes, no *Value) *Value {
	switch {
	case mask.is(allOnes):
		return yes
	case mask.is(0):
		return no
	case yes.lanes != nil && no.lanes != nil && mask.lanes != nil: // the selection folds
	case mask.Op == expr.OpXor && mask.Args[1].is(allOnes):
		return g.choose(mask.Args[0], no, yes)
	case no.is(0):
		return g.float(OpKeep, mask, yes)
	case yes.is(0):
		return g.float(OpDrop, mask, no)
	}
	return g.float(expr.OpSelect, mask, yes, no)
}

// update returns the step that makes an operation's result the next value of a carry.
func (g *values) update(carry *Value, op expr.Op, args ...*Value) *Value {
	next := g.fresh(Value{Op: op, Args: args, carry: carry})
	return g.fresh(Value{Op: opUpdate, Args: []*Value{next}})
}

// addition returns the operation that adds a term, or the product of two factors, to a sum.
func addition(sum *Value, factors []*Value) (expr.Op, []*Value) {
	if len(factors) == 2 {
		return expr.OpMulAdd, append(factors, sum)
	}
	return expr.OpAdd, append(factors, sum)
}

// total returns the step that folds the vectors of a sum's lanes, and stores the result.
func (g *values) total(vectors []*Value, to Word) *Value {
	for half := len(vectors) / 2; half > 0; half /= 2 {
		for i := range half {
			vectors[i] = g.float(expr.OpAdd, vectors[i], vectors[i+half])
		}
	}
	return g.fresh(Value{Op: OpTotal, Args: []*Value{vectors[0]}, Word: to})
}

// addTo returns the step that adds a term, or the product of two factors, to a carry where a mask holds.
func (g *values) addTo(carry, mask *Value, factors ...*Value) *Value {
	op, args := addition(carry, factors)
	if mask == nil {
		return g.update(carry, op, args...)
	}
	return g.update(carry, expr.OpSelect, mask, g.fresh(Value{Op: op, Args: args}), carry)
}

// canAccumulate reports whether there is such a sum, and its factors have been lowered.
func (v vector) canAccumulate(sum int) bool {
	return sum < len(v.kernel.Sums) && !slices.ContainsFunc(v.kernel.Sums[sum].Factors, func(n *expr.Node) bool { return v.of[n.ID()] == nil })
}

// accumulate returns the step that adds the vector's terms to a sum's lanes.
func (v vector) accumulate(sum, stride int) *Value {
	lanes := v.leaf(v.sums.Plus(8 * (sum*expr.Lanes + v.offset)))
	if stride < expr.Lanes {
		lanes.home.Base = AtLane
	} else {
		v.carries = append(v.carries, lanes)
	}
	return v.addTo(lanes, v.valid, v.each(v.kernel.Sums[sum].Factors)...)
}

package simd

import (
	"slices"

	"example.com/saddlebench/internal/compiler/expr"
)

// loop is an expr.OpLoop, for all the vectors of a pass at once. It runs until no lane has a step left.
type loop struct {
	pass
	step *Value
	// sums are by vector and by term.
	sums       [][]*Value
	prefetches []*Value
	value      *Value
	exit       Label
}

func (l *lowering) loopNumbered(number int) *loop {
	if l.loops[number] == nil {
		inner := &loop{}
		inner.step = l.carried(inner)
		inner.step.level = true
		l.loops[number] = inner
	}
	return l.loops[number]
}

// carried returns a new carry of an inner loop, which starts as zero.
func (l *lowering) carried(inner *loop) *Value {
	carry := l.leaf(l.frame.reserve(l.Width))
	carry.within, inner.carries = inner, append(inner.carries, carry)
	return carry
}

// lowerLoop needs the operands of every vector, which holds because passes with loops are interleaved.
func (l *lowering) lowerLoop(n *expr.Node) *Value {
	inner := l.loopNumbered(n.Param)
	if inner.value != nil {
		return inner.value
	}
	roots := inner.prefetches
	var anyActive *Value
	count := func(v vector) *Value { return v.of[n.Args[0].ID()] }
	uneven := slices.ContainsFunc(l.vectors, func(v vector) bool { return !count(v).level || count(v) != count(l.vectors[0]) })
	for _, v := range l.vectors {
		active := l.mask(expr.OpLess, inner.step, count(v))
		switch {
		case !uneven:
			anyActive, active = active, nil
		case anyActive == nil:
			active = l.both(active, l.valid)
			anyActive = active
		default: // not at an edge, whose pass has one vector
			anyActive = l.mask(expr.OpOr, anyActive, active)
		}
		var sums []*Value
		for _, term := range v.each(n.Args[1:]) {
			sums = append(sums, l.carried(inner))
			roots = append(roots, l.addTo(sums[len(sums)-1], active, term))
		}
		inner.sums = append(inner.sums, sums)
	}
	test := l.steps([]*Value{l.fresh(Value{Op: OpExit, Args: []*Value{anyActive}, Exit: &inner.exit})}, inner, true)
	body := slices.DeleteFunc(l.steps(roots, inner, true), func(v *Value) bool { return slices.Contains(test, v) })
	advance := l.steps([]*Value{l.addTo(inner.step, nil, l.number(1))}, inner, true)
	inner.steps = slices.Concat(test, schedule(body, l.Shape), advance)

	inputs, seen := []*Value{l.number(0)}, map[*Value]bool{}
	for _, step := range inner.steps {
		for _, arg := range step.Args {
			if arg.within == nil && !seen[arg] {
				seen[arg], inputs = true, append(inputs, arg)
			}
		}
	}
	inner.value = l.fresh(Value{Op: opLoop, Args: inputs, loop: inner})
	return inner.value
}

// pauseAfter is the number of operations, about a millisecond's worth, after which inner loops
// return to their caller for a moment. Go cannot preempt this code, and a collection waits for it.
const pauseAfter = 4 << 20

// runLoop emits an inner loop. Every value that lives across it is in memory.
func (f *function) runLoop(l *loop) {
	f.Move(Vector, Operand{}, Operand{Address: l.value.Args[0].home})
	for _, carry := range l.carries {
		f.Move(Vector, Operand{Address: carry.home}, Operand{})
	}
	var start, top Label
	pins := f.pin(&l.pass, func(v *Value) bool { return v.within == nil })
	f.Place(&start, false)
	f.Integer(Set, Scratch, budgetWord)
	pins.load()
	f.Place(&top, true)
	f.run(l.steps, pins.free, false)
	f.Integer(Add, Scratch, constant(-len(l.steps)))
	f.Branch(Scratch, Greater, constant(0), &top)
	pins.save()
	f.pause(&start)
	f.Place(&l.exit, false)
	f.Save(budgetWord, Scratch)
	pins.save()
	pins.release()
}

// pause returns the place at which the caller is to enter again, from where it goes on to a label.
func (f *function) pause(then *Label) {
	f.Save(loWord, Index)
	f.resumes = append(f.resumes, 0)
	f.leave(len(f.resumes))
	f.resumes[len(f.resumes)-1] = f.Offset()
	f.enter()
	f.setLane()
	f.Jump(then)
}

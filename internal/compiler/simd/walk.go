package simd

import (
	"slices"

	"example.com/saddlebench/internal/compiler"
	"example.com/saddlebench/internal/compiler/expr"
)

// function is one kernel for one machine.
type function struct {
	Machine
	*values
	newMachine func() Machine
	kernel     *expr.Kernel
	params     []compiler.Param
	// sums is where the first sum's lanes are kept.
	sums Address
	// resumes are the offsets at which the code goes on after each of its pauses.
	resumes []int
	swept   []Loop
	loops   bool
	misfit  Label
	// trial is set in a copy that only counts registers.
	trial bool
}

// stretch is a range of elements that a loop takes without masks, as far as the lengths allow.
type stretch struct {
	*pass
	lo, hi int
	// ahead is, for the word of each length, the highest offset at which that vector is touched.
	ahead []reach
	// prefetch is the only vector that is read, or -1.
	prefetch int
	streams  bool
}

type reach struct {
	length Word
	offset int
}

const (
	shortestStretch = 2 * expr.Lanes
	// longestStreamed is the number of steps beyond which memory is too idle to repay a second loop.
	longestStreamed = 400
	// prefetchDistance is in elements.
	prefetchDistance = 256
	lineBytes        = 64
)

func (s InstructionSet) newFunction(k *expr.Kernel) *function {
	return &function{
		Machine: s.NewMachine(), values: newValues(s.Shape), newMachine: s.NewMachine, kernel: k, params: compiler.Params(k),
		loops: slices.ContainsFunc(k.Nodes(), func(n *expr.Node) bool { return n.Op == expr.OpLoop }),
	}
}

// Assemble returns a kernel's code.
func (s InstructionSet) Assemble(k *expr.Kernel) *Code {
	f := s.newFunction(k)
	m, g := f.Machine, f.values
	f.sums = g.frame.reserve(len(k.Sums) * expr.Lanes)
	edge := g.edgePass(k, f.sums)
	var stretches []*stretch
	for _, piece := range k.Stretches(expr.Lanes, shortestStretch) {
		if s := f.newStretch(piece); s.lo < s.hi {
			stretches = append(stretches, s)
		}
	}
	prologue := g.steps(g.hoists, nil, false)
	g.addToPool(g.number(0))
	g.addToPool(g.laneNumbers())

	m.Begin(g.pool)
	entry := m.Offset()
	f.enter()
	f.run(prologue, f.Registers, false)
	f.walk(edge, stretches)
	return &Code{Bytes: m.Finish(), Loops: f.swept, entry: entry, resumes: f.resumes, frameBytes: g.frame.bytes}
}

func (f *function) newStretch(piece expr.Piece) *stretch {
	s := &stretch{lo: piece.Lo, hi: piece.Hi, prefetch: -1}
	touch := func(length Word, offset int) {
		s.lo = max(s.lo, -offset)
		if at := slices.IndexFunc(s.ahead, func(r reach) bool { return r.length == length }); at >= 0 {
			s.ahead[at].offset = max(s.ahead[at].offset, offset)
		} else if length != nWord || offset > 0 {
			s.ahead = append(s.ahead, reach{length, offset})
		}
	}
	left, right := piece.Reach()
	touch(nWord, -left)
	touch(nWord, right)
	interior, read := piece.Kernel, map[int]bool{}
	if left+right > 0 || slices.ContainsFunc(piece.Nodes(), func(n *expr.Node) bool { return n.Op == expr.OpInside }) {
		interior = piece.Interior()
	}
	for _, n := range interior.Nodes() {
		if n.Op == expr.OpLoad {
			touch(lengthWord(f.kernel, n.Param), n.Offset)
			read[n.Param], s.prefetch = true, n.Param
		}
	}
	if len(read) > 1 {
		s.prefetch = -1
	}
	for _, store := range interior.Stores {
		if store.Index == nil {
			touch(lengthWord(f.kernel, store.Vector), store.Offset)
		}
		s.streams = s.streams || store.Stream && f.params[store.Vector].Streamed
	}
	s.pass = f.interiorPass(interior, f.sums)
	s.streams = s.streams && f.Streams && !f.loops && len(s.steps) <= longestStreamed
	return s
}

// walk takes the range a block at a time, by a stretch's loop where that is safe and by single edge
// vectors elsewhere. A kernel without sums takes the range as one block.
func (f *function) walk(edge *pass, stretches []*stretch) {
	var block, next, atEdge, check Label
	end := hiWord
	f.Place(&block, false)
	if len(f.kernel.Sums) > 0 {
		end = blockEndWord
		f.startBlock()
	}
	f.Place(&next, false)
	for _, s := range stretches {
		var other Label
		f.admit(s, end, &other, &atEdge)
		f.sweep(s)
		f.Jump(&check)
		f.Place(&other, false)
	}
	f.Place(&atEdge, false)
	f.setLane()
	f.run(edge.steps, f.Registers, false)
	f.Integer(Add, Index, constant(edge.stride))
	f.Place(&check, false)
	f.Branch(Index, Less, end, &next)
	if len(f.kernel.Sums) > 0 {
		f.foldBlock()
		f.Branch(Index, Less, hiWord, &block)
	}
	if slices.ContainsFunc(stretches, func(s *stretch) bool { return s.streams }) {
		var done Label
		f.unlessStreaming(&done)
		f.Fence()
		f.Place(&done, false)
	}
	f.leave(finished)
	f.Place(&f.misfit, false)
	f.leave(misfit)
}

func (f *function) setLane() {
	if len(f.kernel.Sums) > 0 {
		f.Integer(Set, Lane, register(Index))
		f.Integer(And, Lane, constant(expr.Lanes-1))
	}
}

func (f *function) startBlock() {
	f.Integer(Set, Scratch, register(Index))
	f.Integer(Add, Scratch, constant(expr.Block))
	f.Integer(Min, Scratch, hiWord)
	f.Save(blockEndWord, Scratch)
	f.Move(Vector, Operand{}, Operand{Address: f.number(0).home})
	for lane := 0; lane < len(f.kernel.Sums)*expr.Lanes; lane += f.Width {
		f.Move(Vector, Operand{Address: f.sums.Plus(8 * lane)}, Operand{})
	}
}

func (f *function) foldBlock() {
	f.Integer(Set, Scratch, partialsWord)
	f.Integer(Set, Lane, register(Scratch))
	f.Integer(Add, Lane, constant(8))
	f.Save(partialsWord, Lane)
	for s := range f.kernel.Sums {
		if s > 0 {
			f.Integer(Add, Scratch, strideWord)
		}
		var vectors []*Value
		for lane := 0; lane < expr.Lanes; lane += f.Width {
			vectors = append(vectors, f.leaf(f.sums.Plus(8*(s*expr.Lanes+lane))))
		}
		f.run(f.steps([]*Value{f.total(vectors, memory(Scratch, 0))}, nil, false), f.Registers, false)
	}
}

// admit goes on, with lastPass set, if the stretch can take a pass at Index. Otherwise it jumps to
// try another stretch, or straight to the edge.
func (f *function) admit(s *stretch, end Word, other, edge *Label) {
	f.Integer(Set, Scratch, end)
	f.Integer(Add, Scratch, constant(-s.stride))
	f.Branch(Index, Greater, register(Scratch), other)
	if s.lo > 0 {
		f.Branch(Index, Less, constant(s.lo), edge)
	}
	limits := s.ahead
	if s.hi < expr.Endless {
		limits = append(limits, reach{constant(s.hi), 0})
	}
	for _, limit := range limits {
		f.Integer(Set, Lane, limit.length)
		f.Integer(Add, Lane, constant(-limit.offset-s.stride))
		f.Integer(Min, Scratch, register(Lane))
	}
	if len(limits) > 0 {
		f.Branch(Index, Greater, register(Scratch), other)
	}
	f.Save(lastPassWord, Scratch)
	f.Integer(Set, Scratch, register(Index))
	f.Integer(And, Scratch, constant(s.stride-1))
	f.Branch(Scratch, NotEqual, constant(0), edge)
}

func (f *function) unlessStreaming(to *Label) {
	f.Integer(Set, Scratch, argsWord)
	f.Integer(Set, Scratch, memory(Scratch, argsStream))
	f.Integer(And, Scratch, constant(1))
	f.Branch(Scratch, Equal, constant(0), to)
}

// sweep emits a stretch's loop.
func (f *function) sweep(s *stretch) {
	if s.index != nil {
		start := f.fresh(Value{Op: opStore, Args: []*Value{f.indices()}, At: s.index.home})
		f.run(f.steps([]*Value{start}, nil, false), f.Registers, false)
	}
	pins := f.pin(s.pass, (*Value).Invariant)
	pins.load()
	var cached, done Label
	if s.streams {
		f.unlessStreaming(&cached)
		f.repeat(s, pins.free, true)
		f.Jump(&done)
	}
	f.Place(&cached, false)
	f.repeat(s, pins.free, false)
	f.Place(&done, false)
	pins.save()
	pins.release()
}

func (f *function) repeat(s *stretch, registers [classes]int, streaming bool) {
	var top Label
	f.Place(&top, true)
	if s.stride < expr.Lanes {
		f.setLane()
	}
	// Left to the processor, a loop that reads one vector keeps too few reads in flight. With
	// several it does better unaided.
	for line := 0; s.prefetch >= 0 && line < s.stride; line += lineBytes / f.kernel.ValueBytes(s.prefetch) {
		f.Prefetch(elementOf(f.kernel, s.prefetch, prefetchDistance+line))
	}
	f.run(s.steps, registers, streaming)
	f.Integer(Add, Index, constant(s.stride))
	f.Branch(Index, LessEq, lastPassWord, &top)
	if !streaming {
		f.swept = append(f.swept, Loop{f.Offset() - top.Offset, s.stride})
	}
}

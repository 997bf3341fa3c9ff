package x86

import "example.com/saddlebench/internal/compiler/simd"

// moves are the instructions that move one type of values.
type moves struct{ load, store, maskedLoad, maskedStore, loadLow, storeLow, broadcast opcode }

var (
	moves64 = moves{vload, vstore, vmaskedLoad, vmaskedStore, vloadLow, vstoreLow, vbroadcast}
	moves32 = moves{vload32, vstore32, vmaskedLoad32, vmaskedStore32, vloadLow32, vstoreLow32, vbroadcast32}
)

func (s step) moves() *moves {
	if s.Float32 {
		return &moves32
	}
	return &moves64
}

// moved is the form that holds a value for each lane.
func (s step) moved() form {
	if s.Float32 {
		return s.half()
	}
	return s.whole
}

// fitMask returns an AVX2 mask with lanes as wide as the values that move, in a spare register if
// need be. A lane of all ones is a NaN, which rounds to all ones again.
func (s step) fitMask(mask, spare int) int {
	if !s.Float32 {
		return mask
	}
	s.vector(vnarrow, ymm, spare, 0, direct(mask))
	return spare
}

// shifted takes a register for an access's optional shift. The function that it returns computes
// the address, for the instruction that follows at once.
func (s step) shifted(shift []*simd.Value) func() place {
	if len(shift) == 0 {
		return func() place { return s.locate(s.At) }
	}
	register := s.Register(shift[0])
	return func() place {
		s.vector(vtoInteger, xmm, ax, 0, direct(register))
		s.integer(add, ax, direct(cx))
		return element(s.At, registers[s.At.Vector], ax, s.At.Offset)
	}
}

// jumpIfNone jumps if a mask holds in no lane.
func (s step) jumpIfNone(mask *simd.Value, to *simd.Label) {
	op, f, register := vtest, ymm, s.Register(mask)
	if s.avx512 {
		op, f, register = ktest, xmm, maskRegister(register)
	}
	s.vector(op, f, register, 0, direct(register))
	s.jumpIf(equal, to)
}

func (s step) maskedLoad(mask *simd.Value, shift []*simd.Value) {
	var done simd.Label
	source, condition, result := s.shifted(shift), s.Register(mask), s.Result()
	if s.Strays {
		s.vector(vxor, xmm, result, result, direct(result))
		s.jumpIfNone(mask, &done)
	}
	if s.avx512 {
		s.vector(s.moves().load, form{s.moved().size, s.maskOf(mask), true}, result, 0, source())
	} else {
		condition = s.fitMask(condition, result)
		s.vector(s.moves().maskedLoad, s.moved(), result, condition, source())
	}
	s.Place(&done, false)
}

func (s step) maskedStore(mask, value *simd.Value, shift []*simd.Value) {
	var partial, done simd.Label
	destination, source, condition := s.shifted(shift), s.Register(value), s.Register(mask)
	spare := -1
	if s.Float32 && !s.avx512 {
		spare = s.Temporary(simd.Vector)
	}
	if s.Strays {
		s.jumpIfNone(mask, &done)
	}
	if s.avx512 {
		s.vector(s.moves().store, form{s.moved().size, s.maskOf(mask), false}, source, 0, destination())
		s.Place(&done, false)
		return
	}
	// A masked store is slow on some processors, so a full vector gets an ordinary one.
	s.vector(vsigns, ymm, ax, 0, direct(condition))
	s.immediate(compare, ax, 1<<(s.whole.size/8)-1)
	s.jumpIf(notEqual, &partial)
	s.vector(s.moves().store, s.moved(), source, 0, destination())
	s.Jump(&done)
	s.Place(&partial, false)
	condition = s.fitMask(condition, spare)
	s.vector(s.moves().maskedStore, s.moved(), source, condition, destination())
	s.Place(&done, false)
}

// fetch loads a lane at a time, unless the optional mask says that one load will do. The gather
// instruction is slower on AMD's processors, and on those of Intel's whose microcode guards against Downfall.
func (s step) fetch(addresses *simd.Value, strays []*simd.Value) {
	lanes := s.Lanes(addresses)
	for _, mask := range strays {
		s.Register(mask)
	}
	spare, result, upper := s.Temporary(simd.Vector), s.Result(), -1
	if s.avx512 {
		upper = s.Temporary(simd.Vector)
	}
	var together, done simd.Label
	for _, mask := range strays {
		s.jumpIfNone(mask, &together)
	}
	s.fetchFour(result, spare, lanes)
	if s.avx512 {
		s.fetchFour(upper, spare, lanes.Plus(32))
		insert := vinsert256
		if s.Float32 {
			insert = vinsert128
		}
		s.vector(insert, s.moved(), result, result, direct(upper), 1)
	}
	if len(strays) == 0 {
		return
	}
	s.Jump(&done)
	s.Place(&together, false)
	whole := s.moves().load
	if s.By == 0 {
		whole = s.moves().broadcast
	}
	s.vector(whole, s.moved(), result, 0, s.pointedAt(lanes))
	s.Place(&done, false)
}

// pointedAt returns the memory whose address is in a lane, for the instruction that follows at once.
func (s step) pointedAt(lane simd.Address) place {
	s.integer(load, ax, s.locate(lane))
	return at(ax, 0)
}

func (s step) fetchFour(to, spare int, lanes simd.Address) {
	s.vector(s.moves().loadLow, xmm, to, 0, s.pointedAt(lanes))
	if s.Float32 {
		for lane := 1; lane < 4; lane++ {
			s.vector(vinsert32, xmm, to, to, s.pointedAt(lanes.Plus(8*lane)), byte(lane<<4))
		}
		return
	}
	s.vector(vloadHigh, xmm, to, to, s.pointedAt(lanes.Plus(8)))
	s.vector(vloadLow, xmm, spare, 0, s.pointedAt(lanes.Plus(16)))
	s.vector(vloadHigh, xmm, spare, spare, s.pointedAt(lanes.Plus(24)))
	s.vector(vinsert128, ymm, to, to, direct(spare), 1)
}

func (s step) fetchPairs(addresses *simd.Value, firstLane int) {
	lanes, result := s.Lanes(addresses), s.Result()
	for pair := range s.whole.size / xmm.size {
		s.integer(load, ax, s.locate(lanes.Plus(8*(firstLane+2*pair))))
		if pair == 0 {
			s.vector(vload, xmm, result, 0, at(ax, s.By))
		} else {
			s.vector(vinsert128, s.whole, result, result, at(ax, s.By), byte(pair))
		}
	}
}

func (s step) prefetchEach(addresses *simd.Value) {
	lanes := s.Lanes(addresses)
	for lane := range s.By {
		s.integer(load, ax, s.locate(lanes.Plus(8*lane)))
		s.prefetch(at(ax, 0))
	}
}

func (s step) put(addresses, values *simd.Value) {
	to, from, value := s.Lanes(addresses), s.Lanes(values), s.Temporary(simd.Vector)
	lanes := s.whole.size / 8
	for lane := range lanes {
		s.vector(s.moves().loadLow, xmm, value, 0, s.locate(from.Plus(lane*s.moved().size/lanes)))
		s.vector(s.moves().storeLow, xmm, value, 0, s.pointedAt(to.Plus(8*lane)))
	}
}

// moveFirst emits an OpLoadFirst or an OpStoreFirst, with the instruction for one lane or that for several.
func (s step) moveFirst(one, several opcode, register int) {
	if s.By == 1 {
		s.vector(one, xmm, register, 0, s.locate(s.At))
	} else {
		s.vector(several, form{size: 8 * s.By}, register, 0, s.locate(s.At))
	}
}

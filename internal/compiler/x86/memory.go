package x86

import "example.com/saddlebench/internal/compiler/simd"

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
		return indexed(registers[s.At.Vector], ax, s.At.Offset)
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
		s.vector(vload, s.under(mask, true), result, 0, source())
	} else {
		s.vector(vmaskedLoad, ymm, result, condition, source())
	}
	s.Place(&done, false)
}

func (s step) maskedStore(mask, value *simd.Value, shift []*simd.Value) {
	var partial, done simd.Label
	destination, source, condition := s.shifted(shift), s.Register(value), s.Register(mask)
	if s.Strays {
		s.jumpIfNone(mask, &done)
	}
	if s.avx512 {
		s.vector(vstore, s.under(mask, false), source, 0, destination())
		s.Place(&done, false)
		return
	}
	// A masked store is slow on some processors, so a full vector gets an ordinary one.
	s.vector(vsigns, ymm, ax, 0, direct(condition))
	s.immediate(compare, ax, 1<<AVX2.Width-1)
	s.jumpIf(notEqual, &partial)
	s.vector(vstore, ymm, source, 0, destination())
	s.Jump(&done)
	s.Place(&partial, false)
	s.vector(vmaskedStore, ymm, source, condition, destination())
	s.Place(&done, false)
}

// fetch loads a lane at a time. The gather instruction is slower than that on AMD's processors, and
// on those of Intel's whose microcode guards against Downfall.
func (s step) fetch(addresses *simd.Value) {
	lanes, pair, result := s.Lanes(addresses), s.Temporary(simd.Vector), s.Result()
	two := func(to, lane int) {
		s.integer(load, ax, s.locate(lanes.Plus(8*lane)))
		s.vector(vloadLow, xmm, to, 0, at(ax, 0))
		s.integer(load, ax, s.locate(lanes.Plus(8*lane+8)))
		s.vector(vloadHigh, xmm, to, to, at(ax, 0))
	}
	four := func(to, lane int) {
		two(to, lane)
		two(pair, lane+2)
		s.vector(vinsert128, ymm, to, to, direct(pair), 1)
	}
	four(result, 0)
	if s.avx512 {
		upper := s.Temporary(simd.Vector)
		four(upper, 4)
		s.vector(vinsert256, zmm, result, result, direct(upper), 1)
	}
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

func (s step) put(addresses, values *simd.Value) {
	to, from, value := s.Lanes(addresses), s.Lanes(values), s.Temporary(simd.Vector)
	for offset := 0; offset < s.whole.size; offset += 8 {
		s.vector(vloadLow, xmm, value, 0, s.locate(from.Plus(offset)))
		s.integer(load, ax, s.locate(to.Plus(offset)))
		s.vector(vstoreLow, xmm, value, 0, at(ax, 0))
	}
}

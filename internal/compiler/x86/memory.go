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

func (s step) maskedLoad(mask *simd.Value, shift []*simd.Value) {
	source := s.shifted(shift)
	if s.avx512 {
		f, result := s.under(mask, true), s.Result()
		s.vector(vload, f, result, 0, source())
		return
	}
	condition, result := s.Register(mask), s.Result(mask)
	s.vector(vmaskedLoad, ymm, result, condition, source())
}

func (s step) maskedStore(mask, value *simd.Value, shift []*simd.Value) {
	destination, source := s.shifted(shift), s.Register(value)
	if s.avx512 {
		f := s.under(mask, false)
		s.vector(vstore, f, source, 0, destination())
		return
	}
	// A masked store is slow on some processors, so a full vector gets an ordinary one.
	var partial, done simd.Label
	condition := s.Register(mask)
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

func (s step) put(addresses, values *simd.Value) {
	to, from, value := s.Lanes(addresses), s.Lanes(values), s.Temporary(simd.Vector)
	for offset := 0; offset < s.whole.size; offset += 8 {
		s.vector(vloadLow, xmm, value, 0, s.locate(from.Plus(offset)))
		s.integer(load, ax, s.locate(to.Plus(offset)))
		s.vector(vstoreLow, xmm, value, 0, at(ax, 0))
	}
}

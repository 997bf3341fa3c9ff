package x86

import (
	"fmt"

	"example.com/saddlebench/internal/compiler/expr"
	"example.com/saddlebench/internal/compiler/simd"
)

// binaryOp is an operation that is one instruction on two operands.
type binaryOp struct {
	// onBits keeps bit patterns in the integer unit, as crossing over costs a cycle each way.
	onFloats, onBits, onMasks opcode
	commutes                  bool
}

var binaries = map[expr.Op]*binaryOp{
	expr.OpAdd: {onFloats: vadd, commutes: true}, expr.OpSub: {onFloats: vsub},
	expr.OpMul: {onFloats: vmul, commutes: true}, expr.OpDiv: {onFloats: vdiv},
	expr.OpAnd: {vand, vpand, kand, true}, expr.OpOr: {vor, vpor, kor, true}, expr.OpXor: {vxor, vpxor, kxor, true},
	expr.OpAddBits: {onBits: vpadd, commutes: true}, expr.OpMul32: {onBits: vpmul, commutes: true},
	simd.OpEvenLanes: {onFloats: vlows}, simd.OpOddLanes: {onFloats: vhighs},
}

// predicates are the codes of the ordered, quiet comparisons, and of their mirror images.
var predicates = map[expr.Op][2]byte{expr.OpLess: {0x11, 0x1E}, expr.OpLessEq: {0x12, 0x1D}, expr.OpEqual: {0x00, 0x00}}

const (
	roundDown                       = 9
	shiftLeftField, shiftRightField = 6, 2
)

// step is the emission of one operation.
type step struct {
	*machine
	*simd.Allocator
	*simd.Value
}

func (m *machine) Compute(a *simd.Allocator, v *simd.Value) {
	s, in := step{m, a, v}, v.Args
	switch v.Op {
	case expr.OpMulAdd:
		s.mulAdd(in[0], in[1], in[2])
	case expr.OpSqrt:
		s.unary(vsqrt)
	case expr.OpFloor:
		s.unary(vround, roundDown)
	case expr.OpShiftLeft:
		s.shift(vshiftLeft, shiftLeftField)
	case expr.OpShiftRight:
		s.shift(vshiftRight, shiftRightField)
	case expr.OpLess, expr.OpLessEq, expr.OpEqual:
		s.compare(in[0], in[1])
	case expr.OpSelect:
		s.blend(in[0], in[1], in[2])
	case simd.OpKeep, simd.OpDrop:
		s.keep(in[0], in[1])
	case simd.OpBroadcast:
		result := a.Result()
		m.vector(vbroadcast, m.whole, result, 0, m.word(v.Word))
	case simd.OpConvert:
		result := a.Result()
		m.vector(vxor, xmm, result, result, direct(result))
		m.vector(vtoFloat, xmm, result, result, m.word(v.Word))
		m.vector(vbroadcast, m.whole, result, 0, direct(result))
	case simd.OpPairsLow, simd.OpPairsHigh:
		s.interleave(in[0], in[1])
	case simd.OpNarrow:
		s.unary(vnarrow)
	case simd.OpWiden:
		s.unary(vwiden)
	case simd.OpLoad32:
		result := a.Result()
		m.vector(vwiden, m.whole, result, 0, m.locate(v.At))
	case simd.OpStore32:
		source := a.Register(in[0])
		m.vector(vstore32, m.half(), source, 0, m.locate(v.At))
	case simd.OpLoadFirst:
		s.moveFirst(vloadLow, vload, a.Result())
	case simd.OpStoreFirst:
		s.moveFirst(vstoreLow, vstore, a.Register(in[0]))
	case simd.OpTotal:
		s.total(in[0])
	case simd.OpMaskedLoad:
		s.maskedLoad(in[0], in[1:])
	case simd.OpMaskedStore:
		s.maskedStore(in[0], in[1], in[2:])
	case simd.OpStream:
		source := a.Register(in[0])
		m.vector(vstream, m.whole, source, 0, m.locate(v.At))
	case simd.OpFetch:
		s.fetch(in[0], in[1:])
	case simd.OpFirstLane:
		source := a.Register(in[0])
		m.vector(vbroadcast, m.whole, a.Result(in[0]), 0, direct(source))
	case simd.OpFetchEven:
		s.fetchPairs(in[0], 0)
	case simd.OpFetchOdd:
		s.fetchPairs(in[0], 1)
	case simd.OpFetchOne:
		source, result := a.Register(in[0]), a.Result(in[0])
		m.vector(vlowBits, xmm, source, 0, direct(ax))
		m.vector(s.moves().broadcast, s.moved(), result, 0, at(ax, 0))
	case simd.OpPrefetch:
		s.prefetchEach(in[0])
	case simd.OpPut:
		s.put(in[0], in[1])
	case simd.OpExit:
		s.jumpIfNone(in[0], v.Exit)
	default:
		s.binary(in[0], in[1])
	}
}

// betterLast reports whether x rather than y should be the operand that may stay in memory.
func betterLast(x, y *simd.Value) bool { return !x.Loaded() && (y.Loaded() || x.Invariant()) }

// apply emits an instruction on whole vectors, once all its registers are known.
func (s step) apply(op opcode, f form, result, first int, last simd.Operand, immediate ...byte) {
	s.vector(op, f, result, first, s.operand(last), immediate...)
}

func (s step) binary(left, right *simd.Value) {
	row := binaries[s.Op]
	if row == nil {
		panic(fmt.Sprintf("x86: no instruction for operation %d", s.Op))
	}
	if s.Class == simd.Mask {
		first, second := s.maskOf(left), s.maskOf(right)
		s.vector(row.onMasks, ymm, maskRegister(s.Result(left, right)), first, direct(second))
		return
	}
	if row.commutes && betterLast(left, right) {
		left, right = right, left
	}
	op := row.onFloats
	if s.Kind == expr.BitsKind {
		op = row.onBits
	}
	s.plain(op, left, right)
}

func (s step) plain(op opcode, left, right *simd.Value) {
	first, second := s.Register(left), s.Operand(right)
	s.apply(op, s.whole, s.Result(left, right), first, second)
}

func (s step) unary(op opcode, immediate ...byte) {
	source := s.Operand(s.Args[0])
	s.apply(op, s.whole, s.Result(s.Args[0]), 0, source, immediate...)
}

func (s step) shift(op opcode, field int) {
	source := s.Register(s.Args[0])
	s.vector(op, s.whole, field, s.Result(s.Args[0]), direct(source), byte(s.By))
}

// mulAdd picks the form of the instruction that overwrites an operand which is not needed again.
func (s step) mulAdd(x, y, addend *simd.Value) {
	if betterLast(x, y) || s.Dying(y) && !s.Dying(x) {
		x, y = y, x
	}
	s.Register(x)
	op, kept, first, last := vfma213, x, y, addend
	switch {
	case !s.Dying(x) || s.Dying(addend):
		op, kept, first, last = vfma231, addend, x, y
	case addend.Loaded():
		op, first, last = vfma132, addend, y
	}
	register, operand := s.Register(first), s.Operand(last)
	s.apply(op, s.whole, s.Overwrite(kept), register, operand)
}

func (s step) compare(left, right *simd.Value) {
	predicate := predicates[s.Op][0]
	if betterLast(left, right) {
		left, right, predicate = right, left, predicates[s.Op][1]
	}
	first, second := s.Register(left), s.Operand(right)
	result := s.Result(left, right)
	if s.avx512 {
		result = maskRegister(result)
	}
	s.apply(vcompare, s.whole, result, first, second, predicate)
}

func (s step) maskOf(v *simd.Value) int { return maskRegister(s.Register(v)) }

// under returns the form of an instruction that acts where a mask holds.
func (s step) under(mask *simd.Value, zeroing bool) form {
	return form{zmm.size, s.maskOf(mask), zeroing}
}

func (s step) blend(mask, yes, no *simd.Value) {
	if s.avx512 {
		f, otherwise, chosen := s.under(mask, false), s.Register(no), s.Operand(yes)
		s.apply(vblendByMask, f, s.Result(yes, no), otherwise, chosen)
		return
	}
	condition, otherwise, chosen := s.Register(mask), s.Register(no), s.Operand(yes)
	s.apply(vblend, ymm, s.Result(mask, yes, no), otherwise, chosen, byte(condition<<4))
}

// keep emits an OpKeep or an OpDrop.
func (s step) keep(mask, x *simd.Value) {
	switch {
	case s.Op == simd.OpKeep && s.avx512:
		f, source := s.under(mask, true), s.Operand(x)
		s.apply(vload, f, s.Result(x), 0, source)
	case s.avx512:
		f, result := s.under(mask, false), s.Overwrite(x)
		s.vector(vxor, f, result, result, direct(result))
	case s.Op == simd.OpKeep:
		s.plain(vand, mask, x)
	default:
		s.plain(vandNot, mask, x)
	}
}

func (s step) interleave(even, odd *simd.Value) {
	first, second := s.Register(even), s.Register(odd)
	lows, result := s.Temporary(simd.Vector), s.Result()
	s.vector(vlows, s.whole, lows, first, direct(second))
	s.vector(vhighs, s.whole, result, first, direct(second))
	half := 0
	if s.Op == simd.OpPairsHigh {
		half = 1
	}
	if !s.avx512 {
		s.vector(vhalves, ymm, result, lows, direct(result), []byte{0x20, 0x31}[half])
		return
	}
	s.vector(vquarters, zmm, result, lows, direct(result), []byte{0x44, 0xEE}[half])
	s.vector(vquarters, zmm, result, result, direct(result), 0xD8)
}

func (s step) total(lanes *simd.Value) {
	source, sum, upper := s.Register(lanes), s.Temporary(simd.Vector), s.Temporary(simd.Vector)
	if s.avx512 {
		s.vector(vextract256, zmm, source, 0, direct(upper), 1)
		s.vector(vadd, ymm, sum, source, direct(upper))
		source = sum
	}
	s.vector(vextract128, ymm, source, 0, direct(upper), 1)
	s.vector(vadd, xmm, sum, source, direct(upper))
	s.vector(vhighs, xmm, upper, sum, direct(sum))
	s.vector(vaddLow, xmm, sum, sum, direct(upper))
	s.vector(vstoreLow, xmm, sum, 0, s.word(s.Word))
}

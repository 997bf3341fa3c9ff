package neon

import (
	"fmt"

	"example.com/saddlebench/internal/compiler/expr"
	"example.com/saddlebench/internal/compiler/simd"
)

// simple holds the operations that are one instruction on one or two registers.
var simple = map[expr.Op]struct {
	opcode
	swapped bool
}{
	expr.OpAdd: {fadd, false}, expr.OpSub: {fsub, false}, expr.OpMul: {fmul, false}, expr.OpDiv: {fdiv, false},
	expr.OpSqrt: {fsqrt, false}, expr.OpFloor: {frintm, false},
	expr.OpLess: {fcmgt, true}, expr.OpLessEq: {fcmge, true}, expr.OpEqual: {fcmeq, false},
	expr.OpAnd: {vand, false}, expr.OpOr: {vorr, false}, expr.OpXor: {veor, false}, expr.OpAddBits: {vadd, false},
	simd.OpKeep: {vand, false}, simd.OpDrop: {vbic, true}, simd.OpPairsLow: {zip1, false}, simd.OpPairsHigh: {zip2, false},
	simd.OpEvenLanes: {zip1, false}, simd.OpOddLanes: {zip2, false}, simd.OpNarrow: {fcvtn, false}, simd.OpWiden: {fcvtl, false},
}

func (m *machine) Compute(a *simd.Allocator, v *simd.Value) {
	values := float64s
	if v.Float32 {
		values = float32s
	}
	switch in := v.Args; v.Op {
	case expr.OpMulAdd:
		x, y := a.Register(in[0]), a.Register(in[1])
		m.op(fmla, a.Overwrite(in[2]), x, y)
	case expr.OpSelect:
		m.choose(a, in[0], in[1], in[2])
	case expr.OpMul32:
		x, y, low, result := a.Register(in[0]), a.Register(in[1]), a.Temporary(simd.Vector), a.Result(in...)
		m.op(xtn, low, x, 0)
		m.op(xtn, result, y, 0)
		m.op(umull, result, low, result)
	case expr.OpShiftLeft, expr.OpShiftRight:
		op, field, source := shl, v.By, a.Register(in[0])
		if v.Op == expr.OpShiftRight && v.By > 0 {
			op, field = ushr, 64-v.By
		}
		m.op(op, a.Result(in[0]), source, field)
	case simd.OpBroadcast:
		result := a.Result()
		m.addConstant(temporary, int(v.Word.Register), v.Word.Offset)
		m.op(values.ld1r, result, temporary, 0)
	case simd.OpConvert:
		result := a.Result()
		m.op(scvtf, result, m.fetchWord(v.Word, temporary), 0)
		m.op(dup, result, result, 0)
	case simd.OpLoad32, simd.OpLoadFirst:
		result := a.Result()
		m.transfer(loadHalf, result, m.base(v.At), v.At.Offset)
		if v.Op == simd.OpLoad32 {
			m.op(fcvtl, result, result, 0)
		}
	case simd.OpTotal:
		source, sum := a.Register(in[0]), a.Temporary(simd.Vector)
		m.op(faddp, sum, source, 0)
		m.transfer(storeHalf, sum, int(v.Word.Register), v.Word.Offset)
	case simd.OpStore32, simd.OpStoreFirst:
		source := a.Register(in[0])
		m.transfer(storeHalf, source, m.base(v.At), v.At.Offset)
	case simd.OpMaskedLoad:
		mask, shift, result := a.Register(in[0]), registers(a, in[1:]), a.Result()
		m.op(veor, result, mask, mask)
		m.eachLane(values, values.ld1, result, mask, v.At, shift)
	case simd.OpMaskedStore:
		m.eachLane(values, values.st1, a.Register(in[1]), a.Register(in[0]), v.At, registers(a, in[2:]))
	case simd.OpFetch, simd.OpFetchOne:
		addresses, result := a.Register(in[0]), a.Result()
		m.op(umov(0), temporary, addresses, 0)
		m.op(values.ld1r, result, temporary, 0)
		if v.Op == simd.OpFetch {
			m.op(umov(1), temporary, addresses, 0)
			m.op(values.ld1[1], result, temporary, 0)
		}
	case simd.OpFetchEven:
		m.fetchPair(a, in[0], 0, v.By)
	case simd.OpFetchOdd:
		m.fetchPair(a, in[0], 1, v.By)
	case simd.OpPrefetch:
		addresses := a.Register(in[0])
		for lane := range v.By {
			m.op(umov(lane), temporary, addresses, 0)
			m.transfer(prefetch, 0, temporary, 0)
		}
	case simd.OpPut:
		addresses, source := a.Register(in[0]), a.Register(in[1])
		for lane := range width {
			m.op(umov(lane), temporary, addresses, 0)
			m.op(values.st1[lane], source, temporary, 0)
		}
	case simd.OpExit:
		mask := a.Register(in[0])
		m.op(umov(0), temporary, mask, 0)
		m.op(umov(1), constantRegister, mask, 0)
		m.op(orr, temporary, temporary, constantRegister)
		m.immediate(cmpImmediate, zeroRegister, temporary, 0)
		m.jumpIf(equal, v.Exit)
	default:
		row, known := simple[v.Op]
		if !known {
			panic(fmt.Sprintf("neon: no instruction for operation %d", v.Op))
		}
		operands := append(registers(a, in), 0)
		if row.swapped {
			operands[0], operands[1] = operands[1], operands[0]
		}
		m.op(row.opcode, a.Result(in...), operands[0], operands[1])
	}
}

func registers(a *simd.Allocator, values []*simd.Value) (numbers []int) {
	for _, v := range values {
		numbers = append(numbers, a.Register(v))
	}
	return numbers
}

func (m *machine) fetchPair(a *simd.Allocator, addresses *simd.Value, lane, offset int) {
	source, result := a.Register(addresses), a.Result(addresses)
	m.op(umov(lane), temporary, source, 0)
	m.transfer(loadVector, result, temporary, offset)
}

// choose picks the selection that overwrites an operand which is not needed again.
func (m *machine) choose(a *simd.Allocator, mask, yes, no *simd.Value) {
	op, kept, first, second := bit, no, yes, mask
	switch {
	case a.Dying(no) || !no.Loaded():
	case a.Dying(yes):
		op, kept, first = bif, yes, no
	case a.Dying(mask):
		op, kept, second = bsl, mask, no
	}
	x, y := a.Register(first), a.Register(second)
	m.op(op, a.Overwrite(kept), x, y)
}

// eachLane loads or stores the lanes of a register in which a mask holds.
func (m *machine) eachLane(values *valueType, op [2]opcode, register, mask int, at simd.Address, shift []int) {
	m.addConstant(temporary, m.base(at), at.Offset)
	for _, by := range shift {
		m.op(fcvtzs, constantRegister, by, 0)
		m.op(values.addIndex, temporary, temporary, constantRegister)
	}
	for lane := range width {
		if lane > 0 {
			m.addConstant(temporary, temporary, values.bytes)
		}
		m.op(umov(lane), constantRegister, mask, 0)
		m.skipIfZero(constantRegister)
		m.op(op[lane], register, temporary, 0)
	}
}

package ptx

import (
	"math"

	"example.com/saddlebench/internal/compiler/expr"
)

// operation is what the target knows of an operation that needs only its operands.
type operation struct {
	// instruction takes the result and then the operands. onMasks and onWholes replace it for
	// truth values and for whole numbers that are held as integers.
	instruction, onMasks, onWholes string
	// host works it out on bit patterns, for a value that all elements share. A mask is 0 or 1.
	host func(a, b, c uint64) uint64
}

var operations = map[expr.Op]operation{
	expr.OpAdd:    {"add.rn.f64", "", "add.s64", onFloats(func(a, b, _ float64) float64 { return a + b })},
	expr.OpSub:    {"sub.rn.f64", "", "sub.s64", onFloats(func(a, b, _ float64) float64 { return a - b })},
	expr.OpMul:    {"mul.rn.f64", "", "mul.lo.s64", onFloats(func(a, b, _ float64) float64 { return a * b })},
	expr.OpDiv:    {"div.rn.f64", "", "", onFloats(func(a, b, _ float64) float64 { return a / b })},
	expr.OpMulAdd: {"fma.rn.f64", "", "mad.lo.s64", onFloats(math.FMA)},
	expr.OpNeg:    {"neg.f64", "", "neg.s64", func(a, _, _ uint64) uint64 { return a ^ signBit }},
	expr.OpAbs:    {"abs.f64", "", "", func(a, _, _ uint64) uint64 { return a &^ signBit }},
	expr.OpSqrt:   {"sqrt.rn.f64", "", "", onFloats(func(a, _, _ float64) float64 { return math.Sqrt(a) })},
	expr.OpFloor:  {"cvt.rmi.f64.f64", "", "", onFloats(func(a, _, _ float64) float64 { return math.Floor(a) })},

	expr.OpLess:   {"setp.lt.f64", "", "setp.lt.s64", comparing(func(a, b float64) bool { return a < b })},
	expr.OpLessEq: {"setp.le.f64", "", "setp.le.s64", comparing(func(a, b float64) bool { return a <= b })},
	expr.OpEqual:  {"setp.eq.f64", "", "setp.eq.s64", comparing(func(a, b float64) bool { return a == b })},
	expr.OpSelect: {"selp.f64", "", "selp.s64", func(mask, a, b uint64) uint64 { return a&-mask | b&^-mask }},

	expr.OpAnd:        {"and.b64", "and.pred", "", func(a, b, _ uint64) uint64 { return a & b }},
	expr.OpOr:         {"or.b64", "or.pred", "", func(a, b, _ uint64) uint64 { return a | b }},
	expr.OpXor:        {"xor.b64", "xor.pred", "", func(a, b, _ uint64) uint64 { return a ^ b }},
	expr.OpAddBits:    {"add.u64", "", "", func(a, b, _ uint64) uint64 { return a + b }},
	expr.OpMul32:      {"mul.wide.u32", "", "", func(a, b, _ uint64) uint64 { return uint64(uint32(a)) * uint64(uint32(b)) }},
	expr.OpShiftLeft:  {"shl.b64", "", "", func(a, by, _ uint64) uint64 { return a << by }},
	expr.OpShiftRight: {"shr.u64", "", "", func(a, by, _ uint64) uint64 { return a >> by }},
	expr.OpToBits:     {"mov.f64", "", "", func(a, _, _ uint64) uint64 { return a }},
	expr.OpFromBits:   {"mov.b64", "", "", func(a, _, _ uint64) uint64 { return a }},
}

const signBit = 1 << 63

func isShift(n *expr.Node) bool { return n.Op == expr.OpShiftLeft || n.Op == expr.OpShiftRight }

func onFloats(f func(a, b, c float64) float64) func(a, b, c uint64) uint64 {
	return func(a, b, c uint64) uint64 { return toBits(f(fromBits(a), fromBits(b), fromBits(c))) }
}

func comparing(holds func(a, b float64) bool) func(a, b, c uint64) uint64 {
	return func(a, b, _ uint64) uint64 {
		if holds(fromBits(a), fromBits(b)) {
			return 1
		}
		return 0
	}
}

package expr

import "math"

// Apply works out an operation from OpAdd to OpFromBits on the bit patterns of its operands. A mask
// is all ones or zero, and the distance of a shift is b.
func Apply(op Op, a, b, c uint64) uint64 {
	const sign = 1 << 63
	switch op {
	case OpNeg:
		return a ^ sign
	case OpAbs:
		return a &^ sign
	case OpSelect:
		return a&b | ^a&c
	case OpAnd:
		return a & b
	case OpOr:
		return a | b
	case OpXor:
		return a ^ b
	case OpAddBits:
		return a + b
	case OpMul32:
		return uint64(uint32(a)) * uint64(uint32(b))
	case OpShiftLeft:
		return a << b
	case OpShiftRight:
		return a >> b
	case OpToBits, OpFromBits:
		return a
	}
	x, y := math.Float64frombits(a), math.Float64frombits(b)
	if op != OpLess && op != OpLessEq && op != OpEqual {
		return math.Float64bits(arithmetic(op, x, y, math.Float64frombits(c)))
	}
	if x < y && op != OpEqual || x == y && op != OpLess {
		return allOnes
	}
	return 0
}

func arithmetic(op Op, x, y, z float64) float64 {
	switch op {
	case OpAdd:
		return x + y
	case OpSub:
		return x - y
	case OpMul:
		return x * y
	case OpDiv:
		return x / y
	case OpMulAdd:
		return math.FMA(x, y, z)
	case OpSqrt:
		return math.Sqrt(x)
	case OpFloor:
		return math.Floor(x)
	}
	panic("expr: the operation needs more than its operands")
}

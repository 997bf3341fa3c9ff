package ptx

import "example.com/saddlebench/internal/compiler/expr"

// operation is what the target knows of an operation that needs only its operands.
type operation struct {
	// instruction takes the result and then the operands. onMasks and onWholes replace it for
	// truth values and for whole numbers that are held as integers.
	instruction, onMasks, onWholes string
}

var operations = map[expr.Op]operation{
	expr.OpAdd:    {"add.rn.f64", "", "add.s64"},
	expr.OpSub:    {"sub.rn.f64", "", "sub.s64"},
	expr.OpMul:    {"mul.rn.f64", "", "mul.lo.s64"},
	expr.OpDiv:    {"div.rn.f64", "", ""},
	expr.OpMulAdd: {"fma.rn.f64", "", "mad.lo.s64"},
	expr.OpNeg:    {"neg.f64", "", "neg.s64"},
	expr.OpAbs:    {"abs.f64", "", ""},
	expr.OpSqrt:   {"sqrt.rn.f64", "", ""},
	expr.OpFloor:  {"cvt.rmi.f64.f64", "", ""},

	expr.OpLess:   {"setp.lt.f64", "", "setp.lt.s64"},
	expr.OpLessEq: {"setp.le.f64", "", "setp.le.s64"},
	expr.OpEqual:  {"setp.eq.f64", "", "setp.eq.s64"},
	expr.OpSelect: {"selp.f64", "", "selp.s64"},

	expr.OpAnd:        {"and.b64", "and.pred", ""},
	expr.OpOr:         {"or.b64", "or.pred", ""},
	expr.OpXor:        {"xor.b64", "xor.pred", ""},
	expr.OpAddBits:    {"add.u64", "", ""},
	expr.OpMul32:      {"mul.wide.u32", "", ""},
	expr.OpShiftLeft:  {"shl.b64", "", ""},
	expr.OpShiftRight: {"shr.u64", "", ""},
	expr.OpToBits:     {"mov.f64", "", ""},
	expr.OpFromBits:   {"mov.b64", "", ""},
}

const signBit = 1 << 63

func isShift(n *expr.Node) bool { return n.Op == expr.OpShiftLeft || n.Op == expr.OpShiftRight }

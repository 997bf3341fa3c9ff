package expr

import (
	"fmt"
	"math"
)

// Float is a float64 value of one element.
type Float struct {
	graph *Graph
	node  *Node
}

// Bits is a uint64 value of one element.
type Bits Float

// Mask is a truth value of one element.
type Mask Float

// Operand is a Float or a Bits, or a Go number that stands for a constant of that kind.
type Operand any

func (g *Graph) operand(kind Kind, o Operand) *Node {
	var n *Node
	switch v := o.(type) {
	case Float:
		n = v.node
	case Bits:
		n = v.node
	case uint64:
		n = g.Const(BitsKind, v)
	case float64:
		n = g.Const(FloatKind, math.Float64bits(v))
	case int:
		if kind == BitsKind {
			return g.Const(kind, uint64(v))
		}
		return g.operand(kind, float64(v))
	}
	if n == nil || n.Kind != kind {
		panic(fmt.Sprintf("expr: operand %v has the wrong kind", o))
	}
	return n
}

// apply adds an operation on a and on further operands of a's kind.
func apply(a Float, op Op, result Kind, others ...Operand) Float {
	args := []*Node{a.node}
	for _, o := range others {
		args = append(args, a.graph.operand(a.node.Kind, o))
	}
	return Float{a.graph, a.graph.Op(op, result, args...)}
}

// Const returns a constant of the same kernel as a.
func (a Float) Const(v float64) Float { return Float{a.graph, a.graph.operand(FloatKind, v)} }

// Add returns a + b.
func (a Float) Add(b Operand) Float { return apply(a, OpAdd, FloatKind, b) }

// Sub returns a - b.
func (a Float) Sub(b Operand) Float { return apply(a, OpSub, FloatKind, b) }

// Mul returns a * b.
func (a Float) Mul(b Operand) Float { return apply(a, OpMul, FloatKind, b) }

// Div returns a / b.
func (a Float) Div(b Operand) Float { return apply(a, OpDiv, FloatKind, b) }

// MulAdd returns a*b + c, rounded once.
func (a Float) MulAdd(b, c Operand) Float { return apply(a, OpMulAdd, FloatKind, b, c) }

// Square returns a * a.
func (a Float) Square() Float { return a.Mul(a) }

// Neg returns -a.
func (a Float) Neg() Float { return apply(a, OpNeg, FloatKind) }

// Abs returns |a|.
func (a Float) Abs() Float { return apply(a, OpAbs, FloatKind) }

// Sqrt returns the square root of a.
func (a Float) Sqrt() Float { return apply(a, OpSqrt, FloatKind) }

// Floor rounds a down to a whole number.
func (a Float) Floor() Float { return apply(a, OpFloor, FloatKind) }

// Less returns a < b.
func (a Float) Less(b Operand) Mask { return Mask(apply(a, OpLess, MaskKind, b)) }

// LessEq returns a <= b.
func (a Float) LessEq(b Operand) Mask { return Mask(apply(a, OpLessEq, MaskKind, b)) }

// Equal returns a == b.
func (a Float) Equal(b Operand) Mask { return Mask(apply(a, OpEqual, MaskKind, b)) }

// Greater returns a > b.
func (a Float) Greater(b Operand) Mask {
	return Float{a.graph, a.graph.operand(FloatKind, b)}.Less(a)
}

// AtMost returns the lesser of a and limit, and NaN where a is NaN.
func (a Float) AtMost(limit Operand) Float { return a.Greater(limit).Select(limit, a) }

// AtLeast returns the greater of a and limit, and NaN where a is NaN.
func (a Float) AtLeast(limit Operand) Float { return a.Less(limit).Select(limit, a) }

// Bits returns the bit pattern of a.
func (a Float) Bits() Bits { return Bits(apply(a, OpToBits, BitsKind)) }

// Whole returns the value of a, a whole number in [0, 2^52), in the low 52 bits. The upper 12
// bits are those of 2^52.
func (a Float) Whole() Bits { return a.Add(0x1p52).Bits() }

// Float returns the float with the bit pattern a.
func (a Bits) Float() Float { return apply(Float(a), OpFromBits, FloatKind) }

// And returns a & b.
func (a Bits) And(b Operand) Bits { return Bits(apply(Float(a), OpAnd, BitsKind, b)) }

// Or returns a | b.
func (a Bits) Or(b Operand) Bits { return Bits(apply(Float(a), OpOr, BitsKind, b)) }

// Xor returns a ^ b.
func (a Bits) Xor(b Operand) Bits { return Bits(apply(Float(a), OpXor, BitsKind, b)) }

// Add returns a + b modulo 2^64.
func (a Bits) Add(b Operand) Bits { return Bits(apply(Float(a), OpAddBits, BitsKind, b)) }

// Mul32 returns the 64-bit product of the low halves of a and b.
func (a Bits) Mul32(b Operand) Bits { return Bits(apply(Float(a), OpMul32, BitsKind, b)) }

// ShiftLeft returns a << by.
func (a Bits) ShiftLeft(by int) Bits { return a.shift(OpShiftLeft, by) }

// ShiftRight returns a >> by.
func (a Bits) ShiftRight(by int) Bits { return a.shift(OpShiftRight, by) }

func (a Bits) shift(op Op, by int) Bits {
	return Bits{a.graph, a.graph.Add(Node{Op: op, Kind: BitsKind, Args: []*Node{a.node}, Offset: by})}
}

// Select returns a where m holds and b elsewhere.
func (m Mask) Select(a, b Operand) Float {
	g := m.graph
	return Float{g, g.Op(OpSelect, FloatKind, m.node, g.operand(FloatKind, a), g.operand(FloatKind, b))}
}

// And returns m && other.
func (m Mask) And(other Mask) Mask {
	return Mask{m.graph, m.graph.Op(OpAnd, MaskKind, m.node, other.node)}
}

// Or returns m || other.
func (m Mask) Or(other Mask) Mask {
	return Mask{m.graph, m.graph.Op(OpOr, MaskKind, m.node, other.node)}
}

// Not returns !m.
func (m Mask) Not() Mask {
	return Mask{m.graph, m.graph.Op(OpXor, MaskKind, m.node, m.graph.Const(MaskKind, allOnes))}
}

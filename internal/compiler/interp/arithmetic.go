package interp

import (
	"math"
	"unsafe"

	"example.com/saddlebench/internal/compiler/expr"
)

// arithmetic holds the operations that need only their operands, and for a shift its distance.
// Every row is of floats, whatever its kind: a mask is all ones or zero.
var arithmetic = [...]func(out, a, b, c []float64, by int){
	expr.OpAdd: add, expr.OpSub: sub, expr.OpMul: mul, expr.OpDiv: div, expr.OpMulAdd: mulAdd,
	expr.OpNeg: neg, expr.OpAbs: abs, expr.OpSqrt: sqrt, expr.OpFloor: floor,
	expr.OpLess: less, expr.OpLessEq: lessEq, expr.OpEqual: equal, expr.OpSelect: choose,
	expr.OpAnd: and, expr.OpOr: or, expr.OpXor: xor, expr.OpAddBits: addBits, expr.OpMul32: mul32,
	expr.OpShiftLeft: shiftLeft, expr.OpShiftRight: shiftRight,
	opFlush: flush, opAtLeast: atLeast, opAtMost: atMost,
}

// Go does not unroll loops, and these would spend half their time on counting. So they take four
// elements at a time, as floats or as their bit patterns.
type (
	quad  [4]float64
	words [4]uint64
)

// view returns as much of a row as out has.
func view[T quad | words](row, out []float64) []T {
	row = row[:len(out)]
	return (*(*[]T)(unsafe.Pointer(&row)))[: len(out)/4 : len(out)/4] // unsafe.Slice would check more than a short row costs
}

func ones(holds bool) (bits uint64) {
	if holds {
		bits = 1
	}
	return -bits
}

func mask(holds bool) float64 { return math.Float64frombits(ones(holds)) }

func add(out, a, b, _ []float64, _ int) {
	o, x, y := view[quad](out, out), view[quad](a, out), view[quad](b, out)
	for i := range o {
		o, x, y := &o[i], &x[i], &y[i]
		o[0] = x[0] + y[0]
		o[1] = x[1] + y[1]
		o[2] = x[2] + y[2]
		o[3] = x[3] + y[3]
	}
}

func sub(out, a, b, _ []float64, _ int) {
	o, x, y := view[quad](out, out), view[quad](a, out), view[quad](b, out)
	for i := range o {
		o, x, y := &o[i], &x[i], &y[i]
		o[0] = x[0] - y[0]
		o[1] = x[1] - y[1]
		o[2] = x[2] - y[2]
		o[3] = x[3] - y[3]
	}
}

func mul(out, a, b, _ []float64, _ int) {
	o, x, y := view[quad](out, out), view[quad](a, out), view[quad](b, out)
	for i := range o {
		o, x, y := &o[i], &x[i], &y[i]
		o[0] = x[0] * y[0]
		o[1] = x[1] * y[1]
		o[2] = x[2] * y[2]
		o[3] = x[3] * y[3]
	}
}

func mulAdd(out, a, b, c []float64, _ int) {
	o, x, y, z := view[quad](out, out), view[quad](a, out), view[quad](b, out), view[quad](c, out)
	for i := range o {
		o, x, y, z := &o[i], &x[i], &y[i], &z[i]
		o[0] = math.FMA(x[0], y[0], z[0])
		o[1] = math.FMA(x[1], y[1], z[1])
		o[2] = math.FMA(x[2], y[2], z[2])
		o[3] = math.FMA(x[3], y[3], z[3])
	}
}

func neg(out, a, _, _ []float64, _ int) {
	o, x := view[words](out, out), view[words](a, out)
	for i := range o {
		o, x := &o[i], &x[i]
		o[0] = x[0] ^ 1<<63
		o[1] = x[1] ^ 1<<63
		o[2] = x[2] ^ 1<<63
		o[3] = x[3] ^ 1<<63
	}
}

func abs(out, a, _, _ []float64, _ int) {
	o, x := view[words](out, out), view[words](a, out)
	for i := range o {
		o, x := &o[i], &x[i]
		o[0] = x[0] &^ (1 << 63)
		o[1] = x[1] &^ (1 << 63)
		o[2] = x[2] &^ (1 << 63)
		o[3] = x[3] &^ (1 << 63)
	}
}

func choose(out, a, b, c []float64, _ int) {
	o, x, y, z := view[words](out, out), view[words](a, out), view[words](b, out), view[words](c, out)
	for i := range o {
		o, x, y, z := &o[i], &x[i], &y[i], &z[i]
		o[0] = z[0] ^ x[0]&(y[0]^z[0])
		o[1] = z[1] ^ x[1]&(y[1]^z[1])
		o[2] = z[2] ^ x[2]&(y[2]^z[2])
		o[3] = z[3] ^ x[3]&(y[3]^z[3])
	}
}

func xor(out, a, b, _ []float64, _ int) {
	o, x, y := view[words](out, out), view[words](a, out), view[words](b, out)
	for i := range o {
		o, x, y := &o[i], &x[i], &y[i]
		o[0] = x[0] ^ y[0]
		o[1] = x[1] ^ y[1]
		o[2] = x[2] ^ y[2]
		o[3] = x[3] ^ y[3]
	}
}

func mul32(out, a, b, _ []float64, _ int) {
	o, x, y := view[words](out, out), view[words](a, out), view[words](b, out)
	for i := range o {
		o, x, y := &o[i], &x[i], &y[i]
		o[0] = uint64(uint32(x[0])) * uint64(uint32(y[0]))
		o[1] = uint64(uint32(x[1])) * uint64(uint32(y[1]))
		o[2] = uint64(uint32(x[2])) * uint64(uint32(y[2]))
		o[3] = uint64(uint32(x[3])) * uint64(uint32(y[3]))
	}
}

func shiftRight(out, a, _, _ []float64, by int) {
	o, x := view[words](out, out), view[words](a, out)
	for i := range o {
		o, x := &o[i], &x[i]
		o[0] = x[0] >> (by & 63)
		o[1] = x[1] >> (by & 63)
		o[2] = x[2] >> (by & 63)
		o[3] = x[3] >> (by & 63)
	}
}

func less(out, a, b, _ []float64, _ int) {
	o, x, y := view[words](out, out), view[quad](a, out), view[quad](b, out)
	for i := range o {
		o, x, y := &o[i], &x[i], &y[i]
		o[0] = ones(x[0] < y[0])
		o[1] = ones(x[1] < y[1])
		o[2] = ones(x[2] < y[2])
		o[3] = ones(x[3] < y[3])
	}
}

func div(out, a, b, _ []float64, _ int) {
	a, b = a[:len(out)], b[:len(out)]
	for i := range out {
		out[i] = a[i] / b[i]
	}
}

func sqrt(out, a, _, _ []float64, _ int) {
	a = a[:len(out)]
	for i := range out {
		out[i] = math.Sqrt(a[i])
	}
}

func floor(out, a, _, _ []float64, _ int) {
	a = a[:len(out)]
	for i := range out {
		out[i] = math.Floor(a[i])
	}
}

func lessEq(out, a, b, _ []float64, _ int) {
	a, b = a[:len(out)], b[:len(out)]
	for i := range out {
		out[i] = mask(a[i] <= b[i])
	}
}

func equal(out, a, b, _ []float64, _ int) {
	a, b = a[:len(out)], b[:len(out)]
	for i := range out {
		out[i] = mask(a[i] == b[i])
	}
}

func and(out, a, b, _ []float64, _ int) {
	a, b = a[:len(out)], b[:len(out)]
	for i := range out {
		out[i] = math.Float64frombits(math.Float64bits(a[i]) & math.Float64bits(b[i]))
	}
}

func or(out, a, b, _ []float64, _ int) {
	a, b = a[:len(out)], b[:len(out)]
	for i := range out {
		out[i] = math.Float64frombits(math.Float64bits(a[i]) | math.Float64bits(b[i]))
	}
}

func addBits(out, a, b, _ []float64, _ int) {
	a, b = a[:len(out)], b[:len(out)]
	for i := range out {
		out[i] = math.Float64frombits(math.Float64bits(a[i]) + math.Float64bits(b[i]))
	}
}

func shiftLeft(out, a, _, _ []float64, by int) {
	a = a[:len(out)]
	for i := range out {
		out[i] = math.Float64frombits(math.Float64bits(a[i]) << (by & 63))
	}
}

func fill(out []float64, value float64) {
	for i := range out {
		out[i] = value
	}
}

func count(out []float64, first float64) {
	o := view[quad](out, out)
	for i := range o {
		o[i] = quad{first, first + 1, first + 2, first + 3}
		first += 4
	}
}

package expr

import "math"

// The elementary functions are built from the exact operations, so that they too give the same
// bits on every target. Each is a Taylor polynomial on a reduced argument, good to a few ulps.

const (
	signBit      = uint64(1) << 63
	mantissaBits = uint64(1)<<52 - 1
	oneBits      = uint64(1023) << 52
	// Adding rounder rounds to a whole number, whose low bits then stand in the mantissa.
	rounder = 0x1.8p52

	// A constant's parts are successive float64 roundings of what is left of it.
	ln2High  = 0x1.62e42fefa39efp-1
	ln2Low   = math.Ln2 - ln2High
	piHigh   = 0x1.921fb54442d18p+1
	piMiddle = 0x1.1a62633145c07p-53
	piLow    = math.Pi - piHigh - piMiddle
)

// FlipSign returns -a where the top bit of sign is set, and a elsewhere.
func (a Float) FlipSign(sign Bits) Float { return a.Bits().Xor(sign.And(signBit)).Float() }

// polynomial evaluates the sum of coefficient(j) x^j for j < terms. The even and the odd terms
// form two chains, which halves the latency of Horner's rule.
func polynomial(x Float, terms int, coefficient func(j int) float64) Float {
	chain := func(top int) Float {
		sum := x.Const(coefficient(top))
		for j := top - 2; j >= 0; j -= 2 {
			sum = sum.MulAdd(x.Square(), coefficient(j))
		}
		return sum
	}
	even, odd := chain((terms-1)&^1), chain((terms-2)|1)
	return odd.MulAdd(x, even)
}

func factorial(n int) float64 {
	product := 1.0
	for i := 2; i <= n; i++ {
		product *= float64(i)
	}
	return product
}

// splitExp returns a whole k and a small q with exp(a) = 2^k (1 + q).
func splitExp(a Float) (k, q Float) {
	k = a.MulAdd(math.Log2E, rounder).Sub(rounder)
	r := k.MulAdd(-ln2Low, k.MulAdd(-ln2High, a))
	return k, polynomial(r, 12, func(j int) float64 { return 1 / factorial(j+2) }).MulAdd(r.Square(), r)
}

// powerOfTwo returns 2^k for a whole k from -1022 to 1023.
func powerOfTwo(k Float) Float { return k.Add(rounder + 1023).Bits().ShiftLeft(52).Float() }

// Exp returns e^a.
func (a Float) Exp() Float {
	k, q := splitExp(a.AtLeast(-746).AtMost(710))
	half := k.Mul(0.5).Floor() // two factors reach the subnormals and infinity
	return q.Add(1).Mul(powerOfTwo(half)).Mul(powerOfTwo(k.Sub(half)))
}

// Tanh returns the hyperbolic tangent of a.
func (a Float) Tanh() Float {
	k, q := splitExp(a.Abs().Mul(-2).AtLeast(-80))
	scale := powerOfTwo(k)
	expm1 := scale.MulAdd(q, scale.Sub(1))
	return expm1.Div(expm1.Add(2)).Abs().FlipSign(a.Bits())
}

// LogNormal returns the logarithm of a positive, finite number that is not subnormal.
func (a Float) LogNormal() Float {
	rootHalf := math.Float64bits(math.Sqrt2 / 2)
	shifted := a.Bits().Add(oneBits - rootHalf)
	exponent := shifted.ShiftRight(52).Or(math.Float64bits(0x1p52)).Float().Sub(0x1p52 + 1023)
	mantissa := shifted.And(mantissaBits).Add(rootHalf).Float()
	s := mantissa.Sub(1).Div(mantissa.Add(1)) // log(mantissa) = 2 atanh(s)
	series := polynomial(s.Square(), 10, func(j int) float64 { return 2 / float64(2*j+3) })
	return exponent.MulAdd(ln2High, s.Mul(s.Square()).MulAdd(series, s.Add(s)))
}

// Log returns the natural logarithm of a.
func (a Float) Log() Float {
	tiny := a.Less(0x1p-1000)
	log := tiny.Select(a.Mul(0x1p64), a).LogNormal().Sub(tiny.Select(64*math.Ln2, 0))
	log = a.Less(math.Inf(1)).Select(log, a)
	return a.Equal(0).Select(math.Inf(-1), a.Less(0).Select(math.NaN(), log))
}

// SinReduced returns the sine of a for |a| <= pi/2.
func (a Float) SinReduced() Float {
	series := polynomial(a.Square(), 10, func(j int) float64 { return float64(j%2*2-1) / factorial(2*j+3) })
	return a.Mul(a.Square()).MulAdd(series, a)
}

// sinAfter returns sin(a - turns*pi), for the turns that bring a to within pi/2 of zero. Where
// floats are too far apart for that, from 2^50, it returns NaN.
func sinAfter(a, turns Float) Float {
	r := turns.MulAdd(-piLow, turns.MulAdd(-piMiddle, turns.MulAdd(-piHigh, a)))
	return a.Abs().Less(0x1p50).Select(r, math.NaN()).SinReduced()
}

// Sin returns the sine of a.
func (a Float) Sin() Float {
	turns := a.MulAdd(1/math.Pi, rounder)
	return sinAfter(a, turns.Sub(rounder)).FlipSign(turns.Bits().ShiftLeft(63))
}

// Cos returns the cosine of a.
func (a Float) Cos() Float {
	turns := a.MulAdd(1/math.Pi, 0.5).Add(rounder)
	return sinAfter(a, turns.Sub(rounder).Sub(0.5)).FlipSign(turns.Bits().ShiftLeft(63))
}

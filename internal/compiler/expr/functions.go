package expr

import "math"

// These functions of formulas are made of the elementary ones, and pass a NaN on.

// NaNIfInfinite returns a where it is finite, and otherwise NaN.
func (a Float) NaNIfInfinite() Float { return a.MulAdd(0, a) }

// Sign returns -1, 0 or 1.
func (a Float) Sign() Float { return a.Less(0).Select(-1, a.Greater(0).Select(1, a)) }

// Min returns the lesser of a and b.
func (a Float) Min(b Float) Float { return b.Equal(b).Select(a.AtMost(b), b) }

// Max returns the greater of a and b.
func (a Float) Max(b Float) Float { return b.Equal(b).Select(a.AtLeast(b), b) }

// Tan returns the tangent of a.
func (a Float) Tan() Float { return a.Sin().Div(a.Cos()) }

// Log1p returns log(1 + a), accurately also for a small a.
func (a Float) Log1p() Float {
	total := a.Add(1)
	lost := a.Sub(total.Sub(1)).Div(total) // what the sum rounded off
	return total.Log().Add(lost.Equal(lost).Select(lost, 0))
}

// Cosh returns the hyperbolic cosine of a.
func (a Float) Cosh() Float {
	root := a.Abs().Mul(0.5).Exp() // e^|a| itself would overflow a little before the result does
	half := root.Mul(0.5).Mul(root)
	return half.Add(a.Const(0.25).Div(half))
}

// Sinh returns the hyperbolic sine of a.
func (a Float) Sinh() Float { return a.Tanh().Mul(a.Cosh()) }

// tail returns e^-|a|, and 1/(1 + e^-|a|). The sigmoid of a and of -a, and the softplus, share both.
func (a Float) tail() (tail, share Float) {
	tail = a.Abs().Neg().Exp()
	return tail, a.Const(1).Div(tail.Add(1))
}

// Sigmoid returns 1/(1 + e^-a).
func (a Float) Sigmoid() Float {
	tail, share := a.tail()
	return a.Less(0).Select(tail.Mul(share), share)
}

// Softplus returns log(1 + e^a), without overflow.
func (a Float) Softplus() Float {
	tail, share := a.tail()
	total := tail.Add(1)
	return tail.Sub(total.Sub(1)).MulAdd(share, total.LogNormal()).Add(a.AtLeast(0))
}

// Atan returns the angle whose tangent is a.
func (a Float) Atan() Float { return angle(a.Abs(), a.Const(1)).FlipSign(a.Bits()) }

// Asin returns the angle whose sine is a.
func (a Float) Asin() Float { return a.Atan2(a.Neg().MulAdd(a, 1).Sqrt()) }

// Acos returns the angle whose cosine is a.
func (a Float) Acos() Float { return a.Neg().MulAdd(a, 1).Sqrt().Atan2(a) }

// Atan2 returns the angle of the point (x, a), from -pi to pi.
func (a Float) Atan2(x Float) Float {
	origin := a.Equal(0).And(x.Equal(0))
	turned := origin.Select(0, angle(a.Abs(), x.Abs()))
	behind := a.Const(1).FlipSign(x.Bits()).Less(0)
	return behind.Select(turned.Neg().Add(math.Pi), turned).FlipSign(a.Bits())
}

// angle returns the angle of (x, y) in the first quadrant. It turns the point back by the nearest
// multiple of pi/8, which leaves a tangent below 0.2 for the series.
func angle(y, x Float) Float {
	steep := x.Less(y)
	t := steep.Select(x, y).Div(steep.Select(y, x))
	middle, far := t.Greater(0.19891236737965800691), t.Greater(0.66817863791929891999) // tan(pi/16), tan(3 pi/16)
	slope := far.Select(1, middle.Select(math.Sqrt2-1, 0))
	rest := t.Sub(slope).Div(t.MulAdd(slope, 1))
	series := polynomial(rest.Square(), 11, func(j int) float64 { return float64(j%2*2-1) / float64(2*j+3) })
	shallow := rest.Mul(rest.Square()).MulAdd(series, rest).Add(far.Select(math.Pi/4, middle.Select(math.Pi/8, 0)))
	return steep.Select(shallow.Neg().Add(math.Pi/2), shallow)
}

// Pow returns a^b. A negative a needs a whole b. The error is about |b log a| ulps.
func (a Float) Pow(b Float) Float {
	size := a.Abs().Log().Mul(b).Exp()
	half := b.Mul(0.5)
	signed := half.Floor().Equal(half).Select(size, b.Floor().Equal(b).Select(size.Neg(), math.NaN()))
	return b.Equal(0).Select(1, a.Less(0).Select(signed, size))
}

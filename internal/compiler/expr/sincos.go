package expr

import "math"

// SinCos returns the sine and the cosine of a from one reduction of the argument. The sine has
// the bits of Sin. The cosine's error is a few ulps of 1, so it is larger than that of Cos near a zero.
func (a Float) SinCos() (sin, cos Float) {
	turns := a.MulAdd(1/math.Pi, rounder)
	whole, odd := turns.Sub(rounder), turns.Bits().ShiftLeft(63)
	r := whole.MulAdd(-piLow, whole.MulAdd(-piMiddle, whole.MulAdd(-piHigh, a)))
	square := a.Abs().Less(0x1p50).Select(r, math.NaN()).Square()
	series := polynomial(square, 10, func(j int) float64 { return float64(j%2*2-1) / factorial(2*j+2) })
	return a.Sin(), series.MulAdd(square, 1).FlipSign(odd)
}

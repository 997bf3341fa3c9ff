// Package portable is scalar arithmetic that gives the same bits on every processor. Package math
// and gonum do not: they have other code for each, and a run amplifies a difference in the last bit.
//
// Code that uses it must also write float64(x*y) + z for x*y + z, which Go would fuse on some
// processors. ci/same-bits lists such code, and finds the places that break either rule.
//
// The functions mean what those of package math do. Their results are nearly always correctly rounded.
package portable

import "math"

var (
	ln2 = wide{math.Ln2, math.Ln2 - 0x1.62e42fefa39efp-1}
	// atanhSeries is atanh(s)/s in powers of s^2, and expSeries is (exp(r) - 1)/r.
	atanhSeries = newSeries(14, func(k float64) float64 { return k + k + 1 })
	expSeries   = newSeries(16, func(k float64) float64 { return factorial(k + 1) })
)

func factorial(k float64) float64 {
	if k <= 1 {
		return 1
	}
	return k * factorial(k-1)
}

// ordinary reports whether x is positive and finite. Elsewhere package math's results are exact.
func ordinary(x float64) bool { return 0 < x && x <= math.MaxFloat64 }

// log takes an ordinary x as 2^k m with m near 1, where log m = 2 atanh((m - 1)/(m + 1)).
func log(x wide) wide {
	fraction, k := math.Frexp(x.high)
	if fraction < math.Sqrt2/2 {
		k--
	}
	m := x.scaled(-k)
	twice := m.plus(widen(-1)).scaled(1).over(m.plus(widen(1)))
	return twice.times(atanhSeries.at(twice.times(twice).scaled(-2))).plus(ln2.times(widen(float64(k))))
}

// beyondExp is an argument at which the exponential has overflowed, or underflowed if it is negated.
const beyondExp = 750

// splitExp returns exp(x) as 2^k (1 + excess).
func splitExp(x wide) (k int, excess wide) {
	whole := math.RoundToEven(x.high / math.Ln2)
	r := x.plus(ln2.times(widen(-whole)))
	return int(whole), r.times(expSeries.at(r))
}

func exp(x wide) float64 {
	if !(math.Abs(x.high) < beyondExp) {
		return math.Exp(x.high)
	}
	k, excess := splitExp(x)
	return math.Ldexp(excess.plus(widen(1)).high, k)
}

// Exp returns e^x.
func Exp(x float64) float64 { return exp(widen(x)) }

// Expm1 returns e^x - 1.
func Expm1(x float64) float64 {
	if !(math.Abs(x) < 100) {
		return Exp(x) - 1
	}
	k, excess := splitExp(widen(x))
	return excess.scaled(k).plus(exactSum(math.Ldexp(1, k), -1)).high
}

// Log returns the natural logarithm.
func Log(x float64) float64 {
	if !ordinary(x) {
		return math.Log(x)
	}
	return log(widen(x)).high
}

// Log2 returns the binary logarithm.
func Log2(x float64) float64 {
	if !ordinary(x) {
		return math.Log(x)
	}
	return log(widen(x)).over(ln2).high
}

// Log1p returns the natural logarithm of 1 + x.
func Log1p(x float64) float64 {
	if !ordinary(1 + x) {
		return math.Log(1 + x)
	}
	return log(exactSum(1, x)).high
}

// Pow returns x^y.
func Pow(x, y float64) float64 {
	switch {
	case !ordinary(math.Abs(x)) || !(math.Abs(y) < 0x1p100) || x < 0 && y != math.Trunc(y):
		return math.Pow(x, y) // 0, 1, an infinity or NaN
	case x < 0 && math.Mod(y, 2) != 0:
		return -Pow(-x, y)
	}
	return exp(log(widen(math.Abs(x))).times(widen(y)))
}

// Cbrt returns the cube root.
func Cbrt(x float64) float64 {
	if !ordinary(math.Abs(x)) {
		return x
	}
	return math.Copysign(exp(log(widen(math.Abs(x))).over(widen(3))), x)
}

package portable

import "math"

// wide is the number high + low, with about 106 bits. High is that number rounded to a float64.
type wide struct{ high, low float64 }

func widen(x float64) wide { return wide{high: x} }

// exactSum returns a + b with no rounding.
func exactSum(a, b float64) wide {
	sum := a + b
	fromB := sum - a
	return wide{sum, (a - (sum - fromB)) + (b - fromB)}
}

func (a wide) plus(b wide) wide {
	sum := exactSum(a.high, b.high)
	return exactSum(sum.high, sum.low+(a.low+b.low))
}

func (a wide) times(b wide) wide {
	product := float64(a.high * b.high)
	return exactSum(product, math.FMA(a.high, b.low, math.FMA(a.low, b.high, math.FMA(a.high, b.high, -product))))
}

func (a wide) over(b wide) wide {
	quotient := a.high / b.high
	return exactSum(quotient, a.plus(b.times(widen(-quotient))).high/b.high)
}

// scaled multiplies by a power of two.
func (a wide) scaled(power int) wide {
	if power < -1022 || power > 1023 {
		return wide{math.Ldexp(a.high, power), math.Ldexp(a.low, power)}
	}
	factor := math.Float64frombits(uint64(1023+power) << 52)
	return wide{float64(a.high * factor), float64(a.low * factor)}
}

// series holds the coefficients of a power series, from the constant on.
type series []wide

// newSeries has the coefficients 1/divisor(k).
func newSeries(terms int, divisor func(k float64) float64) series {
	s := make(series, terms)
	for k := range s {
		s[k] = widen(1).over(widen(divisor(float64(k))))
	}
	return s
}

// at sums the series. All but the leading terms are too small to need more than a float64.
func (s series) at(x wide) wide {
	const leading = 3
	var sum wide
	for k := len(s) - 1; k >= leading; k-- {
		sum.high = math.FMA(sum.high, x.high, s[k].high)
	}
	for k := leading - 1; k >= 0; k-- {
		sum = sum.times(x).plus(s[k])
	}
	return sum
}

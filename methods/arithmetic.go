package methods

import (
	"math"

	"example.com/saddlebench/internal/portable"
)

// A run must have the same bits on every processor. So this package takes its logarithms and powers from
// package portable, and writes float64(x*y) + z, where the conversion keeps Go from fusing the two operations.

func finite(x float64) bool    { return math.Abs(x) <= math.MaxFloat64 }
func square(x float64) float64 { return float64(x * x) }
func cube(x float64) float64   { return float64(x * x * x) }

// geometricMean is sqrt(a*b), also where the product overflows.
func geometricMean(a, b float64) float64 {
	if product := a * b; product <= math.MaxFloat64 {
		return math.Sqrt(product)
	}
	return math.Sqrt(a) * math.Sqrt(b)
}

// logarithm is the natural logarithm, but at least 1, as the lengths in the proofs assume.
func logarithm(x float64) float64 { return max(1, portable.Log(x)) }

// roundUp turns a length from a formula into a count. Processors would differ over converting a NaN.
func roundUp(length float64) int { return int(math.Ceil(within(length, 1, 0x1p52, 1))) }

// slack is the rounding that a comparison of two values of f allows for.
func slack(a, b float64) float64 { return float64(16 * 0x1p-52 * max(math.Abs(a), math.Abs(b))) }

// atMost reports whether a <= b up to rounding. It is false where a is NaN or +Inf.
func atMost(a, b float64) bool { return a <= b+slack(a, b) && !math.IsInf(a, 1) }

// ratio is a quotient that is 0 where its denominator is.
func ratio(numerator, denominator float64) float64 {
	if denominator == 0 {
		return 0
	}
	return numerator / denominator
}

// within holds x between low and high, and is otherwise if x is NaN.
func within(x, low, high, otherwise float64) float64 {
	if math.IsNaN(x) {
		return otherwise
	}
	return min(max(x, low), high)
}

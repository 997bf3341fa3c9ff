package interp

import (
	"math"

	"example.com/saddlebench/internal/compiler/expr"
)

// addToLanes and addProductsToLanes take four lanes at a time through all their terms, so that the
// running sums stay in registers.
func addToLanes(lanes *[expr.Lanes]float64, terms []float64) {
	whole := len(terms) &^ (expr.Lanes - 1)
	for lane := 0; lane < expr.Lanes && whole > 0; lane += 4 {
		sums := (*quad)(lanes[lane:])
		a, b, c, d := sums[0], sums[1], sums[2], sums[3]
		for i, x := lane/4, view[quad](terms, terms[:whole]); i < len(x); i += expr.Lanes / 4 {
			x := &x[i]
			a, b, c, d = a+x[0], b+x[1], c+x[2], d+x[3]
		}
		*sums = quad{a, b, c, d}
	}
	for lane, term := range terms[whole:] {
		lanes[lane] += term
	}
}

func addProductsToLanes(lanes *[expr.Lanes]float64, left, right []float64) {
	whole := len(left) &^ (expr.Lanes - 1)
	xs, ys := view[quad](left, left[:whole]), view[quad](right, left[:whole])
	for lane := 0; lane < expr.Lanes && whole > 0; lane += 4 {
		sums := (*quad)(lanes[lane:])
		a, b, c, d := sums[0], sums[1], sums[2], sums[3]
		for i := lane / 4; i < len(xs); i += expr.Lanes / 4 {
			x, y := &xs[i], &ys[i]
			a, b, c, d = math.FMA(x[0], y[0], a), math.FMA(x[1], y[1], b), math.FMA(x[2], y[2], c), math.FMA(x[3], y[3], d)
		}
		*sums = quad{a, b, c, d}
	}
	for lane, x := range left[whole:] {
		lanes[lane] = math.FMA(x, right[whole+lane], lanes[lane])
	}
}

func fold(lanes *[expr.Lanes]float64) float64 {
	quarter := func(j int) float64 { return (lanes[j] + lanes[j+8]) + (lanes[j+4] + lanes[j+12]) }
	return (quarter(0) + quarter(2)) + (quarter(1) + quarter(3))
}

package stats

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"
)

// Wilson returns Wilson's score interval for a share of k in n > 0.
func Wilson(k, n int) (low, high float64) {
	z := distuv.UnitNormal.Quantile((1 + Confidence) / 2)
	hits, total := float64(k), float64(n)
	centre := (hits + z*z/2) / (total + z*z)
	half := z * math.Sqrt(hits*(total-hits)/total+z*z/4) / (total + z*z)
	return max(0, centre-half), min(1, centre+half)
}

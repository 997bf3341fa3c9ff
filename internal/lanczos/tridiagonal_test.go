package lanczos

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"
)

func TestAgreesWithDenseEigenvalues(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for order := 1; order < 30; order++ {
		var tri Tridiagonal
		dense := mat.NewSymDense(order, nil)
		for k := range order {
			alpha, beta := random.NormFloat64(), 0.5+random.Float64()
			tri.Append(alpha, beta)
			dense.SetSym(k, k, alpha)
			if k+1 < order {
				dense.SetSym(k, k+1, beta)
			}
		}
		var eigen mat.EigenSym
		var vectors mat.Dense
		eigen.Factorize(dense, true)
		eigen.VectorsTo(&vectors)
		values := eigen.Values(nil)
		vector, _ := tri.Vector(tri.Least())
		overlap := math.Abs(mat.Dot(mat.NewVecDense(order, vector), vectors.ColView(0)))
		if !(math.Abs(tri.Least()-values[0])+math.Abs(tri.Greatest()-values[order-1])+math.Abs(overlap-1) < 1e-13) {
			t.Errorf("order %d: ends %g and %g, overlap %g; want %g, %g and 1", order, tri.Least(), tri.Greatest(), overlap, values[0], values[order-1])
		}
	}
}

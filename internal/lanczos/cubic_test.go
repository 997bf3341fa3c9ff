package lanczos

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"
)

// A point is the global minimum of the model exactly if its gradient is zero and
// T + weight*|y|*I has no negative eigenvalue (Cartis, Gould and Toint 2011).
func TestCubicFindsTheGlobalMinimum(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for trial := range 200 {
		order, slope, weight := 1+trial%6, math.Exp(2*random.NormFloat64()), math.Exp(2*random.NormFloat64())
		var tri Tridiagonal
		dense := mat.NewSymDense(order, nil)
		for k := range order {
			alpha, beta := random.NormFloat64(), 0.5+random.Float64()
			tri.Append(alpha, beta)
			if dense.SetSym(k, k, alpha); k+1 < order {
				dense.SetSym(k, k+1, beta)
			}
		}
		step := tri.Cubic(slope, weight)
		y := mat.NewVecDense(order, step.Y)
		length := y.Norm(2)
		var gradient mat.VecDense
		gradient.MulVec(dense, y)
		model := slope*step.Y[0] + mat.Dot(y, &gradient)/2 + weight*length*length*length/3
		gradient.AddScaledVec(&gradient, weight*length, y)
		gradient.SetVec(0, gradient.AtVec(0)+slope)
		var eigen mat.EigenSym
		eigen.Factorize(dense, false)
		if gradient.Norm(2) > 1e-6*(slope+length) || eigen.Values(nil)[0]+weight*length < -1e-6 || math.Abs(step.Gain/model+1) > 1e-9 {
			t.Errorf("trial %d: the gradient is %g, and the gain %g where the model is %g", trial, gradient.Norm(2), step.Gain, model)
		}
	}
}

package problems

import (
	"fmt"
	"math"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/internal/step"
	"example.com/saddlebench/kernels"
)

func init() {
	Register(Problem{
		Name:    "multi",
		Summary: "sum lambda_i x_i^2/2 + |x|^4/16 with k negative lambda_i, each but the least leading to another saddle",
		Source:  "this project",
		Options: []Option{depthOption, {Name: "k", Takes: "count", Default: "min(10, n-1)", Help: "the number of negative eigenvalues at the start"}},
		Load:    loadMulti,
	})
}

var (
	multiNorm    = kernels.Named("multi.norm")
	multiHessian = kernels.Named("multi.hessian")
)

// loadMulti has lambda_i = -eps (1 - i/k) for i < k, and (i+1-k)/(n-k) after that. The constants
// hold for |x| <= 4 sqrt(eps), which is twice as far as the minimum.
func loadMulti(request Request) (*Instance, error) {
	n, err := request.dimension(defaultDimension, 2)
	if err != nil {
		return nil, err
	}
	eps, k := request.Options.Float("eps", 0.01), request.Options.Int("k", min(10, n-1))
	if k >= n {
		return nil, fmt.Errorf("option k is %d, and must be less than n, which is %d", k, n)
	}
	return &Instance{
		N: n, L: 1 + float64(12*eps), Rho: 6 * math.Sqrt(eps), L3: 1.5, Minimum: new(-eps * eps),
		Bind: func(b *backends.Backend) (*Objective, error) {
			formula := step.NewFormula(b, "multi", eps, float64(k))
			step.Summarise(formula, step.Summary{Kernel: multiNorm, Use: func(sums *kernels.Sums, scalars []float64) (offset float64) {
				scalars[0] = sums[0]
				return sums[0] * sums[0] / 16
			}})
			objective := fromFormula(formula)
			objective.Hessian = func(x, v, out *backends.Vector, keep float64) {
				var dots [2]float64
				b.Dots(dots[:], x, x, v)
				b.Launch(multiHessian, []*backends.Vector{x, v, out}, eps, float64(k), dots[0], dots[1], keep)
			}
			return objective, nil
		},
	}, nil
}

package problems

import (
	"fmt"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/internal/step"
	"example.com/saddlebench/kernels"
)

func init() {
	Register(Problem{
		Name:    "chain",
		Summary: "k saddles in a row, where each escape opens the next",
		Source:  "this project, after Du et al. (2017), Gradient descent can take exponential time to escape saddle points",
		Options: []Option{{Name: "k", Takes: "count", Default: "min(5, n)", Help: "the number of saddles; the minimum is -k"}},
		Load:    loadChain,
	})
}

var chainHessian = kernels.Named("chain.hessian")

// loadChain has f(x) = |x|^2/2 + the sum over i < k of s(x_{i-1}) (x_i^4/16 - x_i^2). The gate s
// rises smoothly from 0 at 0 to 1 at +-2, and is 1 for i = 0. The constants hold for |x_i| <= 3.
func loadChain(request Request) (*Instance, error) {
	n, err := request.dimension(defaultDimension, 1)
	if err != nil {
		return nil, err
	}
	k := request.Options.Int("k", min(5, n))
	if k > n {
		return nil, fmt.Errorf("option k is %d, and must be at most n, which is %d", k, n)
	}
	return &Instance{
		N: n, L: 16, Rho: 58, Minimum: new(-float64(k)),
		Bind: func(b *backends.Backend) (*Objective, error) {
			objective := fromFormula(step.NewFormula(b, "chain", float64(k)))
			objective.Hessian = func(x, v, out *backends.Vector, keep float64) {
				b.Launch(chainHessian, []*backends.Vector{x, v, out}, float64(k), keep)
			}
			return objective, nil
		},
	}, nil
}

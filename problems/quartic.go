package problems

import (
	"math"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/internal/step"
	"example.com/saddlebench/kernels"
)

const defaultDimension = 1000

var depthOption = Option{Name: "eps", Takes: "positive", Default: "0.01", Help: "the saddle's least eigenvalue is -eps, and the minimum is -eps^2"}

func init() {
	Register(Problem{
		Name:    "quartic",
		Summary: "x'Hx/2 + x_1^4/16 with H = diag(-eps, 1, ..., 1), from its saddle at the origin",
		Source:  "Zhang and Li (2021), Escape saddle points by a simple gradient-descent based algorithm, Figure 3",
		Options: []Option{depthOption},
		Load:    loadQuartic,
	})
}

// singleWell returns the facts of a function that is quadratic, with eigenvalues up to 1, but
// for one direction y in which it is -eps y^2/2 + y^4/16. The constants hold for
// |y| <= 4 sqrt(eps), which is twice as far as the minimum.
func singleWell(n int, eps float64) *Instance {
	return &Instance{N: n, L: max(1, 11*eps), Rho: 6 * math.Sqrt(eps), L3: 1.5, Minimum: new(-eps * eps)}
}

var quarticHessian = kernels.Named("quartic.hessian")

func loadQuartic(request Request) (*Instance, error) {
	n, err := request.dimension(defaultDimension, 1)
	if err != nil {
		return nil, err
	}
	eps := request.Options.Float("eps", 0.01)
	instance := singleWell(n, eps)
	instance.Bind = func(b *backends.Backend) (*Objective, error) {
		objective := fromFormula(step.NewFormula(b, "quartic", eps))
		objective.Hessian = func(x, v, out *backends.Vector, keep float64) {
			b.Launch(quarticHessian, []*backends.Vector{x, v, out}, eps, keep)
		}
		return objective, nil
	}
	return instance, nil
}

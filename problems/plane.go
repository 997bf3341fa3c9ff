package problems

import (
	"fmt"
	"slices"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/kernels"
)

const zhangLi = "Zhang and Li (2021), Escape saddle points by a simple gradient-descent based algorithm, "

// Each function of the plane starts at its saddle, the origin. Its constants are the greatest
// derivatives on a grid over the stated box, rounded up.
func init() {
	registerPlane(Problem{
		Name: "plane-quartic", Summary: "x^4/16 - x^2/2 + 9y^2/8, from its saddle at the origin", Source: zhangLi + "Figures 1 and 4",
	}, func(Options) (*Instance, []float64) { // |x|, |y| <= 3
		return &Instance{L: 5.75, Rho: 4.5, L3: 1.5, Minimum: new(-1.0)}, nil
	})
	registerPlane(Problem{
		Name: "plane-cubic", Summary: "(x^3 - y^3)/2 - 3xy + (x^2 + y^2)^2/2, from its saddle at the origin", Source: zhangLi + "Figure 2",
	}, func(Options) (*Instance, []float64) { // |x|, |y| <= 1.2
		return &Instance{L: 24, Rho: 23, L3: 12, Minimum: new(-1.3641479081703342)}, nil
	})
	registerPlane(Problem{
		Name:    "plane-triangle",
		Summary: "(cos(pi x) + (y - sin^2(pi x))^2 - 1)/2, whose valley bends away from its saddle at the origin", Source: zhangLi + "Figures 5 and 7",
	}, func(Options) (*Instance, []float64) { // |x| <= 1.5, |y| <= 1
		return &Instance{L: 40, Rho: 284, L3: 2730, Minimum: new(-1.0)}, nil
	})
	registerPlane(Problem{
		Name:    "plane-exp",
		Summary: "c/(1 + exp(x^2)) + (y - x^2 exp(-x^2))^2/2 - 1, which falls from its saddle at the origin towards -1", Source: zhangLi + "Figures 6 and 8",
		Options: []Option{{Name: "c", Takes: "positive", Default: "1", Help: "the saddle lies c/2 above the infimum, and its least eigenvalue is -c/2"}},
	}, func(o Options) (*Instance, []float64) { // |x| <= 3, |y| <= 1
		c := o.Float("c", 1)
		return &Instance{L: max(2.5, 2+float64(c/2)), Rho: max(8, 4.8+float64(1.6*c)), L3: max(36, 22+float64(4.5*c)), Minimum: new(-1.0)}, []float64{c}
	})
}

// registerPlane completes a problem whose kernels bear its name. Facts gives its constants and
// the kernels' scalars.
func registerPlane(p Problem, facts func(Options) (*Instance, []float64)) {
	value, gradient, hessian := kernels.Named(p.Name+".value"), kernels.Named(p.Name+".gradient"), kernels.Named(p.Name+".hessian")
	p.Load = func(request Request) (*Instance, error) {
		if request.N != 0 && request.N != 2 {
			return nil, fmt.Errorf("n is %d, but this is a function of two variables", request.N)
		}
		instance, scalars := facts(request.Options)
		instance.N = 2
		instance.Bind = func(b *backends.Backend) (*Objective, error) {
			withKeep := append(slices.Clone(scalars), 0)
			return &Objective{
				Value: func(x *backends.Vector) float64 { return b.Reduce(value, []*backends.Vector{x}, scalars...)[0] },
				Gradient: func(x, g *backends.Vector) (f, squaredNorm float64) {
					sums := b.Reduce(gradient, []*backends.Vector{x, g}, scalars...)
					return sums[0], sums[1]
				},
				Hessian: func(x, v, out *backends.Vector, keep float64) {
					withKeep[len(scalars)] = keep
					b.Launch(hessian, []*backends.Vector{x, v, out}, withKeep...)
				},
			}, nil
		}
		return instance, nil
	}
	Register(p)
}

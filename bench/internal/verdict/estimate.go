package verdict

import (
	"context"
	"math"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/internal/oracle"
	"example.com/saddlebench/internal/portable"
)

// margin allows for a constant being greater away from where it was measured.
const margin = 2

// Estimate returns twice the Lipschitz constant that it sees near X, or 1 if it sees none.
func (p *Probe) Estimate(ctx context.Context, constant oracle.Constant) float64 {
	var seen float64
	if constant == oracle.L {
		step := p.commonStep().step
		if r := p.lanczos(ctx, p.Random, step, func(r *recurrence, _ *backends.Vector) bool {
			return r.steps() == 20 || r.remainder() <= 1e-8*r.Radius()
		}); r != nil {
			_, seen = r.ends()
		}
	} else {
		seen = p.higherDerivative(ctx, constant)
	}
	if !(seen > 0) || math.IsInf(seen, 1) {
		return 1
	}
	return margin * seen
}

// stencils give the second and the third derivative of the gradient along a line, from its
// values at even steps.
var stencils = map[oracle.Constant][]float64{oracle.Rho: {1, -2, 1}, oracle.L3: {-1, 3, -3, 1}}

// higherDerivative runs the power method on the tensor: each difference gives the next direction.
// The differences are one-sided and wide, so that they see past a centre of symmetry.
func (p *Probe) higherDerivative(ctx context.Context, constant oracle.Constant) (seen float64) {
	b, x, v, sum, g := p.Backend, p.vector(&p.moved), p.vector(&p.v), p.vector(&p.w), p.vector(&p.gradient)
	stencil, radius := stencils[constant], 0.1
	b.Sphere(v, 1, &p.Random)
	for range 6 {
		b.Fill(sum, 0)
		b.Copy(x, p.X)
		for _, weight := range stencil {
			p.Objective.Gradient(x, g)
			b.Combine(sum, sum.Times(1), g.Times(weight))
			b.Combine(x, x.Times(1), v.Times(radius))
		}
		size := b.Norm(sum)
		if !(size > 1e-12*b.Norm(g)) || math.IsInf(size, 1) || ctx.Err() != nil {
			break
		}
		seen = max(seen, size/portable.Pow(radius, float64(len(stencil)-1)))
		b.Combine(v, sum.Times(1/size))
	}
	return seen
}

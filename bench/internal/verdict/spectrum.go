// Package verdict is the harness's own look at the Hessian: it judges a returned point, and
// estimates the constants that a problem does not know.
package verdict

import (
	"context"
	"math"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/internal/lanczos"
	"example.com/saddlebench/problems"
)

// Probe examines an objective around the point X.
type Probe struct {
	Backend   *backends.Backend
	Objective *problems.Objective
	// X serves as the displaced point of the differences, to save a vector, so it may come back
	// changed by rounding.
	X *backends.Vector
	// Work holds the other vectors that Vectors counts.
	Work   []*backends.Vector
	Random backends.Random
}

// Vectors returns how many vectors a Probe needs, X included. It is exact when it has Hessian
// products and nothing to estimate.
func Vectors(exact bool) int {
	if exact {
		return 3
	}
	return 4
}

// radius is the step of the differences along a unit vector. It follows the typical element
// rather than the norm, as the direction may well be a single axis.
func (p *Probe) radius() float64 {
	return 4e-6 * (1 + math.Sqrt(p.Backend.Norm(p.X)/math.Sqrt(float64(p.X.Len()))))
}

// multiply sets out to keep*out + Hv, exactly or by central differences.
func (p *Probe) multiply(v, out *backends.Vector, keep, radius float64) {
	if p.Objective.Hessian != nil {
		p.Objective.Hessian(p.X, v, out, keep)
		return
	}
	b, x, g := p.Backend, p.X, p.Work[2]
	b.Combine(x, x.Times(1), v.Times(radius))
	p.Objective.Gradient(x, g)
	b.Combine(out, out.Times(keep), g.Times(0.5/radius))
	b.Combine(x, x.Times(1), v.Times(-2*radius))
	p.Objective.Gradient(x, g)
	b.Combine(out, out.Times(1), g.Times(-0.5/radius))
	b.Combine(x, x.Times(1), v.Times(radius))
}

// lanczos runs the recurrence from a random start until enough says so. It returns nil if the
// numbers are not finite or the context ends. Only the ends of the spectrum are wanted, and
// those need no reorthogonalisation.
func (p *Probe) lanczos(ctx context.Context, enough func(t *lanczos.Tridiagonal, steps int, beta float64) bool) *lanczos.Tridiagonal {
	b, q, w, radius := p.Backend, p.Work[0], p.Work[1], p.radius()
	b.Sphere(q, 1, &p.Random)
	b.Fill(w, 0)
	t, beta := new(lanczos.Tridiagonal), 0.0
	for steps := 1; ctx.Err() == nil; steps++ {
		p.multiply(q, w, -beta, radius)
		alpha := b.Dot(q, w)
		if beta = b.CombineNorm(w, w.Times(1), q.Times(-alpha)); math.IsNaN(alpha+beta) || math.IsInf(alpha+beta, 0) {
			break
		}
		if t.Append(alpha, beta); enough(t, steps, beta) || beta == 0 {
			return t
		}
		b.Combine(w, w.Times(1/beta))
		q, w = w, q
	}
	return nil
}

package verdict

import (
	"context"
	"math"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/internal/lanczos"
)

const (
	// miss is the probability that the random start hides an eigenvalue which a search excludes.
	miss = 1e-3
	// mostSteps bounds the search at a stationary point, and briefSteps that at any other, where
	// the verdict does not depend on it. For patientSteps it goes on for the digits alone.
	mostSteps, briefSteps, patientSteps = 3000, 50, 200
	// resolution is the share of the Hessian's norm that rounding hides from the recurrence.
	resolution = 1e-13
)

// recurrence is Lanczos's, from a random start. Only the ends of the spectrum are wanted, and
// those need no reorthogonalisation.
type recurrence struct {
	lanczos.Tridiagonal
	n             int
	alphas, betas []float64
}

// lanczos shows each step and its vector q to enough, until that says so. It returns nil if the
// numbers are not finite or the context ends. Equal streams give equal runs.
func (p *Probe) lanczos(ctx context.Context, random backends.Random, step float64, enough func(r *recurrence, q *backends.Vector) bool) *recurrence {
	b, q, w := p.Backend, p.vector(&p.v), p.vector(&p.w)
	b.Sphere(q, 1, &random)
	r, beta := &recurrence{n: q.Len()}, 0.0
	for ctx.Err() == nil {
		p.multiply(p.X, q, w, -beta, step)
		alpha := b.Dot(q, w)
		if beta = b.CombineNorm(w, w.Times(1), q.Times(-alpha)); !finite(alpha + beta) {
			break
		}
		r.Append(alpha, beta)
		r.alphas, r.betas = append(r.alphas, alpha), append(r.betas, beta)
		if enough(r, q) || beta == 0 {
			return r
		}
		b.Combine(w, w.Times(1/beta))
		q, w = w, q
	}
	return nil
}

func (r *recurrence) steps() int         { return len(r.alphas) }
func (r *recurrence) remainder() float64 { return r.betas[len(r.betas)-1] }
func (r *recurrence) norm() float64      { return max(math.Abs(r.Least()), math.Abs(r.Greatest())) }

// excludes reports whether every eigenvalue lies above level, but for the probability miss.
//
// The next vector is a polynomial of the Hessian times the start, and has length 1. Below the Ritz
// values that polynomial only grows, so its size at level bounds the start's share of any
// eigenvector beyond. A random start has a share below miss/sqrt(n) less often than miss.
func (r *recurrence) excludes(level float64) bool {
	growth, coupling := 0.0, 0.0
	for k, alpha := range r.alphas {
		pivot := alpha - level - coupling
		if !(pivot > 0) {
			return false
		}
		growth += math.Log(pivot / r.betas[k])
		coupling = r.betas[k] / pivot * r.betas[k]
	}
	return growth >= math.Log(math.Sqrt(float64(r.n))/miss)
}

// search finds the low end of the spectrum in at most limit steps. It ends sooner once it has the
// digits of the least eigenvalue, or has been patient and can rule out any that is much lower than
// it or than zero. Depth says how much, given the Hessian's norm.
func (p *Probe) search(ctx context.Context, limit int, depth func(norm float64) float64) *spectrum {
	s, common := new(spectrum), p.commonStep()
	start, gap, due := p.Random, common.gap, 1
	r := p.lanczos(ctx, start, common.step, func(r *recurrence, q *backends.Vector) bool {
		steps := r.steps()
		if !p.exact() && steps&(steps-1) == 0 {
			gap = max(gap, p.try(q, p.vector(&p.way), common.step).gap)
		}
		if steps < due && r.remainder() > 0 {
			return false
		}
		due = min(limit, steps+1+steps/16)
		s.least, s.norm = r.Least(), r.norm()
		s.doubt = resolution*s.norm + 2*gap
		s.converged = r.excludes(s.least - 1e-3*math.Abs(s.least) - s.doubt)
		margin := max(depth(s.norm)-s.doubt, -s.least/100, 0)
		return s.converged || steps >= limit || (steps >= patientSteps && r.excludes(min(s.least, s.doubt)-margin))
	})
	if r == nil || !finite(s.doubt) {
		return nil
	}
	weights, residual := r.Vector(s.least)
	s.converged, s.scale = s.converged || residual <= math.Abs(s.least)/10, s.norm
	s.excludes = func(level float64) bool { return r.excludes(level + s.doubt) }
	s.direction = func() *backends.Vector { // the vectors were not kept, so they are made again
		b, way := p.Backend, p.vector(&p.way)
		b.Fill(way, 0)
		p.lanczos(ctx, start, common.step, func(again *recurrence, q *backends.Vector) bool {
			b.Combine(way, way.Times(1), q.Times(weights[again.steps()-1]))
			return again.steps() == r.steps()
		})
		b.Combine(way, way.Times(1/b.Norm(way)))
		return way
	}
	return s
}

package verdict

import (
	"context"
	"math"
	"sync"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/internal/compiler"
	"example.com/saddlebench/internal/compiler/expr"
	"example.com/saddlebench/internal/lanczos"
	"example.com/saddlebench/internal/portable"
)

const (
	// miss is the probability that the random start hides an eigenvalue which a search excludes.
	miss = 1e-3
	// briefSteps bounds the search at a point that is not stationary, whose verdict does not depend
	// on it. For patientSteps a search goes on for the digits alone.
	briefSteps, patientSteps = 50, 200
	// Rounding hides from the recurrence this share of the Hessian's norm, and more with each step.
	resolution, drift = 1e-13, 1e-16
)

// mostSteps bounds the search at a stationary point. An ill-conditioned Hessian needs many, which
// are worth taking where n is small or the run itself was as long.
func mostSteps(n int, calls int64) int { return int(min(max(3000, 3e8/int64(n), calls), 30_000)) }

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
		beta = b.CombineNorm(w, w.Times(1), q.Times(-alpha))
		if !finite(alpha + beta) {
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

// ends returns the least Ritz value and the largest size of any.
func (r *recurrence) ends() (least, norm float64) {
	least = r.Least()
	return least, max(math.Abs(least), math.Abs(r.Greatest()))
}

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
		growth += portable.Log(pivot / r.betas[k])
		coupling = float64(r.betas[k] / pivot * r.betas[k])
	}
	return growth >= portable.Log(math.Sqrt(float64(r.n))/miss)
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
		due = min(limit, steps+1+steps/8)
		s.least, s.norm = r.ends()
		s.doubt = float64((resolution+float64(drift*float64(steps)))*s.norm) + float64(2*gap)
		s.converged = r.excludes(s.least - float64(1e-3*math.Abs(s.least)) - s.doubt)
		margin := max(depth(s.norm)-s.doubt, -s.least/100, 0)
		return s.converged || steps >= limit || (steps >= patientSteps && r.excludes(min(s.least, s.doubt)-margin))
	})
	if r == nil || !finite(s.doubt) {
		return nil
	}
	weights, residual := r.Vector(s.least)
	s.converged = s.converged || residual <= math.Abs(s.least)/10
	s.excludes = func(level float64) bool { return r.excludes(level + s.doubt) }
	s.direction = sync.OnceValue(func() *backends.Vector { // the vectors were not kept, so they are made again
		b, way := p.Backend, p.vector(&p.way)
		b.Fill(way, 0)
		p.lanczos(ctx, start, common.step, func(again *recurrence, q *backends.Vector) bool {
			b.Combine(way, way.Times(1), q.Times(weights[again.steps()-1]))
			return again.steps() == r.steps()
		})
		b.Combine(way, way.Times(1/b.Norm(way)))
		return way
	})
	s.scale = func() float64 { return min(s.norm, 100*p.scrambledSize(s.direction(), common.step)) }
	return s
}

var scrambleKernel = compiler.New(expr.New("verdict.scramble", func(k *expr.Kernel) {
	signs := k.Vector("signs")
	signs.Set(k.Vector("v").Get().FlipSign(signs.Get().Bits()))
}))

// scrambledSize returns the norm of the Hessian's product with v, whose elements get random signs.
// That is far below the Hessian's own norm only if v keeps to coordinates of little curvature.
func (p *Probe) scrambledSize(v *backends.Vector, step float64) (size float64) {
	b, scrambled, product := p.Backend, p.vector(&p.v), p.vector(&p.w)
	for range 8 { // the signs of a few large elements may come out as they were
		b.Normal(scrambled, 1, &p.Random)
		b.Launch(scrambleKernel, []*backends.Vector{scrambled, v})
		p.multiply(p.X, scrambled, product, 0, step)
		size = max(size, b.Norm(product))
	}
	return size
}

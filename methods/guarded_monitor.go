package methods

import (
	"math"

	"example.com/saddlebench/internal/portable"
)

// ending is why the inner loop of guarded-agd stopped.
type ending int

const (
	// innocent: h met its tolerance, the steps ran out, or L had to be raised.
	innocent ending = iota
	// guilty: w is set.
	guilty
	// stationary: the gradient of f at y meets the run's tolerance.
	stationary
)

// proximal describes a point by f and by h.
type proximal struct {
	f, h Eval
}

// penalise turns g, the gradient of f at z, into that of h.
func (a *guarded) penalise(z, g *vector, f Eval) proximal {
	pull := 2 * a.alpha
	return proximal{f, Eval{
		F:    f.F + float64(a.alpha*square(a.Distance(z, a.p))),
		Norm: a.combineNorm(g, z.Times(pull), a.p.Times(-pull), g.Times(1)),
	}}
}

// smoothness is that of h.
func (a *guarded) smoothness() float64 { return a.lipschitz + 2*a.alpha }

// extrapolate takes old, which holds the step from x, as the new iterate.
func (a *guarded) extrapolate() {
	beta := convexMomentum(a.smoothness() / a.alpha)
	a.y.Swap(a.old)
	a.Combine(a.x, a.y.Times(1+beta), a.old.Times(-beta))
}

// descend sets next to a gradient step on h from z, where h has the gradient g, and returns h
// there by evaluate. The practical variant raises L until h falls enough, and reports if it had to.
func (a *guarded) descend(evaluate func(z, g *vector) float64, next, z, g *vector, at Eval) (h float64, raised bool) {
	before := a.smoothness()
	if a.order != 0 {
		a.Combine(next, z.Times(1), g.Times(-1/before))
		return evaluate(next, nil), false
	}
	h, after := a.backtrack(evaluate, next, a.trial, z, g, at, before)
	a.lipschitz *= after / before
	return h, after > before
}

func (a *guarded) isStationary(at Eval) bool { return at.Norm <= a.Eps && atMost(at.F, a.level) }

// untilGuilty runs Nesterov's method on h from p until that converges, or makes less progress
// than it would if h were convex. It leaves its last iteration for the caller to count.
func (a *guarded) untilGuilty(start Eval, tolerance float64) (steps int, end ending) {
	var atY proximal
	var fw, reach float64
	valueOfY := func(y, g *vector) float64 {
		atY = a.penalise(y, a.gy, a.Gradient(y, a.gy))
		if g != nil {
			a.Copy(g, a.gy)
		}
		return atY.h.F
	}
	valueOfW := func(w, g *vector) float64 {
		fw, reach = a.evaluate(w, g), square(a.Distance(w, a.p))
		if g != nil {
			a.penalise(w, g, Eval{})
		}
		return fw + float64(a.alpha*reach)
	}
	a.Copy(a.x, a.p)
	atX, root := proximal{start, start}, math.Sqrt(a.smoothness()/a.alpha)
	for t := 1; ; t++ {
		_, raised := a.descend(valueOfY, a.old, a.x, a.gx, atX.h)
		a.extrapolate()
		a.fy = atY.f.F
		a.offer(a.y, a.fy)
		switch {
		case a.isStationary(atY.f):
			return t, stationary
		case raised:
			return t, innocent
		case !atMost(atY.h.F, a.level):
			return t, a.witness(a.p, a.level)
		}

		hw, raised := a.descend(valueOfW, a.w, a.y, a.gy, atY.h)
		promised := a.level - hw + float64(a.alpha/2*reach) + slack(a.level, hw)
		switch {
		case raised:
			return t, innocent
		case atY.h.Norm/a.smoothness()*atY.h.Norm > 2*promised*portable.Exp(-float64(t)/root):
			return t, a.witness(a.w, fw)
		}

		converged := atY.h.Norm <= tolerance || t >= a.mostSteps
		if converged && a.order != 0 {
			return t, innocent
		}
		atX = a.penalise(a.x, a.gx, a.Gradient(a.x, a.gx))
		switch {
		case a.isStationary(atX.f):
			a.y.Swap(a.x)
			return t, stationary
		case a.order == 0 && a.concaveAlongMomentum(atX, atY):
			return t, a.witness(a.y, a.fy)
		case converged:
			return t, innocent
		}
		a.Iterate()
	}
}

// concaveAlongMomentum is the practical variant's own test. Where the momentum points uphill it
// also offers the points of order 3.
func (a *guarded) concaveAlongMomentum(atX, atY proximal) bool {
	if atX.f.F > atY.f.F {
		a.offerAround()
	}
	a.Combine(a.trial, a.y.Times(1), a.x.Times(-1))
	return atY.h.F < atX.h.F+a.Dot(a.gx, a.trial)-slack(atX.h.F, atY.h.F)
}

// witness sets w to a point at which f has that value.
func (a *guarded) witness(point *vector, f float64) ending {
	if point != a.w {
		a.Copy(a.w, point)
	}
	a.fw = f
	return guilty
}

package verdict

import (
	"cmp"
	"context"
	"math"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/bench/record"
)

// spectrum is what is known of the low end of the Hessian's spectrum.
type spectrum struct {
	// least is the curvature along direction, to within doubt. It is the least eigenvalue if
	// converged is set, and otherwise an upper bound on it.
	least, doubt float64
	converged    bool
	direction    func() *backends.Vector
	// norm is the Hessian's, and scale returns the size of the curvatures that make up least.
	norm  float64
	scale func() float64
	// excludes reports whether every eigenvalue lies above a level, whatever the errors.
	excludes func(level float64) bool
}

// clearShare is the share of the spectrum's scale from which negative curvature rules out a minimum.
const clearShare = 1e-3

// Judge sets the record's LambdaMin and, at a stationary point, its Verdict and
// CurvatureTolerance, given its GradNorm. A rho of zero is not known.
func (p *Probe) Judge(ctx context.Context, r *record.Record, rho float64) {
	note := func(text string) {
		if text != "" {
			r.Notes = append(r.Notes, text)
		}
	}
	if !p.hasRoom() {
		note("lambda_min was not measured: differences need more memory than is free")
		return
	}
	slope, stationary := float64(r.GradNorm), float64(r.GradNorm) <= r.Limits.Eps
	// A rho that holds everywhere can be far too large here, so the search goes at least as deep
	// as one of 1 would ask for.
	depth := func(norm float64) float64 { return min(math.Sqrt(min(cmp.Or(rho, 1), 1)*slope), clearShare*norm) }
	var s *spectrum
	switch {
	case p.X.Len() <= denseDimension:
		s = p.decompose(ctx)
	case stationary:
		s = p.search(ctx, mostSteps(p.X.Len(), r.Calls()), depth)
	default:
		s = p.search(ctx, briefSteps, depth)
	}
	if s == nil {
		note("lambda_min was not measured: the Hessian is not finite")
		return
	}
	if stationary {
		verdict, tolerance, why := p.classify(ctx, s, slope, rho, depth(s.norm))
		r.Verdict, r.CurvatureTolerance = verdict, record.Float(tolerance+s.doubt)
		note(why)
	}
	if s.doubt > max(math.Abs(s.least), 1e-6*s.norm) && r.Verdict != record.LocalMin {
		note("lambda_min was not measured: differences of gradients disagree with one another")
		return
	}
	r.LambdaMin = record.Float(s.least)
	knownNearZero := r.Verdict == record.LocalMin && s.least <= float64(r.CurvatureTolerance)
	if !s.converged && !knownNearZero {
		note("lambda_min is only an upper bound")
	}
}

// classify judges a point whose gradient has the norm slope, and says why where it cannot. Depth is
// how far below zero the search was to rule out eigenvalues. docs/verdict.md gives the reasons.
func (p *Probe) classify(ctx context.Context, s *spectrum, slope, rho, depth float64) (_ record.Verdict, tolerance float64, why string) {
	highest := s.least + s.doubt // the least eigenvalue is no higher
	if highest >= 0 && s.excludes(-depth) {
		return record.LocalMin, depth, ""
	}
	tolerance = 2 * s.norm // enough to allow any curvature
	if rho > 0 || slope == 0 {
		tolerance = min(tolerance, math.Sqrt(rho*slope))
	}
	goal := depth
	if highest < 0 {
		goal = -highest
	}
	tolerance = p.tighten(ctx, s, slope, tolerance, goal)
	if highest < -tolerance {
		return record.Saddle, tolerance, ""
	}
	tolerance = min(tolerance, clearShare*s.scale())
	switch {
	case highest < -tolerance:
		why = "the curvature is clearly negative, but the gradient is too large to call the point a saddle; try a smaller eps"
	case s.excludes(-max(tolerance, depth)) && s.least >= -tolerance:
		return record.LocalMin, tolerance, ""
	case math.Abs(s.least) <= s.doubt:
		why = "there is no verdict, as lambda_min is zero to within its error"
	default:
		why = "there is no verdict, as a lower eigenvalue could not be ruled out"
	}
	return record.Unknown, tolerance, why
}

// tighten lowers the tolerance sqrt(rho slope) to what the function needs along the direction of
// least curvature, or else to below goal. A tolerance t serves if, on one side, the curvature rises
// by at most t over the distance slope/t, for there rho is at most t^2/slope.
func (p *Probe) tighten(ctx context.Context, s *spectrum, slope, loosest, goal float64) (tolerance float64) {
	tolerance = loosest
	if tolerance < goal || !(goal > 0) {
		return tolerance
	}
	b, way, there, product := p.Backend, s.direction(), p.vector(&p.v), p.vector(&p.w)
	along := p.stepAlong(way, product)
	for _, side := range [...]float64{1, -1} {
		for t := loosest / 2; tolerance >= goal && ctx.Err() == nil; t /= 2 {
			b.Combine(there, p.X.Times(1), way.Times(side*slope/t))
			p.multiply(there, way, product, 0, along.step)
			if rise := b.Dot(way, product) - s.least; !(rise <= t) {
				break
			}
			tolerance = min(tolerance, t)
		}
	}
	return tolerance
}

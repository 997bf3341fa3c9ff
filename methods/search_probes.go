package methods

import (
	"math"

	"example.com/saddlebench/kernels"
)

// These are what a finder works with: the oracle near X, and the forms of its answer.

// probeAt sets the distance of the probes, unless it was given.
func (s *search) probeAt(own float64) {
	if s.Has("probe") {
		own = s.Float("probe", 0)
	}
	s.radius = s.floorRadius(own, s.norm)
}

// gradient and value are the oracle of a finder that draws no batches of its own.
func (s *search) gradient(x, g *vector) Eval {
	if s.use.sampled {
		return s.requireFinite(s.SampledGradient(s.batch, x, g))
	}
	return s.requireFinite(s.Gradient(x, g))
}

// requireFinite keeps a search that has left the domain of f from passing for one that found nothing.
func (s *search) requireFinite(at Eval) Eval {
	if !(at.Norm < math.Inf(1)) {
		s.stallAtProbe()
	}
	return at
}

func (s *search) stallAtProbe() { s.Stall("the gradient at a finder's probe is not finite") }

func (s *search) value(x *vector) float64 {
	if s.use.sampled {
		return s.SampledValue(s.batch, x)
	}
	return s.Value(x)
}

// measure returns the curvature along the unit vector v, on a new batch or as the finder sees f.
func (s *search) measure(v *vector, onNewBatch bool) float64 {
	change, base := s.Vector(), s.g
	defer s.Release(change)
	s.Combine(v, s.X.Times(1), v.Times(s.radius))
	if onNewBatch {
		base = s.Vector()
		defer s.Release(base)
		s.gradientPair(s.Sample(s.checkBatch), v, change, base)
	} else {
		s.gradient(v, change)
	}
	s.Combine(change, change.Times(1), base.Times(-1))
	s.toDirection(v)
	return s.Dot(v, change) / s.radius
}

// gradientPair takes the gradients at a probe and at X on one mini-batch.
func (s *search) gradientPair(batch Sample, probe, atProbe, atX *vector) {
	s.requireFinite(s.SampledGradient(batch, probe, atProbe))
	s.SampledGradient(batch, s.X, atX)
}

// probe takes the gradient at X + scale*u for one call, and applies a finder's step to it, in one sweep
// where the problem allows. It returns f there and the step's sums. Point and g are room for that point and
// its gradient, and vectors and scalars are the step's own.
func (s *search) probe(k *kernels.Kernel, point, g, u *vector, scale float64, vectors []*vector, scalars ...float64) (f float64, sums *kernels.Sums) {
	s.aim(k, point, g, u, scale, vectors, scalars...)
	return s.takeProbe()
}

// aim sets the arguments of the next probe.
func (s *search) aim(k *kernels.Kernel, point, g, u *vector, scale float64, vectors []*vector, scalars ...float64) {
	p := &s.probing
	p.Kernel, p.Vectors, p.Scalars = k, append(append(p.Vectors[:0], point, g, s.X, u, s.g), vectors...), append(append(p.Scalars[:0], scale), scalars...)
}

// valueBeforeProbe returns f at X + u for one call, where u is what aim was given. It may
// overwrite the step's outputs. Either takeProbe comes next, or the finder returns.
func (s *search) valueBeforeProbe() float64 {
	if s.use.sampled {
		return s.probing.TakeValue(s.Backend, s.value)
	}
	return s.oracle.ValueBeforeProbe(&s.probing)
}

// takeProbe is the rest of probe, after aim.
func (s *search) takeProbe() (f float64, sums *kernels.Sums) {
	p := &s.probing
	if s.use.sampled {
		f, _ = p.Take(s.Backend, func(x, g *vector) (f, squared float64) { return s.gradient(x, g).F, 0 })
		return f, &p.Sums
	}
	f, finite := s.oracle.Probe(p)
	if !finite {
		s.stallAtProbe()
	}
	return f, &p.Sums
}

// advance swaps the offset u with the probe's output. It promises that the finder writes to none
// of its vectors before the next probe, which can then use sums that the last one took.
func (s *search) advance(u, output *vector) {
	u.Swap(output)
	s.probing.Follows = true
}

// toRadius returns the scale that takes a vector of that norm to the distance of the probes.
func (s *search) toRadius(norm float64) float64 { return s.radius / max(norm, kernels.Negligible) }

// directionOf sets v to the unit direction from X to its probe at X + scale*u.
func (s *search) directionOf(v, u *vector, scale float64) *vector {
	s.Combine(v, s.X.Times(1), u.Times(scale))
	s.toDirection(v)
	return v
}

// toDirection turns a probe into the unit direction in which it lies from X.
func (s *search) toDirection(probe *vector) {
	s.Combine(probe, probe.Times(1/s.CombineNorm(probe, probe.Times(1), s.X.Times(-1))))
}

// unmeasured is a finder's answer when its direction is u, of that norm, or nothing if u has
// vanished or overflowed. The direction is left in u.
func (s *search) unmeasured(u *vector, norm float64) (v *vector, q float64) {
	if !(norm > 0) || math.IsInf(norm, 1) {
		return s.nothing(u)
	}
	s.Combine(u, u.Times(1/norm))
	return u, math.NaN()
}

// nothing is a finder's answer when it has no direction to leave in u.
func (s *search) nothing(u *vector) (v *vector, q float64) {
	s.Release(u)
	return nil, math.NaN()
}

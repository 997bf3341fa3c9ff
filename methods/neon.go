package methods

import (
	"math"

	"example.com/saddlebench/kernels"
)

func init() {
	notes := []string{
		"There is no theory preset: the paper leaves the step size open, and its bound on the curvature needs one below 2e-15/L. " +
			"The step 1/L, the ball U = gamma/(4 rho), the start at U/100, the decrease gamma^3/(96 rho^2) and the length are ours.",
		"The paper takes every step and then searches the history. We stop at the first success, and keep none. The last iterate is proposed if it lies below the tangent plane at all.",
	}
	registerFinder(Finder{
		Name: "neon", Summary: "gradient descent on f(x + u) - f(x) - g.u from a small random u",
		Source: neonPaper, Guarantee: usualPromise + "O(log(n) L/gamma) gradients",
		Vectors: 3, share: 1, practicalOnly: true, selective: true, propose: neon,
		Notes: append([]string{unchecked + "all of it. It is `neon+` without momentum, as other papers describe it."}, notes...),
	})
	registerFinder(Finder{
		Name: "neon+", Summary: "neon with Nesterov's momentum, which also stops where f is concave along the momentum",
		Source: neonPlus + ", Algorithms 2 and 3", Guarantee: usualPromise + "O(log(n) sqrt(L/gamma)) calls",
		Options: []string{"finder-theta"}, Vectors: 4, share: 1, practicalOnly: true, selective: true, propose: acceleratedNeon,
		Notes: append([]string{
			"Algorithm 3 tests the least distance between its two sequences, which is always 0; the greatest is meant. " +
				"The test on the decrease covers that case. Theta is sqrt(gamma/L).",
		}, notes...),
	})
}

// neonStart draws the first offset u, and returns its norm and the radius of the ball to leave.
func (s *search) neonStart(u *vector) (norm, ball float64) {
	norm = s.floorRadius(s.gamma/(400*s.rho), s.norm)
	s.Sphere(u, norm, s.Random)
	return norm, 100 * norm
}

// depth is how far f, the value at x + u, lies below the tangent plane at x, beyond rounding. Slope is g.u.
func (s *search) depth(f, slope float64) float64 { return s.f + slope - f - slack(f, s.f) }

// deepEnough is the depth that shows curvature of -gamma/4 within the ball.
func (s *search) deepEnough() float64 { return s.unit() / 96 }

// neonEnd is the answer of a search that ran to its end. An offset that has come to rest below
// the tangent plane is still proposed, as too small a rho asks for a depth that f may not have.
func (s *search) neonEnd(u *vector, norm, depth float64) (v *vector, q float64) {
	if depth > 0 {
		return s.unmeasured(u, norm)
	}
	return s.nothing(u)
}

var (
	neonKernel            = kernels.Named("probe.neon")
	acceleratedNeonKernel = kernels.Named("probe.neon-plus")
)

func neon(s *search) (v *vector, q float64) {
	u, point, next := s.Vector(), s.Vector(), s.Vector()
	defer s.Release(point, next)
	norm, ball := s.neonStart(u)
	var depth float64
	for range s.steps(2 * s.logFactor * s.condition()) {
		if norm > ball {
			return s.unmeasured(u, norm)
		}
		// next = u - eta (grad f(x + u) - g)
		f, sums := s.probe(neonKernel, point, next, u, 1, []*vector{next}, s.eta)
		depth = s.depth(f, sums[0])
		if depth >= s.deepEnough() {
			return s.unmeasured(u, norm)
		}
		s.advance(u, next)
		norm = math.Sqrt(sums[1])
		s.countStep()
	}
	return s.neonEnd(u, norm, depth)
}

// acceleratedNeon has the iterate y and the one before it, as offsets from x. The extrapolated u is never stored.
func acceleratedNeon(s *search) (v *vector, q float64) {
	y, before, next, point := s.Vector(), s.Vector(), s.Vector(), s.Vector()
	defer s.Release(before, next, point)
	norm, ball := s.neonStart(y)
	s.Copy(before, y)
	momentum, push := s.momentum(min(1, math.Sqrt(s.eta*s.gamma))), 0.0
	depth, slope := 0.0, s.Dot(s.g, y)
	for range s.steps(3 * s.logFactor * math.Sqrt(s.condition())) {
		// u = y + push (y - before), and next = u - eta (grad f(x + u) - g)
		s.aim(acceleratedNeonKernel, point, next, y, 1+push, []*vector{before, next}, -push, s.eta)
		atY := s.valueBeforeProbe()
		depth = s.depth(atY, slope)
		if norm > ball || depth >= s.deepEnough() {
			return s.unmeasured(y, norm)
		}
		atU, sums := s.takeProbe()
		apart, slopeApart := math.Sqrt(sums[0]), sums[1]
		if apart > 0 && atY < atU+slopeApart-float64(s.gamma/2*apart*apart)-slack(atY, atU) {
			u := next
			s.Combine(u, y.Times(1+push), before.Times(-push))
			s.Combine(y, y.Times(1), u.Times(-1))
			return s.unmeasured(y, apart)
		}
		before.Swap(y)
		s.advance(y, next)
		push, slope, norm = momentum, sums[2], math.Sqrt(sums[3])
		s.countStep()
	}
	return s.neonEnd(y, norm, depth)
}

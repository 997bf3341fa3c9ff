package methods

import "math"

func init() {
	notes := []string{
		"There is no theory preset: the paper leaves the step size open, and its bound on the curvature needs one below 2e-15/L. " +
			"The step 1/L, the ball U = gamma/(4 rho), the start at U/100, the decrease gamma^3/(96 rho^2) and the length are ours.",
		"The paper takes every step and then searches the history. We stop at the first success, and keep none.",
	}
	registerFinder(Finder{
		Name: "neon", Summary: "gradient descent on f(x + u) - f(x) - g.u from a small random u",
		Source: neonPaper, Guarantee: usualPromise + "O(log(n) L/gamma) gradients",
		Vectors: 3, share: 1, practicalOnly: true, propose: neon,
		Notes: append([]string{"It is `neon+` without momentum; its own paper was not checked."}, notes...),
	})
	registerFinder(Finder{
		Name: "neon+", Summary: "neon with Nesterov's momentum, which also stops where f is concave along the momentum",
		Source: neonPlus + ", Algorithms 2 and 3", Guarantee: usualPromise + "O(log(n) sqrt(L/gamma)) calls",
		Options: []string{"finder-theta"}, Vectors: 4, share: 1, practicalOnly: true, propose: acceleratedNeon,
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

// sunk reports whether f, the value at x + u, lies far enough below the tangent plane at x.
func (s *search) sunk(f float64, u *vector) bool {
	return f-s.f-s.Dot(s.g, u) <= -s.unit()/96-slack(f, s.f)
}

func neon(s *search) (v *vector, q float64) {
	u, point, g := s.Vector(), s.Vector(), s.Vector()
	defer s.Release(point, g)
	norm, ball := s.neonStart(u)
	for range s.steps(2 * s.logFactor * s.condition()) {
		s.Combine(point, s.X.Times(1), u.Times(1))
		if norm > ball || s.sunk(s.gradient(point, g).F, u) {
			return s.unmeasured(u, norm)
		}
		norm = s.CombineNorm(u, g.Times(-s.eta), s.g.Times(s.eta), u.Times(1))
		s.step()
	}
	return s.nothing(u)
}

// acceleratedNeon has the iterate y and the extrapolated u, both as offsets from x.
func acceleratedNeon(s *search) (v *vector, q float64) {
	y, u, work, g := s.Vector(), s.Vector(), s.Vector(), s.Vector()
	defer s.Release(u, work, g)
	norm, ball := s.neonStart(y)
	s.Copy(u, y)
	momentum := s.momentum(min(1, math.Sqrt(s.eta*s.gamma)))
	for range s.steps(3 * s.logFactor * math.Sqrt(s.condition())) {
		s.Combine(work, s.X.Times(1), y.Times(1))
		atY := s.value(work)
		if norm > ball || s.sunk(atY, y) {
			return s.unmeasured(y, norm)
		}
		s.Combine(work, s.X.Times(1), u.Times(1))
		atU := s.gradient(work, g).F
		apart := s.CombineNorm(work, y.Times(1), u.Times(-1))
		if apart > 0 && atY < atU+s.Dot(g, work)-s.gamma/2*apart*apart-slack(atY, atU) {
			y.Swap(work)
			return s.unmeasured(y, apart)
		}
		norm = s.CombineNorm(work, g.Times(-s.eta), s.g.Times(s.eta), u.Times(1))
		s.Combine(u, work.Times(1+momentum), y.Times(-momentum))
		y.Swap(work)
		s.step()
	}
	return s.nothing(y)
}

package methods

import "math"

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
		Notes: append([]string{"It is `neon+` without momentum, which agrees with secondary sources."}, notes...),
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

// depth is how far f, the value at x + u, lies below the tangent plane at x, beyond rounding.
func (s *search) depth(f float64, u *vector) float64 { return s.f + s.Dot(s.g, u) - f - slack(f, s.f) }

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

func neon(s *search) (v *vector, q float64) {
	u, point, g := s.Vector(), s.Vector(), s.Vector()
	defer s.Release(point, g)
	norm, ball := s.neonStart(u)
	var depth float64
	for range s.steps(2 * s.logFactor * s.condition()) {
		if norm > ball {
			return s.unmeasured(u, norm)
		}
		s.Combine(point, s.X.Times(1), u.Times(1))
		if depth = s.depth(s.gradient(point, g).F, u); depth >= s.deepEnough() {
			return s.unmeasured(u, norm)
		}
		norm = s.CombineNorm(u, g.Times(-s.eta), s.g.Times(s.eta), u.Times(1))
		s.step()
	}
	return s.neonEnd(u, norm, depth)
}

// acceleratedNeon has the iterate y and the extrapolated u, both as offsets from x.
func acceleratedNeon(s *search) (v *vector, q float64) {
	y, u, work, g := s.Vector(), s.Vector(), s.Vector(), s.Vector()
	defer s.Release(u, work, g)
	norm, ball := s.neonStart(y)
	s.Copy(u, y)
	momentum := s.momentum(min(1, math.Sqrt(s.eta*s.gamma)))
	var depth float64
	for range s.steps(3 * s.logFactor * math.Sqrt(s.condition())) {
		s.Combine(work, s.X.Times(1), y.Times(1))
		atY := s.value(work)
		if depth = s.depth(atY, y); norm > ball || depth >= s.deepEnough() {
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
	return s.neonEnd(y, norm, depth)
}

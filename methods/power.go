package methods

import (
	"math"

	"example.com/saddlebench/kernels"
)

const zhangLi = "Zhang and Li (2021), Escape saddle points by a simple gradient-descent based algorithm"

func init() {
	registerFinder(Finder{
		Name: "power", Summary: "the power method on I - eta*H, from differences of gradients",
		Source: zhangLi + ", Algorithm 1", Vectors: 2, propose: power,
	})
	registerFinder(Finder{
		Name: "accelerated-power", Summary: "the power method with Nesterov's momentum",
		Source: zhangLi + ", Algorithm 4", Vectors: 3, propose: acceleratedPower,
	})
}

var (
	powerKernel         = kernels.Named("power")
	powerMomentumKernel = kernels.Named("power-momentum")
)

// power keeps its iterate u only as the probe x + u.
func power(s *search) (v *vector, q float64) {
	probe, u := s.Vector(), s.Vector()
	defer s.Release(u)
	s.Sphere(u, s.radius, s.Random)
	scale := 1.0
	for range s.steps(2 * s.logFactor / (s.eta * s.gamma)) {
		s.Combine(probe, s.X.Times(1), u.Times(scale))
		s.Gradient(probe, u)
		sums := s.Reduce(powerKernel, []*vector{probe, s.X, u, s.g}, s.eta)
		q, scale = sums[0]/sums[1], s.radius/math.Sqrt(sums[2])
		if s.finished(q, scale) {
			s.toDirection(probe)
			return probe, q
		}
	}
	s.Combine(probe, u.Times(scale/s.radius))
	return probe, math.NaN()
}

// acceleratedPower divides the iterate u and the extrapolated z by the same norm, that of z.
func acceleratedPower(s *search) (v *vector, q float64) {
	probe, z, u := s.Vector(), s.Vector(), s.Vector()
	defer s.Release(z, u)
	s.Sphere(z, s.radius, s.Random)
	s.Copy(u, z)
	scale, theta := 1.0, math.Sqrt(s.eta*s.gamma)/2
	for range s.steps(s.logFactor / theta) {
		s.Combine(probe, s.X.Times(1), z.Times(scale))
		s.Gradient(probe, z)
		sums := s.Reduce(powerMomentumKernel, []*vector{probe, s.X, z, s.g, u}, s.eta, scale, 1-theta)
		q, scale = sums[0]/sums[1], s.radius/math.Sqrt(sums[2])
		if s.finished(q, scale) {
			s.toDirection(probe)
			return probe, q
		}
	}
	s.Combine(probe, u.Times(1/s.Norm(u)))
	return probe, math.NaN()
}

// finished counts a step of a power method, and reports whether its probe's curvature q is low
// enough, or the iterate has vanished so that no scale restores it.
func (s *search) finished(q, scale float64) bool {
	s.oracle.Iterate(false)
	return q <= -s.exit*s.gamma || math.IsInf(scale, 1)
}

package methods

import (
	"math"

	"example.com/saddlebench/kernels"
)

func init() {
	registerFinder(Finder{
		Name: "accelerated-power", Summary: "the power method on I - H/(4L), with Nesterov's momentum",
		Source: zhangLi + ", Algorithm 4", Guarantee: usualPromise + "O(log(n) sqrt(L/gamma)) gradients",
		Options: []string{"early", "exit", "finder-theta"}, Vectors: 4, share: 0.25, propose: acceleratedPower,
		Notes: []string{
			"The early exit and the length 4 ln(100 sqrt(n)/delta) sqrt(L/gamma) are ours. `preset=theory` has the paper's fixed length and probe.",
			"The iterate and the extrapolated point are divided by one norm, as the paper's Lemma 20 needs. Theta is sqrt(gamma/L)/4.",
		},
	})
}

var acceleratedPowerKernel = kernels.Named("probe.accelerated-power")

// acceleratedPower divides the iterate u and the extrapolated z by the same norm, that of z.
func acceleratedPower(s *search) (v *vector, q float64) {
	theta := math.Sqrt(s.eta*s.gamma) / 2
	steps, momentum := s.logFactor/theta, s.momentum(theta)
	if s.theory {
		steps = 32 * math.Sqrt(s.condition()) * logarithm(s.condition()*math.Sqrt(s.dimension())/s.delta)
		s.probeAt(s.delta * s.Eps / 32 * math.Sqrt(math.Pi/(s.rho*s.dimension())))
	}
	v, z, u, ahead := s.Vector(), s.Vector(), s.Vector(), s.Vector()
	defer s.Release(z, u, ahead)
	s.Sphere(z, s.radius, s.Random)
	s.Copy(u, z)
	scale := 1.0
	for range s.steps(steps) {
		// u' = (I - eta H) scale z, and ahead = u' + momentum (u' - scale u)
		_, sums := s.probe(acceleratedPowerKernel, v, ahead, z, scale, []*vector{u, ahead}, s.eta, momentum)
		q, nextScale := sums[0]/sums[1], s.radius/math.Sqrt(sums[2])
		if s.finished(q, nextScale) {
			return s.directionOf(v, z, scale), q
		}
		s.advance(z, ahead)
		scale = nextScale
	}
	v.Swap(u)
	return s.unmeasured(v, s.Norm(v))
}

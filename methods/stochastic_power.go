package methods

import (
	"math"

	"example.com/saddlebench/kernels"
)

func init() {
	registerFinder(Finder{
		Name: "stochastic-power", Summary: "the power method on a new mini-batch at each step, fed with noise",
		Source: zhangLi + ", Algorithm 3", Guarantee: "with probability 1 - 3 delta, a direction if the least eigenvalue is at most -gamma",
		Vectors: 3, share: 1, sampled: true, propose: stochasticPower,
		Notes: []string{
			"The length 2 ln(100 sqrt(n)/delta) L/gamma and the batch of 32 are ours.",
			unchecked + "how far the square roots reach in the probe and the batch size of `preset=theory`.",
			"That preset takes one sample to be as smooth as f.",
			"Algorithms 3 and 7 scale the noise differently. The direction does not depend on that scale, so we drop it.",
		},
	})
}

func stochasticPower(s *search) (v *vector, q float64) {
	steps, size := 2*s.logFactor*s.condition(), 32.0
	if n := s.dimension(); s.theory {
		steps = 8 * s.condition() * logarithm(s.condition()*math.Sqrt(n)/s.delta)
		logs, radius := 10.0, 0.0
		for range 5 { // each is defined by the other
			radius = s.delta * s.gamma / (480 * s.rho * n * steps * math.Sqrt(logs))
			logs = 10 * logarithm(n*steps*steps/s.delta*logarithm(s.smoothness*math.Sqrt(n)/radius))
		}
		size = 320 * s.condition() * math.Sqrt(steps*logs) / s.delta
		s.probeAt(radius)
	}
	u, probe, other := s.Vector(), s.Vector(), s.Vector()
	defer s.Release(probe, other)
	// The first step is noise alone. Growth is the norm that the iterate would have if it were
	// never rescaled, in units of the noise; that may overflow, and then no noise is added.
	deviation := 1 / math.Sqrt(s.dimension())
	s.Normal(u, deviation, s.Random)
	norm := s.Norm(u)
	growth := norm
	s.countStep()
	for range s.steps(steps) - 1 {
		s.sampledPowerStep(s.draw(size), s.eta, u, norm, probe, other)
		s.Normal(other, deviation, s.Random)
		norm = s.CombineNorm(u, u.Times(1/s.radius), other.Times(1/growth))
		growth *= norm
		s.countStep()
	}
	return s.unmeasured(u, norm)
}

var sampledPowerKernel = kernels.Named("power")

// sampledPowerStep rescales u from its norm to the probe's radius and multiplies it by
// I - eta*H on a batch. It returns the new norm.
func (s *search) sampledPowerStep(batch Sample, eta float64, u *vector, norm float64, probe, other *vector) float64 {
	s.Combine(probe, s.X.Times(1), u.Times(s.toRadius(norm)))
	s.gradientPair(batch, probe, u, other)
	return math.Sqrt(s.Reduce(sampledPowerKernel, []*vector{probe, s.X, u, other}, eta)[2])
}

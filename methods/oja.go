package methods

import "example.com/saddlebench/internal/portable"

func init() {
	registerFinder(Finder{
		Name: "oja", Summary: "Oja's rule: small steps of the power method, each on a new mini-batch",
		Source: neon2Paper + ", Neon2-online", Guarantee: usualPromise + "O(log^2(n) L^2/gamma^2) samples",
		Vectors: 3, share: 1, sampled: true, propose: oja,
		Notes: []string{
			unchecked + "all of it. The rule, its rate and the form of `preset=theory` are as others describe them.",
			"We set the open factor of `preset=theory` to 1.",
			"The original does not rescale, stops on leaving a ball and returns a random earlier iterate. We rescale and return the last.",
			"The batch m = 32, the step min(1/L, gamma m/(4 L^2)) and the length 2 ln(100 sqrt(n)/delta)/(step gamma) are ours.",
		},
	})
}

func oja(s *search) (v *vector, q float64) {
	var size, eta, growth float64
	if s.theory {
		growth = portable.Log(100 * s.dimension())
		size, eta = 1, s.eta/(s.condition()*growth)
		s.count(&s.tries, "finder-tries", portable.Log(1/s.delta)/portable.Log(3))
	} else {
		size = float64(s.count(&s.batchSize, "finder-batch", 32))
		growth, eta = 2*s.logFactor, s.eta*min(1, size/(4*s.condition()))
	}
	u, probe, other := s.Vector(), s.Vector(), s.Vector()
	defer s.Release(probe, other)
	s.Sphere(u, 1, s.Random)
	norm := 1.0
	for range s.steps(growth / (eta * s.gamma)) {
		norm = s.sampledPowerStep(s.draw(size), eta, u, norm, probe, other)
		s.countStep()
	}
	return s.unmeasured(u, norm)
}

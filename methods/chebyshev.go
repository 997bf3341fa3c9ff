package methods

import (
	"math"

	"example.com/saddlebench/internal/portable"
	"example.com/saddlebench/kernels"
)

func init() {
	registerFinder(Finder{
		Name: "chebyshev", Summary: "a Chebyshev polynomial of the Hessian, which grows only along curvature below -3 gamma/4",
		Source: neon2Paper + ", Neon2-det", Guarantee: usualPromise + "O(log(n) sqrt(L/gamma)) gradients",
		Vectors: 4, share: 1, selective: true, propose: chebyshev,
		Notes: []string{
			unchecked + "the map (1 - 3 gamma/(4L)) I - H/L, and the original's recurrence.",
			"The growth R = 2 sqrt(L/gamma + 1) that ends a search " +
				"and the length 1.5 sqrt(L/gamma) ln(2 R sqrt(n)/delta) are derived here, and serve both presets.",
			"The original runs a recurrence of the second kind from a tiny start. We run one of the first kind, with rescaled probes.",
			"If L is below half the greatest eigenvalue, that direction takes over. The record then notes that L is too small, and every method but `find` searches again with a greater one.",
		},
	})
}

var chebyshevKernel = kernels.Named("probe.chebyshev")

func chebyshev(s *search) (v *vector, q float64) {
	current, before, probe, g := s.Vector(), s.Vector(), s.Vector(), s.Vector()
	defer s.Release(before, probe, g)
	s.Sphere(current, 1, s.Random)
	s.Copy(before, current)
	grown, shift := 2*math.Sqrt(s.condition()+1), 1-0.75/s.condition()
	// T_1 = M T_0, and then T_{k+1} = 2 M T_k - T_{k-1}.
	norm, factor := 1.0, 1.0
	for range s.steps(1 + float64(1.5*math.Sqrt(s.condition())*portable.Log(2*grown*math.Sqrt(s.dimension())/s.delta))) {
		// before = factor (shift I - eta H) current + (1 - factor) before
		_, sums := s.probe(chebyshevKernel, probe, g, current, s.toRadius(norm), []*vector{before}, factor*shift, factor*s.eta*(norm/s.radius), 1-factor)
		norm = math.Sqrt(sums[0])
		s.advance(current, before)
		factor = 2
		s.countStep()
		if norm >= grown {
			return s.unmeasured(current, norm)
		}
	}
	return s.nothing(current)
}

package methods

import (
	"math"

	"example.com/saddlebench/kernels"
)

func init() {
	registerFinder(Finder{
		Name: "power", Summary: "the power method on I - H/L, from differences of gradients",
		Source: zhangLi + ", Algorithm 1", Guarantee: usualPromise + "O(log(n) L/gamma) gradients",
		Options: []string{"early", "exit"}, Vectors: 3, share: 1, propose: power,
		Notes: []string{
			"The early exit and the length 2 ln(100 sqrt(n)/delta) L/gamma are ours. `preset=theory` has the paper's fixed length and probe.",
			"The paper draws the start from a ball about x but uses it as an offset. We draw the offset, and rescale it at every step.",
		},
	})
}

var powerKernel = kernels.Named("probe.power")

// power rescales its iterate u to the radius only as it forms the probe.
func power(s *search) (v *vector, q float64) {
	steps := 2 * s.logFactor / (s.eta * s.gamma)
	if s.theory {
		root := math.Sqrt(s.dimension() / math.Pi)
		steps = 8 * s.condition() * logarithm(s.condition()*root/s.delta)
		s.probeAt(s.Eps * s.delta / (8 * s.smoothness * root))
	}
	v, u, next := s.Vector(), s.Vector(), s.Vector()
	defer s.Release(u, next)
	s.Sphere(u, s.radius, s.Random)
	scale := 1.0
	for range s.steps(steps) {
		// next = (I - eta H) scale u
		_, sums := s.probe(powerKernel, v, next, u, scale, []*vector{next}, s.eta)
		q, nextScale := sums[0]/sums[1], s.radius/math.Sqrt(sums[2])
		if s.finished(q, nextScale) {
			return s.directionOf(v, u, scale), q
		}
		s.advance(u, next)
		scale = nextScale
	}
	v.Swap(u)
	return s.unmeasured(v, s.radius/scale)
}

// finished counts a step of a power method, and reports whether its probe's curvature q is low
// enough, or the iterate has vanished so that no scale restores it.
func (s *search) finished(q, scale float64) bool {
	s.countStep()
	return q <= s.exit || math.IsInf(scale, 1)
}

package methods

var sncgdUse = finding{finder: "stochastic-power", rule: "fixed", sampled: true, descends: true, caution: 2304 / 384}

func init() {
	Register(sncgdUse.declare(Method{
		Name:      "sncgd",
		Summary:   "descent on large mini-batches, with a stochastic search for negative curvature",
		Source:    zhangLi + ", Algorithm 8",
		Guarantee: "a second-order point in O(log^2(n) eps^-4) samples",
		Options:   gatedOptions(etaOption("1/L")),
		Notes: []string{
			"The paper's descent step names one sample where the mean of the batch is meant.",
			"The paper takes the sign of a curvature step from the exact slope at the start. We take it from the batch's slope at the current point.",
			"`preset=theory` has the batch of 16 L gap/eps^2 of the paper's Theorem 28, which gives each search a sixth of the usual share of delta. The practical batch is ours.",
		},
		Check: allOf(etaOrL, forTheory("gap")),
		Solve: sncgd,
	}, Holds(2), 0))
}

func sncgd(r *Run) Status {
	eta, size := r.eta(1), r.accurateBatch(1)
	if theory(r.Options) {
		size = 16 * r.gap() / (eta * square(r.Eps))
	}
	search := r.newSearch(sncgdUse, r.curvature(1/eta))
	return search.gated(r.largeBatch(size), func(g *vector) { r.stepAgainst(g, eta) })
}

func gatedOptions(own ...Option) []Option {
	return append(own, lOption, largeBatchOption, sigmaOption, rhoOption, gammaOption, deltaOption, presetOption, gapOption)
}

// gated is the loop of the stochastic second-order methods. It advances while the gradient of a
// large batch is not small, and otherwise searches for curvature.
func (s *search) gated(large int, advance func(g *vector)) Status {
	g := s.Vector()
	for mustAdvance := false; ; {
		at := s.SampledGradient(s.Sample(large), s.X, g)
		switch {
		case mustAdvance || at.Norm > gate*s.Eps:
			advance(g)
			mustAdvance = false
		case s.escape(at.F, g):
			mustAdvance = s.use.descends
		default:
			return SecondOrder
		}
	}
}

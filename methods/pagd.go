package methods

import (
	"math"
	"slices"
)

func init() {
	Register(Method{
		Name:      "pagd",
		Summary:   "perturbed accelerated gradient descent",
		Source:    "Jin, Netrapalli and Jordan (2018), Accelerated gradient descent escapes saddle points faster than gradient descent",
		Guarantee: "a second-order point in O(log^6(n) eps^-7/4) calls",
		Options: slices.Concat(exploitingOptions, []Option{presetOption, gapOption},
			perturbationOptions("2 ln(100 sqrt(n)/delta)/sqrt(eta gamma)")),
		Notes: []string{
			"The paper tests the gradient at x, which takes a second one in each step, and keeps the momentum through a perturbation. We test at the extrapolated point and clear the momentum.",
			"The test for concavity is strict. The paper's holds with no momentum, and then divides 0 by 0.",
			"The practical radius, wait and gain are ours. The stop rule and the constants of `preset=theory` come from later papers and their code, with the open factor c set to 1.",
		},
		Check:   allOf(etaOrL, forTheory("gap")),
		Vectors: Holds(exploitingVectors + 1),
		Solve:   pagd,
	})
}

func pagd(r *Run) Status {
	m, c := r.newExploiting()
	constants := practicalSchedule(c, 2*c.logFactor/math.Sqrt(m.Rate*c.gamma))
	if theory(r.Options) {
		chi := logarithm(r.dimension() * c.smoothness * r.gap() / (c.rho * r.Eps * c.delta))
		fifth := math.Pow(chi, 5)
		constants = schedule{radius: m.Rate * r.Eps / fifth, wait: chi * math.Sqrt(c.condition()), gain: c.unit() / fifth}
	}
	escape := r.newPerturbation(constants)
	for {
		escape.leave(m.advanceToStationary().F)
		for range escape.wait {
			m.propose()
			m.advance()
		}
		if escape.failed(m.energy()) {
			return SecondOrder
		}
	}
}

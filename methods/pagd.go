package methods

import (
	"math"
	"slices"

	"example.com/saddlebench/internal/portable"
)

func init() {
	Register(Method{
		Name:      "pagd",
		Summary:   "perturbed accelerated gradient descent",
		Source:    "Jin, Netrapalli and Jordan (2018), Accelerated gradient descent escapes saddle points faster than gradient descent",
		Guarantee: "a second-order point in O(log^6(n) eps^-7/4) calls",
		Options: slices.Concat(exploitingOptions, []Option{presetOption, gapOption,
			{Name: "c", Takes: "positive", Default: "solved for", Help: "the open factor of preset=theory; too small a one stops on saddles"}},
			perturbationOptions("2 ln(100 sqrt(n)/delta)/sqrt(eta gamma)")),
		Notes: []string{
			"The paper tests the gradient at x, which takes a second one in each step, and keeps the momentum through a perturbation. We test at the extrapolated point and clear the momentum.",
			"The test for concavity is strict. The paper's holds with no momentum, and then divides 0 by 0.",
			"The practical radius, wait and gain are ours.",
			unchecked + "the stop rule and the constants of `preset=theory`, which are those of later papers and their code.",
			"The paper asks only that its factor c be large enough, and 1 is not. We take the least c with which, on a quadratic with curvature -gamma, " +
				"every perturbation of a run grows to an escape within its wait, but for the probability delta.",
		},
		Check:   allOf(etaOrL, forTheory("gap", "c")),
		Vectors: Holds(exploitingVectors + 1),
		Solve:   raisingL(pagd),
	})
}

func pagd(r *Run) Status {
	m, c := r.newExploiting()
	constants := practicalSchedule(c, 2*c.logFactor/math.Sqrt(m.Rate*c.gamma))
	if theory(r.Options) {
		constants = pagdSchedule(r, c, m.Rate, m.Momentum)
	}
	escape := r.newPerturbation(c, constants)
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

// pagdSchedule has the paper's constants, and solves for their open factor by a fixed point.
func pagdSchedule(r *Run, c curvature, eta, momentum float64) schedule {
	chi := max(1, portable.Log(r.dimension()*c.smoothness*r.gap()/(c.rho*r.Eps))-portable.Log(c.delta))
	// Along curvature -gamma a step multiplies by the greater root of z^2 = push*((1 + momentum)*z - momentum).
	push := 1 + float64(eta*c.gamma)
	half := float64(push * (1 + momentum) / 2)
	growth := portable.Log(half + math.Sqrt(square(half)-float64(push*momentum)))
	with := func(factor float64) schedule {
		scale := portable.Pow(chi, 5) * portable.Pow(factor, 7)
		return schedule{radius: eta * r.Eps / (scale * factor), wait: factor * chi * math.Sqrt(c.condition()), gain: c.unit() / scale}
	}
	factor := 1.0
	for range 20 {
		s := with(factor)
		// At a distance d the energy has fallen by gamma d^2/5, and half of the start is in the growing mode.
		distance, perturbations := 2*math.Sqrt(5*s.gain/c.gamma), max(1, r.gap()/s.gain)
		needed := portable.Log(distance*math.Sqrt(r.dimension())/s.radius) + portable.Log(perturbations) - portable.Log(c.delta)
		factor = max(1, factor*needed/(growth*s.wait))
	}
	return with(r.Float("c", factor))
}

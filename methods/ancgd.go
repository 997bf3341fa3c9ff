package methods

import "slices"

var ancgdUse = finding{finder: "accelerated-power", rule: "fixed"}

func init() {
	Register(ancgdUse.declare(Method{
		Name:      "ancgd",
		Summary:   "accelerated descent with an accelerated search for negative curvature",
		Source:    zhangLi + ", Algorithm 2",
		Guarantee: "a second-order point in O(log(n) eps^-7/4) calls",
		Options:   slices.Concat(exploitingOptions, []Option{presetOption, gapOption}),
		Notes: []string{
			"The paper interleaves the search with the main loop; we run it apart. As printed, its timer blocks the first search and then takes a step with no search behind it.",
			"The gradient is tested at the extrapolated point, and the test for concavity is strict, as in `pagd`. Algorithm 6 leaves its result undefined; we take that of `pagd`.",
		},
		Check: allOf(etaOrL, forTheory("gap")),
		Solve: raisingL(ancgd),
	}, Holds(exploitingVectors), 0))
}

func ancgd(r *Run) Status {
	m, c := r.newExploiting()
	search := r.newSearch(ancgdUse, c)
	for {
		if at := m.advanceToStationary(); !search.escapeAfterStep(at.F, m.next, m.Rate) {
			return SecondOrder
		}
	}
}

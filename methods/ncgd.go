package methods

func init() {
	registerCurvatureDescent(finding{finder: "power", rule: "fixed", descends: true}, Method{
		Name:      "ncgd",
		Summary:   "gradient descent with a search for negative curvature at each stationary point",
		Source:    zhangLi + ", Algorithm 5",
		Guarantee: "a second-order point in O(log(n) eps^-2) calls",
		Notes: []string{
			"The paper takes the sign of the step from the slope at the start, which is 0 at a saddle. We compare f on both sides of the current point, as the proof of its Lemma 6 does.",
			"It stops when a search finds nothing (Remark 8). The step rules other than `fixed` are ours.",
		},
	})
	registerCurvatureDescent(finding{finder: "neon", rule: "curvature"}, Method{
		Name:      "neon-gd",
		Summary:   "ncgd with the finder neon, and a step in proportion to the curvature",
		Source:    neonPaper,
		Guarantee: "a second-order point in O(eps^-2 + gamma^-4) calls, up to logarithms",
		Notes:     []string{"Only the finder is the paper's. The loop around it and the step are ours."},
	})
	registerCurvatureDescent(finding{finder: "lanczos", rule: "fixed"}, Method{
		Name:      "folklore",
		Summary:   "ncgd with an eigenvector from the Lanczos method",
		Source:    liLecture,
		Guarantee: "a second-order point in O(eps^-2) gradient steps and O(gamma^-3) searches",
		Notes:     []string{"The lecture's gain of gamma^3/(64 rho^2) for each step assumes an exact eigenvector. We ask for a sixth of it."},
	})
}

// registerCurvatureDescent completes the methods that alternate gradient descent with a finder.
func registerCurvatureDescent(use finding, m Method) {
	m.Options = []Option{etaOption("1/L"), lOption, rhoOption, gammaOption, deltaOption, presetOption, gapOption}
	m.Check = allOf(etaOrL, forTheory("gap"))
	m.Solve = raisingL(func(r *Run) Status {
		d := r.newDescent(r.eta(1))
		search := r.newSearch(use, r.curvature(1/d.Rate))
		for search.escapeAfterStep(d.untilStationary(r.Eps).F, d.Next, d.Rate) {
			if use.descends {
				d.take(1)
			}
		}
		return SecondOrder
	})
	Register(use.declare(m, Holds(2), 0))
}

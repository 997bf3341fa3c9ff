package methods

var neon2Use = finding{finder: "chebyshev", rule: "curvature"}

func init() {
	Register(neon2Use.declare(Method{
		Name:      "neon2",
		Summary:   "a search for negative curvature, or else accelerated descent on a convex model, until the model's minimum is near",
		Source:    liLecture,
		Guarantee: "a second-order point in O(eps^-7/4) calls, up to logarithms",
		Options:   []Option{lOption, rhoOption, gammaOption, deltaOption, presetOption, gapOption},
		Notes: []string{
			"In Allen-Zhu and Li (2018) the name Neon2 means the finders `chebyshev` and `oja`. This is the lecture's loop around one.",
			"The finder's tolerance is a = min(gamma, sqrt(rho eps))/4, where the lecture and `preset=theory` divide by 100.",
			"The lecture sets L = rho = 1; the units are ours, and the penalty starts at the distance a/rho that its case analysis uses.",
			"Its inner loop compares the model with its own starting value, which is met at once. We stop on the gradient, at min(eps/2, a^2/rho).",
			"Its last search comes before its last move, so no calls are counted as certifying. Like `neag`, it is slow.",
		},
		Check: forTheory("gap"),
		Solve: neon2,
	}, Holds(momentumVectors+1), 0))
}

func neon2(r *Run) Status {
	c, divisor := r.curvature(r.L()), 4.0
	if theory(r.Options) {
		divisor = 100
	}
	a := min(c.gamma, geometricMean(c.rho, r.Eps)) / divisor
	c.gamma = a
	search, centre := r.newSearch(neon2Use, c), r.Vector()
	h := r.newPenalty(penalty{hinge: 4 * c.smoothness, radius: a / c.rho, weight: 4 * a, centre: centre, anchor: centre}, float64(9*c.smoothness)+float64(8*a), 5*a)
	for {
		search.escapeAll(h.ahead)
		r.Copy(centre, r.X)
		h.descendTo(min(r.Eps/2, a/c.rho*a))
		if r.Distance(r.X, centre) <= h.radius {
			r.oracle.Reached()
			return SecondOrder
		}
		r.Event(restartEvent)
	}
}

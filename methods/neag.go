package methods

import "math"

var neagUse = finding{finder: "neon+", rule: "curvature"}

func init() {
	Register(neagUse.declare(Method{
		Name:      "neag",
		Summary:   "steps along negative curvature until f is almost convex, then accelerated descent on a convex model",
		Source:    neonPlus + ", Algorithm 6",
		Guarantee: "a second-order point in O(eps^-7/4) calls, up to logarithms",
		Options:   []Option{lOption, rhoOption, gammaOption, deltaOption, presetOption, gapOption},
		Notes: []string{
			"With `finder=lanczos` it is the method of Carmon, Duchi, Hinder and Sidford (2018), whose frame the paper uses.",
			"Algorithm 6 does not define its two tolerances; we take eps and gamma. Algorithm 4 searches at the start where the current point is meant, and does not move at zero slope; we compare f on both sides.",
			"Algorithm 5 hands on a smoothness that leaves out its proximal term; we add that. Algorithm 1 takes a second gradient for its stop test; we use the one it has.",
			"Expect it to be slow: a round moves about gamma/rho, and each pays for a search. It takes no gradient step while a search finds anything, which on `completion` lasts for thousands of searches.",
		},
		Check: forTheory("gap"),
		Solve: neag,
	}, Holds(momentumVectors+2), 0))
}

func neag(r *Run) Status {
	c := r.curvature(r.L())
	search := r.newSearch(neagUse, c)
	if search.theory {
		gap := r.gap()
		rounds := math.Ceil(1 + float64(gap*(max(12*c.rho*c.rho, 2*c.smoothness)/cube(c.gamma)+2*math.Sqrt(10)*c.rho/(r.Eps*c.gamma))))
		search.delta = c.delta / (rounds * (1 + 12*gap/c.unit()))
	}
	mu := float64(3 * c.gamma)
	smoothness := float64(5*c.smoothness) + 2*mu
	tolerance := r.Eps / 2 * math.Sqrt(mu/(50*smoothness))
	h := r.newPenalty(penalty{hinge: c.smoothness, radius: c.gamma / c.rho, weight: mu, centre: r.Vector(), anchor: r.Vector()}, smoothness, mu)
	for search.escapeAll(h.ahead).Norm > r.Eps {
		r.Copy(h.centre, r.X)
		for {
			// At its own anchor the proximal term has no gradient.
			r.Copy(h.anchor, r.X)
			if h.propose().Norm <= r.Eps/2 {
				break
			}
			h.accept()
			r.Iterate()
			h.descendTo(tolerance)
		}
		r.Event(restartEvent)
	}
	return SecondOrder
}

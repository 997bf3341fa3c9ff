package methods

var doublingOption = Option{
	Name: "step", Takes: "fixed|doubling", Default: "fixed if eta or L is known, else doubling",
	Help: "doubling halves the step until f falls enough, and then restarts; its first step is eta or 1/l if given, else 1",
}

func init() {
	Register(Method{
		Name:      "agd",
		Summary:   "Nesterov's accelerated gradient descent with constant momentum",
		Source:    "Nesterov (1983), A method of solving a convex programming problem with convergence rate O(1/k^2)",
		Guarantee: "if f is mu-strongly convex, the gap shrinks by 1 - sqrt(mu/L) a step; otherwise none",
		Options: []Option{
			etaOption("1/L"), lOption, doublingOption,
			{Name: "momentum", Takes: "unit", Default: "0.9, or (sqrt(L) - sqrt(mu))/(sqrt(L) + sqrt(mu))", Help: "beta, the share of the last move that is repeated"},
			{Name: "mu", Takes: "positive", Default: "not known", Help: "the least curvature of f"},
		},
		Notes: []string{
			unchecked + "all of it. It is the textbook form.",
			"The search `step=doubling` is ours, and clears the momentum when it halves the step. With it, `mu` is set against the first estimate of L.",
		},
		Check:   allOf(etaOrL, overrides("momentum", "mu")),
		Vectors: holdsForStep(momentumVectors),
		Solve:   raisingL(agd),
	})
}

func agd(r *Run) Status {
	momentum := func(smoothness float64) float64 {
		if r.Has("mu") {
			return r.Float("momentum", convexMomentum(smoothness/r.Float("mu", 0)))
		}
		return r.Float("momentum", 0.9)
	}
	if r.stepRule("doubling") == "doubling" {
		beta := momentum(r.firstSmoothness())
		return searchingAGD(r, "", func(float64) float64 { return beta })
	}
	eta := r.eta(1)
	r.newMomentum(eta, momentum(1/eta)).descendTo(r.Eps)
	return FirstOrder
}

// searchingAGD is Nesterov's method with a step that is halved as needed. The momentum is given
// for the k-th step since a restart, and scheme is that of agd-restart, or empty.
func searchingAGD(r *Run, scheme string, momentum func(k float64) float64) Status {
	extrapolated, g, next, work := r.Vector(), r.Vector(), r.Vector(), r.Vector()
	y, smoothness := r.X, r.firstSmoothness()
	var f float64
	for k := 1.0; ; k++ {
		at := r.Gradient(y, g)
		if at.Norm <= r.Eps {
			r.X.Swap(y)
			return FirstOrder
		}
		if y == r.X {
			f = at.F
		}
		after, raised := r.backtrack(r.evaluate, next, work, y, g, at, smoothness)
		move := extrapolated
		r.Combine(move, next.Times(1), r.X.Times(-1))
		r.X.Swap(next)
		uphill := after > f
		if scheme == "gradient" || (scheme == "function" && !resolved(f, after)) {
			uphill = r.Dot(g, move) > 0
		}
		if raised > smoothness || (scheme != "" && uphill) {
			k, y = 0, r.X
			r.Event(restartEvent)
		} else {
			y = extrapolated
			r.Combine(y, r.X.Times(1), move.Times(momentum(k)))
		}
		f, smoothness = after, raised
		r.Iterate()
	}
}

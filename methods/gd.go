package methods

func init() {
	Register(Method{
		Name:      "gd",
		Summary:   "gradient descent",
		Source:    "Cauchy (1847)",
		Guarantee: "a first-order point in O(eps^-2) calls",
		Options: []Option{
			etaOption("1/L"), lOption,
			{Name: "step", Takes: "fixed|doubling|adaptive", Default: "fixed if eta or L is known, else adaptive",
				Help: "doubling halves the step until f falls enough; adaptive also lengthens it after each iteration"},
		},
		Notes: []string{
			unchecked + "all of it. It is the textbook form.",
			"The schedule of `step=adaptive` (start at 1e-3, times 0.9 after each step) is that of Marumo and Takeda's code.",
		},
		Check: allOf(etaOrL, func(o Options) error {
			return onlyIf(o.Text("step", "fixed") == "fixed", "with step=fixed", o, "eta", "l")
		}),
		Vectors: holdsForStep(2),
		Solve:   raisingL(gd),
	})
}

func gd(r *Run) Status {
	switch r.stepRule("adaptive") {
	case "doubling":
		return searchingDescent(r, 1, 1)
	case "adaptive":
		return searchingDescent(r, 1e-3, 0.9)
	}
	r.newDescent(r.eta(1)).untilStationary(r.Eps)
	return FirstOrder
}

func searchingDescent(r *Run, smoothness, relax float64) Status {
	g, next, work := r.Vector(), r.Vector(), r.Vector()
	for {
		at := r.Gradient(r.X, g)
		if at.Norm <= r.Eps {
			return FirstOrder
		}
		_, smoothness = r.backtrack(r.evaluate, next, work, r.X, g, at, smoothness)
		smoothness *= relax
		r.X.Swap(next)
		r.Iterate()
	}
}

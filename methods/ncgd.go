package methods

func init() {
	Register(withFinder(Method{
		Name:      "ncgd",
		Summary:   "gradient descent with a search for negative curvature at each stationary point",
		Source:    zhangLi + ", Algorithm 5",
		Guarantee: "a second-order point in O(log(n) eps^-2) calls",
		Options:   []Option{etaOption("1/L"), lOption, rhoOption, gammaOption, deltaOption},
		Solve:     ncgd,
	}, "power", 2))
}

func ncgd(r *Run) Status {
	eta, next := r.eta(1), r.Vector()
	search := r.newSearch("power", r.curvature(1/eta), eta)
	for {
		if at := r.descendToStationary(next, eta, r.Eps); !search.escape(at.F, next) {
			return SecondOrder
		}
	}
}

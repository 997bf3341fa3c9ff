package methods

func init() {
	Register(Method{
		Name:      "pgd",
		Summary:   "perturbed gradient descent",
		Source:    "Jin, Ge, Netrapalli, Kakade and Jordan (2017), How to escape saddle points efficiently",
		Guarantee: "a second-order point in O(log^4(n) eps^-2) calls",
		Options: append([]Option{etaOption("1/L"), lOption, rhoOption, gammaOption, deltaOption},
			perturbationOptions("2 ln(100 sqrt(n)/delta)/(eta gamma)")...),
		Vectors: Holds(3),
		Solve:   pgd,
	})
}

func pgd(r *Run) Status {
	eta, next := r.eta(1), r.Vector()
	c := r.curvature(1 / eta)
	escape := r.newPerturbation(c, 2*c.logFactor/(eta*c.gamma))
	for {
		escape.leave(r.descendToStationary(next, eta, r.Eps).F)
		for range escape.wait {
			r.Descend(r.X, next, eta)
			r.X.Swap(next)
			r.Iterate()
		}
		if escape.failed(r.Value(r.X)) {
			return SecondOrder
		}
	}
}

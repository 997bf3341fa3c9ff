package methods

func init() {
	Register(Method{
		Name:      "agd",
		Summary:   "Nesterov's accelerated gradient descent with constant momentum",
		Source:    "Nesterov (1983), A method of solving a convex programming problem with convergence rate O(1/k^2)",
		Guarantee: "if f is mu-strongly convex, the gap shrinks by 1 - sqrt(mu/L) a step; otherwise none",
		Options: []Option{
			etaOption("1/L"), lOption,
			{Name: "momentum", Takes: "unit", Default: "0.9, or (sqrt(L) - sqrt(mu))/(sqrt(L) + sqrt(mu))", Help: "beta, the share of the last move that is repeated"},
			{Name: "mu", Takes: "positive", Default: "not known", Help: "the least curvature of f"},
		},
		Check:   allOf(etaOrL, overrides("momentum", "mu")),
		Vectors: Holds(momentumVectors),
		Solve:   agd,
	})
}

func agd(r *Run) Status {
	eta, beta := r.eta(1), 0.9
	if r.Has("mu") {
		beta = convexMomentum(1 / (eta * r.Float("mu", 0)))
	}
	r.newMomentum(eta, r.Float("momentum", beta)).descendTo(r.Eps)
	return FirstOrder
}

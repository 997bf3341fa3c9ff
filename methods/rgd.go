package methods

import "math"

func init() {
	Register(Method{
		Name:      "rgd",
		Summary:   "ragd without momentum: the control that shows where its speed comes from",
		Source:    liLin + ", Section 3.4",
		Guarantee: "a first-order point in O(eps^-2) calls",
		Options: []Option{
			etaOption("1/(4L)"), lOption, rhoOption, accuracyOption("eps/7", "7 "), boundOption("sqrt(e/rho)"),
			{Name: "length", Takes: "count", Default: "1/(4 eta sqrt(e rho))", Help: "K, the steps of an epoch"},
		},
		Notes: []string{
			"A restart changes no iterate, so its steps are those of `gd` with a quarter of the step. Only the stop differs: it returns the mean of an epoch that stays within the bound.",
			"The paper bounds the gradient of the quadratic model at that mean by 6 e. The gradient of f differs from that by at most e/2.",
		},
		Check:   etaOrL,
		Vectors: Holds(3),
		Solve:   rgd,
	})
}

func rgd(r *Run) Status {
	eta, rho, accuracy := r.eta(0.25), r.Rho(), r.Float("accuracy", r.Eps/7)
	bound, length := r.Float("bound", math.Sqrt(accuracy/rho)), r.Int("length", roundUp(0.25/(eta*geometricMean(accuracy, rho))))
	next, sum := r.Vector(), r.Vector()
	for steps, travel := 0, 0.0; steps < length; r.Iterate() {
		at := r.Descend(r.X, next, eta)
		if at.Norm <= r.Eps {
			return FirstOrder
		}
		steps, travel = steps+1, travel+square(eta*at.Norm)
		switch {
		case float64(steps)*travel > bound*bound:
			steps, travel = 0, 0
			r.Event(restartEvent)
		case steps == 1:
			sum.Swap(r.X)
		default:
			r.Combine(sum, sum.Times(1), r.X.Times(1))
		}
		r.X.Swap(next)
	}
	r.Combine(r.X, sum.Times(1/float64(length)))
	return OwnRule
}

package methods

import "math"

func init() {
	Register(Method{
		Name:      "ragd",
		Summary:   "accelerated descent, restarted whenever it has moved too far",
		Source:    liLin + ", Algorithm 1",
		Guarantee: "a first-order point in O(eps^-7/4) calls, with no logarithm",
		Options: []Option{
			etaOption("1/(4L)"), lOption, rhoOption,
			{Name: "accuracy", Takes: "positive", Default: "eps/82", Help: "e, of which the output's gradient is at most 82 times"},
			{Name: "theta", Takes: "fraction", Default: "4 (e rho eta^2)^(1/4)", Help: "one less the momentum; an epoch has 1/theta steps"},
			{Name: "bound", Takes: "positive", Default: "sqrt(e/rho)", Help: "B, the distance that forces a restart"},
		},
		Vectors: Holds(epochVectors),
		Solve:   ragd,
	})
}

func ragd(r *Run) Status {
	eta, rho, accuracy := r.eta(0.25), r.Rho(), r.Float("accuracy", r.Eps/82)
	bound := r.Float("bound", math.Sqrt(accuracy/rho))
	e := r.newEpoch(eta, r.Float("theta", 4*math.Pow(accuracy*rho*eta*eta, 0.25)))
	for e.steps < e.length {
		if e.step(r.Eps) {
			return FirstOrder
		}
		if e.strayed(bound) {
			e.restart()
			r.Event(restartEvent)
		}
		r.Iterate()
	}
	e.average(r.X)
	return OwnRule
}

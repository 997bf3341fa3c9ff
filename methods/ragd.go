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
			accuracyOption("eps/82", "82 "), thetaOption("4 (e rho eta^2)^(1/4), at most 1/2"), boundOption("sqrt(e/rho)"),
		},
		Notes: []string{
			"Its defaults are the theory's, so it has no preset. An epoch has 1/theta steps, rounded down as in the authors' code.",
			"The paper's equation (13) halves one term. Without that slip an epoch gains 7/8 of e^1.5/sqrt(rho), not all of it.",
			"While the gradient exceeds bound/eta it restarts at every step, and is `gd` with a quarter of the step.",
		},
		Check:   etaOrL,
		Vectors: Holds(epochVectors),
		Solve:   ragd,
	})
}

func ragd(r *Run) Status {
	eta, rho, accuracy := r.eta(0.25), r.Rho(), r.Float("accuracy", r.Eps/82)
	theta := r.theta(4, accuracy, rho, eta, 0.5)
	return r.newEpoch(r.newMomentum(eta, 1-theta), eta, epochLength(theta)).restartBeyond(r.Float("bound", math.Sqrt(accuracy/rho)))
}

// move makes Nesterov's step a mover. The sum is taken in the gradient's sweep.
func (m *momentum) move(eta, tolerance float64, earlier, total *vector) (at Eval, moved float64) {
	m.Rate, m.Keep, m.Earlier, m.Total = eta, 1, earlier, total
	if earlier == nil {
		m.Keep, m.Earlier = 0, m.point()
	}
	at = m.propose()
	if at.Norm <= tolerance {
		m.settle()
	} else {
		m.accept()
	}
	return at, m.Moved
}

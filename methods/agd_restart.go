package methods

func init() {
	Register(Method{
		Name:      "agd-restart",
		Summary:   "accelerated descent with momentum k/(k + 3), restarted when a step goes uphill",
		Source:    "O'Donoghue and Candès (2015), Adaptive restart for accelerated gradient schemes",
		Guarantee: "none for nonconvex f",
		Options: []Option{
			etaOption("1/L"), lOption, doublingOption,
			{Name: "scheme", Takes: "function|gradient", Default: "function", Help: "restart when f rises, or when the move has a positive slope"},
		},
		Notes: []string{
			unchecked + "all of it.",
			"The momentum and the function scheme follow Li and Lin's code. The gradient scheme follows Marumo and Takeda's, except that we keep the step that caused the restart.",
			"It also restarts after a halved step. Carmon et al. call this method RAGD, but it is not our `ragd`.",
			"Where the values of f differ too little to compare, the function scheme uses the test of the gradient scheme.",
		},
		Check:   etaOrL,
		Vectors: holdsForStep(momentumVectors),
		Solve:   raisingL(agdRestart),
	})
}

func agdRestart(r *Run) Status {
	scheme, momentum := r.Text("scheme", "function"), func(k float64) float64 { return k / (k + 3) }
	if r.stepRule("doubling") == "doubling" {
		return searchingAGD(r, scheme, momentum)
	}
	m := r.newMomentum(r.eta(1), 0)
	var f float64
	for k := 1.0; ; k++ {
		m.Momentum = momentum(k)
		at := m.propose()
		if at.Norm <= r.Eps {
			m.settle()
			return FirstOrder
		}
		if m.atRest {
			f = at.F
		}
		m.requireMotion()
		m.accept()
		r.Iterate()
		uphill := -m.Slope-float64(m.Rate*at.Norm*at.Norm) > 0
		if before := f; scheme == "function" {
			f = r.Value(r.X)
			if resolved(before, f) {
				uphill = !(f < before)
			}
		}
		if uphill {
			k = 0
			m.stop()
			m.last = descentLeg(at, m.Rate)
			r.Event(restartEvent)
		}
	}
}

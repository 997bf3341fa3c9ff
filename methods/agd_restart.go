package methods

func init() {
	Register(Method{
		Name:      "agd-restart",
		Summary:   "accelerated descent with momentum k/(k + 3), restarted when a step goes uphill",
		Source:    "O'Donoghue and Candès (2015), Adaptive restart for accelerated gradient schemes",
		Guarantee: "none for nonconvex f",
		Options: []Option{
			etaOption("1/L; doubling: 1"), lOption,
			{Name: "scheme", Takes: "function|gradient", Default: "function", Help: "restart when f rises, or when the move has a positive slope"},
			{Name: "step", Takes: "fixed|doubling", Default: "fixed", Help: "doubling halves the step until f falls enough, and then restarts; it needs no L"},
		},
		Notes: []string{
			"The momentum and the function scheme follow Li and Lin's code, and the gradient scheme Marumo and Takeda's, but for keeping the step that caused the restart. The paper was not checked.",
			"The restart after a halved step is recalled from Carmon et al., who call this method RAGD. It is not our `ragd`.",
		},
		Check: etaOrL,
		Vectors: func(o Options) int {
			if o.Text("step", "fixed") == "doubling" {
				return momentumVectors + 1
			}
			return momentumVectors
		},
		Solve: agdRestart,
	})
}

func agdRestart(r *Run) Status {
	byValue := r.Text("scheme", "function") == "function"
	if r.Text("step", "fixed") == "doubling" {
		return searchingAGDRestart(r, byValue)
	}
	m := r.newMomentum(r.eta(1), 0)
	var f float64
	for k := 1.0; ; k++ {
		m.Momentum = k / (k + 3)
		at := m.propose()
		if at.Norm <= r.Eps {
			m.settle()
			return FirstOrder
		}
		if m.atRest {
			f = at.F
		}
		m.accept()
		r.Iterate()
		uphill := -m.Slope-m.Rate*m.Squared > 0
		if before := f; byValue {
			f = r.Value(r.X)
			uphill = !atMost(f, before)
		}
		if uphill {
			k = 0
			m.stop()
			r.Event(restartEvent)
		}
	}
}

func searchingAGDRestart(r *Run, byValue bool) Status {
	extrapolated, g, next := r.Vector(), r.Vector(), r.Vector()
	y, smoothness := r.X, r.firstSmoothness(1)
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
		after, raised := r.backtrack(r.Value, next, y, g, at, smoothness)
		r.Combine(extrapolated, next.Times(1), r.X.Times(-1))
		uphill := !atMost(after, f)
		if !byValue {
			uphill = r.Dot(g, extrapolated) > 0
		}
		r.X.Swap(next)
		if uphill || raised > smoothness {
			k, y = 0, r.X
			r.Event(restartEvent)
		} else {
			y = extrapolated
			r.Combine(y, r.X.Times(1), y.Times(k/(k+3)))
		}
		f, smoothness = after, raised
		r.Iterate()
	}
}

package methods

import "math"

func init() {
	Register(Method{
		Name:      "agd-nce",
		Summary:   "accelerated descent with negative curvature exploitation, which keeps its momentum from epoch to epoch",
		Source:    liLin + ", Algorithm 4",
		Guarantee: "with the theory preset, a first-order point in O(eps^-7/4) calls, with no logarithm",
		Options: []Option{
			etaOption("1/(4L)"), lOption, presetOption, firstRhoOption,
			accuracyOption("1e-4; theory: eps/267", "267 "), thetaOption("0.04 (theory: 4) times (e rho eta^2)^(1/4), at most 1/3"), boundOption("sqrt(e/rho)"),
		},
		Notes: []string{
			unchecked + "the listing of Algorithm 4. Ours follows from the paper's lemmas and Appendix C, and its step agrees with the authors' code.",
			"The practical constants are those of the authors' code.",
			"The practical accuracy has nothing to do with eps. So where an epoch runs to its end, that preset goes on from the output, at rest, instead of stopping.",
		},
		Check:   etaOrL,
		Vectors: Holds(exploitingVectors + 2),
		Solve:   raisingL(agdNCE),
	})
}

func agdNCE(r *Run) Status {
	proved, eta := theory(r.Options), r.eta(0.25)
	accuracy, rho, factor := 1e-4, r.Float("rho", 1), 0.04
	if proved {
		accuracy, rho, factor = r.Eps/267, r.Rho(), 4
	}
	accuracy = r.Float("accuracy", accuracy)
	theta, bound := r.theta(factor, accuracy, rho, eta, 1.0/3), r.Float("bound", math.Sqrt(accuracy/rho))
	m, w := r.exploitingWith(eta, theta, rho), window{run: r, length: epochLength(theta), sum: r.Vector(), mean: r.Vector()}
	w.reset()
	for {
		if m.propose().Norm <= r.Eps {
			m.settle()
			return FirstOrder
		}
		m.requireMotion()
		if m.tooConcave() {
			m.advance()
			w.reset()
			continue
		}
		w.add(m.point(), m.speed, math.Sqrt(m.Moved))
		m.accept()
		switch {
		case !(float64(w.steps)*w.travel <= bound*bound):
			w.reset()
			r.Event(epochEvent)
		case w.steps == w.length:
			r.X.Swap(w.mean)
			if proved {
				r.Iterate()
				return OwnRule
			}
			m.stop()
			w.reset()
			r.Event(restartEvent)
		}
		r.Iterate()
	}
}

// epochEvent is the end of an epoch that leaves the momentum as it is.
const epochEvent = "epoch"

// window averages an epoch's points, from the shortest step in its first third to the shortest
// in its last.
type window struct {
	run *Run
	// length is K, steps is k, and travel the sum of |v|^2.
	length, steps, points int
	travel, early, late   float64
	sum, mean             *vector
}

func (w *window) reset() {
	w.steps, w.points, w.travel, w.early, w.late = 0, 0, 0, math.Inf(1), math.Inf(1)
}

// add takes the point of a gradient, with the speeds before and after its step.
func (w *window) add(y *vector, before, after float64) {
	if 1 <= w.steps && w.steps <= (w.length+2)/3 && before < w.early {
		w.early, w.points = before, 0
	}
	// The first point is never in the output, as the window opens anew at the second.
	w.points++
	if w.points > 1 {
		w.run.Combine(w.sum, w.sum.Times(1), y.Times(1))
	} else if w.steps > 0 {
		w.run.Copy(w.sum, y)
	}
	if w.steps >= 2*w.length/3 && after < w.late {
		w.late = after
		w.run.Combine(w.mean, w.sum.Times(1/float64(w.points)))
	}
	w.steps++
	w.travel += square(after)
}

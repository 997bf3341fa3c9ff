package methods

import "math"

func init() {
	Register(Method{
		Name:      "ragd-practical",
		Summary:   "ragd with a restart distance that starts large and shrinks; an epoch that gains too little is undone",
		Source:    liLin + ", Algorithm 2",
		Guarantee: "with preset 2022 and true constants, that of ragd",
		Options: []Option{
			etaOption("1/(4L)"), lOption,
			{Name: "preset", Takes: "2022|2023", Default: "2023", Help: "the settings of the paper, or of the code of its journal version"},
			{Name: "rho", Takes: "positive", Default: "1", Help: "the first guess at the Lipschitz constant of the Hessian"},
			{Name: "accuracy", Takes: "positive", Default: "1e-4 (2022: 1e-16)", Help: "e, which sets the least restart distance sqrt(e/rho)"},
			thetaOption("0.005 (2022: 4) times (e rho eta^2)^(1/4)"),
			{Name: "bound", Takes: "positive", Default: "100", Help: "B0, the first restart distance"},
		},
		Notes: []string{
			unchecked + "the listing of Algorithm 2. Ours follows the prose of Appendix A, the authors' code and Marumo and Takeda's.",
			"The authors tune eta for each data set.",
			"A rejected epoch is thrown away, so a trace of f jumps. With `preset=2022` a rejection at the least distance would repeat for ever, and the run stalls instead.",
		},
		Check:    etaOrL,
		Vectors:  Holds(epochVectors + 1),
		Recovers: true,
		Solve:    ragdPractical,
	})
}

// shrinking is the schedule of the practical variants.
type shrinking struct {
	original                   bool
	accuracy, rho, bound, rate float64
	epochs                     int
}

// least is B, the restart distance of the theory.
func (s *shrinking) least() float64 { return math.Sqrt(s.accuracy / s.rho) }

// gain is the decrease that keeps an epoch.
func (s *shrinking) gain() float64 {
	if s.original {
		return min(7.0/8*s.accuracy*s.least(), s.accuracy/(4*s.rate*s.rho))
	}
	return 1e-5 * s.accuracy * s.least()
}

// endEpoch moves the schedule on, and reports whether another try can end differently.
func (s *shrinking) endEpoch(kept bool) bool {
	s.epochs++
	switch {
	case s.original && !kept:
		s.bound = float64(s.bound / 2)
		return 2*s.bound > s.least()
	case !s.original:
		s.bound /= 1 + float64(s.epochs)/1000
		if !kept {
			s.bound, s.rate, s.rho = s.bound/10, s.rate/2, 4*s.rho
		}
	}
	return !math.IsInf(s.rho, 1)
}

func (r *Run) newShrinking(original bool) (s *shrinking, theta float64) {
	accuracy, factor := 1e-4, 0.005
	if original {
		accuracy, factor = 1e-16, 4
	}
	s = &shrinking{
		original: original, accuracy: r.Float("accuracy", accuracy), rho: r.Float("rho", 1), bound: r.Float("bound", 100), rate: r.eta(0.25),
	}
	return s, r.theta(factor, s.accuracy, s.rho, s.rate, 0.5)
}

func ragdPractical(r *Run) Status {
	s, theta := r.newShrinking(r.Text("preset", "2023") == "2022")
	return s.restart(r.newEpoch(r.newMomentum(s.rate, 1-theta), s.rate, epochLength(theta)))
}

// restart runs epochs, undoing each that gains too little, until one stays within the least bound.
func (s *shrinking) restart(e *epoch) Status {
	r := e.run
	anchor, level := r.Vector(), r.Value(r.X)
	r.Copy(anchor, r.X)
	var refused refusal
	// The first gradient of an epoch completes what is known of the one before: its norm stands for the slope.
	var last stride
	var kept bool
	for e.steps < e.length || s.bound > s.least() {
		norm := e.step(r.Eps)
		if norm <= r.Eps {
			return FirstOrder
		}
		if e.steps == 1 {
			last.slopeBefore, last.slopeAfter = last.slopeAfter, norm
			if kept && refused.pending && last.changesNothing() {
				r.Copy(r.X, anchor)
				refused.stall(r)
			}
			refused.pending = refused.pending && !kept
		}
		if e.strayed(max(s.least(), s.bound)) || e.steps > e.length {
			e.restart()
			f := r.Value(r.X)
			kept, last.before, last.after = atMost(f, level-s.gain()), level, f
			if kept {
				level = f
				r.Copy(anchor, r.X)
			} else {
				refused.refuse(f)
				r.Copy(r.X, anchor)
			}
			if !s.endEpoch(kept) {
				r.Stall("every epoch from here is rejected: eta is too large or rho too small")
			}
			e.eta = s.rate
			r.Event(restartEvent)
		}
		r.Iterate()
	}
	e.average(anchor)
	if r.Gradient(anchor, e.sum).Norm < r.Gradient(r.X, e.sum).Norm {
		r.X.Swap(anchor)
	}
	return OwnRule
}

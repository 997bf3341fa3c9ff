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
			{Name: "theta", Takes: "fraction", Default: "0.005 (2022: 4) times (e rho eta^2)^(1/4)", Help: "one less the momentum"},
			{Name: "bound", Takes: "positive", Default: "100", Help: "B0, the first restart distance"},
		},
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
		s.bound /= 2
		return 2*s.bound > s.least()
	case !s.original:
		s.bound /= 1 + float64(s.epochs)/1000
		if !kept {
			s.bound, s.rate, s.rho = s.bound/10, s.rate/2, 4*s.rho
		}
	}
	return !math.IsInf(s.rho, 1)
}

func ragdPractical(r *Run) Status {
	s := shrinking{original: r.Text("preset", "2023") == "2022", rho: r.Float("rho", 1), bound: r.Float("bound", 100), rate: r.eta(0.25)}
	accuracy, damping := 1e-4, 0.005
	if s.original {
		accuracy, damping = 1e-16, 4
	}
	s.accuracy = r.Float("accuracy", accuracy)
	e := r.newEpoch(s.rate, r.Float("theta", damping*math.Pow(s.accuracy*s.rho*s.rate*s.rate, 0.25)))
	anchor, level := r.Vector(), r.Value(r.X)
	r.Copy(anchor, r.X)
	for e.steps < e.length || s.bound > s.least() {
		if e.step(r.Eps) {
			return FirstOrder
		}
		if e.strayed(max(s.least(), s.bound)) || e.steps > e.length {
			f := r.Value(r.X)
			kept := atMost(f, level-s.gain())
			if kept {
				level = f
				r.Copy(anchor, r.X)
			} else {
				r.Copy(r.X, anchor)
			}
			if !s.endEpoch(kept) {
				r.Stall("every epoch from here is rejected: eta is too large or rho too small")
			}
			e.Rate = s.rate
			e.restart()
			r.Event(restartEvent)
		}
		r.Iterate()
	}
	e.average(anchor)
	if r.Gradient(anchor, e.y).Norm < r.Gradient(r.X, e.y).Norm {
		r.X.Swap(anchor)
	}
	return OwnRule
}

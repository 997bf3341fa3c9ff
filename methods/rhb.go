package methods

import (
	"math"

	"example.com/saddlebench/kernels"
)

func init() {
	Register(Method{
		Name:      "rhb",
		Summary:   "the heavy ball, restarted whenever it has moved too far",
		Source:    "Li and Lin (2023), the journal version of Restarted nonconvex accelerated gradient descent",
		Guarantee: "with the theory preset, a first-order point in O(eps^-7/4) calls, with no logarithm",
		Options: []Option{
			etaOption("1/(4L)"), lOption, presetOption, firstRhoOption,
			accuracyOption("1e-4; theory: eps/242", "242 "), thetaOption("0.005 (theory: 10) times (e rho eta^2)^(1/4)"),
			boundOption("100 at first; theory: sqrt(e/(4 rho))"),
		},
		Notes: []string{
			"The step, the move back at a restart and the practical preset, which has the schedule of `ragd-practical`, follow the authors' code.",
			"The practical constants were chosen for matrix completion, with eta tuned. They leave almost no friction, so on other problems the method can be slower than `gd`.",
			unchecked + "the constants of `preset=theory`. With them the argument for `ragd` bounds the gradient by 241.7 e.",
			"The theory's theta is at most 1/10.",
		},
		Check: etaOrL,
		Vectors: func(o Options) int {
			if theory(o) {
				return epochVectors
			}
			return epochVectors + 1
		},
		Recovers: true,
		Solve:    rhb,
	})
}

var firstRhoOption = Option{Name: "rho", Takes: "positive", Default: "1; theory: " + fromProblem, Help: rhoOption.Help}

func rhb(r *Run) Status {
	if !theory(r.Options) {
		s, theta := r.newShrinking(false)
		return s.restart(r.newHeavyBall(s.rate, theta))
	}
	eta, rho, accuracy := r.eta(0.25), r.Rho(), r.Float("accuracy", r.Eps/242)
	return r.newHeavyBall(eta, r.theta(10, accuracy, rho, eta, 0.1)).restartBeyond(r.Float("bound", math.Sqrt(accuracy/(4*rho))))
}

// heavyBall is the mover x' = x + (1 - theta)*v - eta*grad f(x), where v is the last move.
type heavyBall struct {
	run    *Run
	theta  float64
	v, g   *vector
	atRest bool
}

func (r *Run) newHeavyBall(eta, theta float64) *epoch {
	return r.newEpoch(&heavyBall{run: r, theta: theta, v: r.Vector(), g: r.Vector(), atRest: true}, eta, epochLength(theta))
}

var heavyBallKernel = kernels.Named("heavy-ball")

func (b *heavyBall) move(eta, tolerance float64, earlier, total *vector) (at Eval, moved float64) {
	r := b.run
	at = r.Gradient(r.X, b.g)
	if at.Norm <= tolerance {
		return at, 0
	}
	// What is not needed is replaced by a vector that is read anyway and holds numbers.
	last, momentum, keep := b.v, 1-b.theta, 1.0
	if b.atRest {
		last, momentum, b.atRest = b.g, 0, false
	}
	if earlier == nil {
		earlier, keep = r.X, 0
	}
	return at, r.Reduce(heavyBallKernel, []*vector{r.X, b.g, last, b.v, earlier, total}, eta, momentum, keep)[0]
}

// stop also moves back part of the last step, without which an epoch need not lower f.
func (b *heavyBall) stop() {
	w := float64((1 - 2*b.theta) * (1 - b.theta))
	b.run.Combine(b.run.X, b.run.X.Times(1), b.v.Times(-w/(1+w)))
	b.atRest = true
}

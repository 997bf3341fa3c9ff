package methods

import (
	"errors"
	"math"

	"example.com/saddlebench/internal/oracle"
	"example.com/saddlebench/internal/portable"
)

var guardedUse = finding{finder: noFinder, rule: "curvature"}

const (
	// nonconvexityEvent is a round whose progress shows that f is not convex.
	nonconvexityEvent = "nonconvexity"
	guardedVectors    = 9
)

func init() {
	Register(guardedUse.declare(Method{
		Name:      "guarded-agd",
		Summary:   "accelerated descent that assumes convexity until its progress refutes it, and then uses the evidence",
		Source:    `Carmon, Duchi, Hinder and Sidford (2017), "Convex until proven guilty": dimension-free acceleration of gradient descent on non-convex functions`,
		Guarantee: "with the theory preset, a first-order point in O(eps^-7/4) calls for order 2 and O(eps^-5/3) for order 3, up to a logarithm",
		Options: []Option{
			{Name: "preset", Takes: "practical|theory", Default: "theory if order is given, else practical", Help: "practical needs no constant of the problem"},
			{Name: "order", Takes: "2|3", Default: "2", Help: "theory: the derivative that is taken to be Lipschitz"},
			{Name: "exploit", Takes: "switch", Default: "on", Help: "step along the line between two points that show nonconvexity"},
			{Name: "weight", Takes: "positive", Default: "0.01", Help: "practical: C in the proximal weight C |gradient|^(2/3); the paper's network has 0.1"},
			{Name: "max-inner", Takes: "count", Default: "no limit", Help: "the most steps in a round; Li and Lin take 100"},
			{Name: "eta", Takes: "positive", Default: "1/L", Help: "another way to give L"},
			{Name: "l", Takes: "positive", Default: "practical: 1, and raised as needed; theory: " + fromProblem, Help: lOption.Help},
			rhoOption, {Name: "l3", Takes: "positive", Default: fromProblem, Help: "the Lipschitz constant of the third derivative"},
			gammaOption, deltaOption, gapOption,
		},
		Notes: []string{
			unchecked + "the practical variant, some of whose details are ours. Do not cite it as the authors' exact method.",
			"It keeps no history, and replays a round to find the points that show nonconvexity. Those calls are counted, but are not iterations. If rounding leaves no such pair, the round ends at its lowest iterate with the event `no-pair`, and if that gains nothing the run has stalled.",
			"Algorithm 5 has the index i where j is meant.",
			"Without a finder it stops at a saddle. The option `finder` stands in for the search in the paper's Appendix D, and is ours.",
		},
		Check: allOf(etaOrL, checkGuarded),
		Solve: guardedAGD,
	}, func(o Options) int {
		if guardedOrder(o) == 0 && o.Switch("exploit", true) {
			return guardedVectors + 2*suspects
		}
		return guardedVectors
	}, 0))
}

// guardedOrder is 2 or 3 for the theory's variants, and 0 for the practical one.
func guardedOrder(o Options) int {
	preset := "practical"
	if o.Has("order") {
		preset = "theory"
	}
	switch {
	case o.Text("preset", preset) == "practical":
		return 0
	case o.Text("order", "2") == "2":
		return 2
	}
	return 3
}

func checkGuarded(o Options) error {
	order, finds := guardedOrder(o), guardedUse.wanted(o)
	return errors.Join(
		onlyIf(order != 0, "with preset=theory", o, "order"),
		onlyIf(order == 0, "with preset=practical", o, "weight"),
		onlyIf(order == 2 || finds, "with order=2 or a finder", o, "rho"),
		onlyIf(order == 3, "with order=3", o, "l3"),
		onlyIf(finds, "with a finder", o, "gamma", "delta"),
		onlyIf(finds && theory(o), "with a finder and preset=theory", o, "gap"),
	)
}

// guarded is the state of guarded-agd. Each round runs Nesterov's method on
// h(z) = f(z) + alpha*|z - p|^2.
type guarded struct {
	*Run
	order   int
	exploit bool
	// lipschitz is L, and hop the theory's step along a line of nonconvexity.
	lipschitz, alpha, hop float64
	mostSteps             int

	// level is f(p).
	p     *vector
	level float64
	// y is the iterate, old the one before it and x the extrapolated point; gy and gx are gradients.
	y, old, x, gy, gx *vector
	fy                float64
	// w is the witness that h is not as convex as assumed, and fw is f there.
	w  *vector
	fw float64
	// best is the lowest candidate for the next p. Of y and best, one is X.
	best   *vector
	lowest float64
	trial  *vector
	pairs  []suspect
}

func guardedAGD(r *Run) Status {
	var search *search
	switch {
	case !guardedUse.wanted(r.Options):
	case guardedOrder(r.Options) == 0: // the option l is only a first guess
		search = r.newSearch(guardedUse, r.curvature(r.known(oracle.L)))
	default:
		search = r.newSearch(guardedUse, r.curvature(1/r.eta(1)))
	}
	a, weight := r.newGuarded(), 0.0
	if a.order == 0 {
		weight = r.Float("weight", 0.01)
	}
	for {
		at := r.Gradient(r.X, a.gx)
		switch {
		case at.Norm > r.Eps && a.order == 0:
			a.alpha = weight * square(portable.Cbrt(at.Norm))
			a.round(at, at.Norm/10)
		case at.Norm > r.Eps:
			a.round(at, r.Eps/10)
		case search == nil:
			return FirstOrder
		case !search.escape(at.F, a.gx):
			return SecondOrder
		}
	}
}

func (r *Run) newGuarded() *guarded {
	a := &guarded{
		Run: r, order: guardedOrder(r.Options), exploit: r.Switch("exploit", true), mostSteps: math.MaxInt,
		p: r.Vector(), y: r.X, old: r.Vector(), x: r.Vector(), gy: r.Vector(), gx: r.Vector(), w: r.Vector(), best: r.Vector(), trial: r.Vector(),
	}
	if r.Has("max-inner") {
		a.mostSteps = r.Int("max-inner", 0)
	}
	switch a.order {
	case 0:
		a.lipschitz = r.firstSmoothness()
		for i := 0; a.exploit && i < suspects; i++ {
			a.pairs = append(a.pairs, suspect{u: r.Vector(), v: r.Vector()})
		}
	case 2:
		a.lipschitz, a.alpha = 1/r.eta(1), 2*geometricMean(r.Rho(), r.Eps)
		a.hop = a.alpha / r.Rho()
	case 3:
		l3 := r.constant(oracle.L3, "l3")
		a.lipschitz, a.alpha = 1/r.eta(1), float64(2*portable.Cbrt(l3)*square(portable.Cbrt(r.Eps)))
		a.hop = math.Sqrt(2 * a.alpha / l3)
	}
	return a
}

// round moves X to the next p. Gx holds the gradient at X, which at describes.
func (a *guarded) round(at Eval, tolerance float64) {
	a.Copy(a.p, a.X)
	a.Copy(a.best, a.X)
	a.level, a.lowest = at.F, at.F
	steps, end := a.untilGuilty(at, tolerance)
	// Y wins a tie, or the method would stop moving once its gains were lost in the rounding of f.
	if end == guilty || (end == innocent && a.order == 0 && !atMost(a.fy, a.lowest)) {
		// X takes the best point now, so that it is the answer if the run ends meanwhile.
		a.y.Swap(a.best)
		a.y, a.best = a.best, a.y
		if end == guilty {
			a.Event(nonconvexityEvent)
			a.useEvidence(steps)
		}
		a.y, a.best = a.best, a.y
	}
	if end == guilty && a.lowest == a.level {
		cause := "L is too small, the gradient is wrong, or the gain is lost in the rounding of f"
		if !finite(a.fy) {
			cause = "its step leads to where f is not finite"
		}
		a.Stall("a round gained nothing and would repeat: " + cause)
	}
	a.Event(restartEvent)
	a.Iterate()
}

// offer makes a point, where f has that value, a candidate for the next p.
func (a *guarded) offer(point *vector, f float64) {
	if f < a.lowest {
		a.lowest = f
		a.Copy(a.best, point)
	}
}

// offerAround offers the two points on the line through the last two iterates that the proof
// for order 3 needs.
func (a *guarded) offerAround() {
	a.offerBeyond(a.old, a.y, a.old, 0.5)
	a.offerBeyond(a.old, a.y, a.old, -2)
}

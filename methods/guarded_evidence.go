package methods

import (
	"math"

	"example.com/saddlebench/internal/portable"
)

const (
	// noPairEvent is a witness for which rounding left no pair of points.
	noPairEvent = "no-pair"
	// The practical variant searches the lines of so many pairs, with so many lengths of step.
	suspects, hops = 5, 10
)

// suspect is a pair of points between which f has the curvature -score.
type suspect struct {
	u, v  *vector
	score float64
}

// useEvidence offers the points that the witness of a round of so many steps leads to.
func (a *guarded) useEvidence(steps int) {
	if a.order != 0 {
		if !a.replay(steps-1, a.exploitFirst) {
			a.Event(noPairEvent)
		}
		return
	}
	a.offer(a.w, a.fw)
	if !a.exploit {
		return
	}
	for i := range a.pairs {
		a.pairs[i].score = 0
	}
	a.replay(steps, a.keepSuspect)
	for _, pair := range a.pairs {
		if pair.score > 0 {
			a.searchLine(pair.u, pair.v)
		}
	}
}

// replay runs the round again up to step last. For each step j it visits u = y and then u = w,
// with f(u) and the concavity of f from x to u, until visit says that it has done.
func (a *guarded) replay(last int, visit func(j int, u *vector, f, score float64) bool) bool {
	a.Copy(a.x, a.p)
	a.Copy(a.y, a.p)
	for j := 0; ; j++ {
		at := a.Gradient(a.x, a.gx)
		if j > 0 { // before that, y is x
			if f := a.Value(a.y); visit(j, a.y, f, a.concavity(a.y, f, at.F)) {
				return true
			}
		}
		if visit(j, a.w, a.fw, a.concavity(a.w, a.fw, at.F)) {
			return true
		}
		if j == last {
			return false
		}
		a.penalise(a.x, a.gx, at)
		a.Combine(a.old, a.x.Times(1), a.gx.Times(-1/a.smoothness()))
		a.extrapolate()
	}
}

// concavity is the curvature, negated, of the parabola that touches f at x and meets it at u.
func (a *guarded) concavity(u *vector, fu, fx float64) float64 {
	apart := a.CombineNorm(a.trial, u.Times(1), a.x.Times(-1))
	return ratio(2*(fx+a.Dot(a.gx, a.trial)-fu-slack(fx, fu)), apart*apart)
}

// exploitFirst is the theory's use of the first pair that h could not have if it were as convex
// as assumed.
func (a *guarded) exploitFirst(j int, u *vector, f, score float64) bool {
	if !(score > a.alpha) {
		return false
	}
	a.offer(u, f)
	if a.order == 3 && j > 0 {
		a.offerAround()
	}
	if a.exploit {
		apart := a.Distance(u, a.x)
		if a.order == 2 {
			a.offerBeyond(u, u, a.x, a.hop/apart)
			a.offerBeyond(u, u, a.x, -a.hop/apart)
		} else {
			a.offerBeyond(u, u, a.x, math.Sqrt(a.hop*(a.hop+apart))/apart-1)
			a.offerBeyond(a.x, u, a.x, -a.hop/apart)
		}
	}
	return true
}

// offerBeyond offers from + share*(u - v). The difference comes first, as share may be huge.
func (a *guarded) offerBeyond(from, u, v *vector, share float64) {
	a.Combine(a.trial, u.Times(1), v.Times(-1))
	a.Combine(a.trial, from.Times(1), a.trial.Times(share))
	a.offer(a.trial, a.Value(a.trial))
}

// keepSuspect keeps the pairs of highest score.
func (a *guarded) keepSuspect(_ int, u *vector, _, score float64) bool {
	least := &a.pairs[0]
	for i := range a.pairs {
		if a.pairs[i].score < least.score {
			least = &a.pairs[i]
		}
	}
	if score > least.score {
		least.score = score
		a.Copy(least.u, u)
		a.Copy(least.v, a.x)
	}
	return false
}

// searchLine offers steps both ways from both points, of lengths evenly spaced in their logarithm.
func (a *guarded) searchLine(u, v *vector) {
	apart := a.Distance(u, v)
	const shortest = 0.01
	longest := 100 * (a.Norm(u) + a.Norm(v)) / apart
	for i := range hops {
		share := shortest * portable.Pow(longest/shortest, float64(i)/(hops-1))
		for _, from := range [...]*vector{u, v} {
			a.offerBeyond(from, u, v, share)
			a.offerBeyond(from, u, v, -share)
		}
	}
}

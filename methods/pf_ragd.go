package methods

import "math"

func init() {
	Register(Method{
		Name:      "pf-ragd",
		Summary:   "restarted accelerated descent that estimates L and rho as it goes",
		Source:    "Marumo and Takeda (2024), Parameter-free accelerated gradient descent for nonconvex minimization",
		Guarantee: "a first-order point in O(eps^-7/4) calls, knowing no constant",
		Options:   []Option{firstLOption, {Name: "rho", Takes: "positive", Default: "1e-16", Help: "the estimate of rho at the start of each epoch"}},
		Notes: append([]string{
			"The guarantee concerns a mean of the extrapolated points, which the authors' code never evaluates. We do, at steps that are powers of two. The metrics `l` and `rho` are the greatest estimates.",
		}, parameterFree...),
		Vectors: Holds(7),
		Solve:   pfRAGD,
	})
}

// freeAGD is the state of pf-ragd. At and gx belong to X.
type freeAGD struct {
	*Run
	smoothness, leastRho     float64
	at                       Eval
	gx, y, gy, next, g, mean *vector
	peakL, peakRho           peak
	refused                  refusal
}

func pfRAGD(r *Run) Status {
	a := freeAGD{
		Run: r, smoothness: r.Float("l", 1e-3), leastRho: r.Float("rho", 1e-16), peakL: peak{name: "l"}, peakRho: peak{name: "rho"},
		gx: r.Vector(), y: r.Vector(), gy: r.Vector(), next: r.Vector(), g: r.Vector(), mean: r.Vector(),
	}
	a.at = r.Gradient(r.X, a.gx)
	if a.at.Norm <= r.Eps {
		return FirstOrder
	}
	for !a.epoch() {
		if math.IsInf(a.smoothness, 1) {
			a.refused.stall(r)
		}
		r.Event(restartEvent)
		r.Iterate()
	}
	return FirstOrder
}

// epoch reports whether it has left X at a stationary point. The caller counts its last iteration.
func (a *freeAGD) epoch() (done bool) {
	a.peakL.report(a.Run, a.smoothness)
	// Fallen is level - f(X), known more finely than those values.
	level, fallen, travel, rho := a.at.F, 0.0, 0.0, a.leastRho
	y, gy, mean := a.X, a.gx, a.mean
	for step := 1; ; step++ {
		k := float64(step)
		theta := k / (k + 1)
		a.Combine(a.next, y.Times(1), gy.Times(-1/a.smoothness))
		at, d := a.Gradient(a.next, a.g), a.y
		length := a.CombineNorm(d, a.next.Times(1), a.X.Times(-1))
		s := a.measureStride(a.X, a.gx, a.at.F, a.next, a.g, at.F)
		travel, fallen = travel+square(length), fallen-s.rise()
		promised := a.smoothness * travel / (2 * (k + 1))
		if !atMost(at.F, level-promised) || (!resolved(level, at.F) && fallen < promised) || !(at.Norm < math.Inf(1)) {
			a.refused.refuse(at.F + at.Norm)
			a.smoothness *= 2
			return false
		}
		a.refused.accept(a.Run, s)
		if step == 1 {
			a.Copy(mean, a.X)
		}
		a.X.Swap(a.next)
		a.at = at
		if at.Norm <= a.Eps {
			a.Iterate()
			return true
		}

		y, gy = a.y, a.gy
		a.Combine(a.next, a.X.Times(1), d.Times(theta))
		atY := a.Gradient(a.next, gy)
		var slopes [2]float64
		a.Dots(slopes[:], d, gy, a.g)
		y.Swap(a.next)
		bend := a.combineNorm(a.gx, gy.Times(1), a.gx.Times(theta), a.g.Times(-1-theta))
		a.gx.Swap(a.g)
		if a.stopsAt(y, atY, level) {
			a.Iterate()
			return true
		}
		excess := beyondRounding(atY.F-at.F-float64(theta/2*(slopes[0]+slopes[1])), atY.F, at.F)
		rho = max(rho, ratio(12*excess, cube(theta*length)), ratio(bend, theta*length*length))
		a.peakRho.report(a.Run, rho)
		if !((k+1)*square(square(k+1))*square(rho/a.smoothness)*travel <= 1) {
			a.smoothness *= 0.9
			return false
		}

		a.Iterate()
		a.Combine(mean, mean.Times(k/(k+2)), y.Times(2/(k+2)))
		if step&(step-1) == 0 && a.stopsAt(mean, a.Gradient(mean, a.g), level) {
			return true
		}
	}
}

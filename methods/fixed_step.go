package methods

import (
	"math"
	"slices"

	"example.com/saddlebench/internal/oracle"
)

// A fixed step rests on L, and many problems have none that holds everywhere. What a step
// measures on its way shows, at no cost, whether it has become too long or too short.

// tooLong is the panic that unwinds a method whose L must grow by that factor.
type tooLong struct{ factor float64 }

const raisedEvent = "l-raised"

// raisingL starts the method again from X with a greater L whenever its steps refute the last
// one, so that all its constants follow. A step size or an L that the user gave stays as it is.
func raisingL(solve func(r *Run) Status) func(r *Run) Status {
	return func(r *Run) Status {
		r.raisesL = !r.Has("eta") && !r.Has("l")
		for {
			status, factor := untilTooLong(r, solve)
			if factor == 0 {
				return status
			}
			r.constants[oracle.L] *= factor
			r.resolve("l", r.L())
			r.spare = slices.Clone(r.setting.Spare)
			r.Note("the steps showed L to be too small, so it was raised; the resolved options are the last that were used")
			r.Event(raisedEvent)
		}
	}
}

func untilTooLong(r *Run, solve func(r *Run) Status) (status Status, factor float64) {
	defer func() {
		switch value := recover().(type) {
		case nil:
		case tooLong:
			factor = value.factor
		default:
			panic(value)
		}
	}()
	return solve(r), 0
}

// leg is the way d from the point of one gradient g to that of the next. The zero leg is none.
type leg struct {
	from Eval
	// slope is g.d, and squared is |d|^2.
	slope, squared float64
}

// descentLeg is a plain step of size eta from a point.
func descentLeg(from Eval, eta float64) leg {
	length := eta * from.Norm
	return leg{from: from, slope: -length * from.Norm, squared: length * length}
}

// checkStep takes what was found at the end of a leg. Steps of size eta are unstable from a
// curvature of 4/(3 eta) with momentum, and of 2/eta without. The evidence must exceed the
// rounding of single precision, and the gradient must have grown to about what that curvature implies.
func (r *Run) checkStep(l leg, to Eval, eta float64) {
	if !(to.Norm > l.from.Norm && r.raisesL && l.squared > 0) {
		return
	}
	excess, rounding := to.F-l.from.F-l.slope, float64(1e-6*math.Abs(to.F))+1e-12/eta
	if factor := 2 * (excess - rounding) / l.squared * eta; factor > 1.25 && to.Norm*math.Sqrt(l.squared) > float64(l.slope/2)+excess {
		panic(tooLong{max(2, factor)})
	}
}

func (r *Run) stallAtFixedPoint() {
	r.Stall("the step is too short to change x: it is too small, or eps is below the rounding of the gradient")
}

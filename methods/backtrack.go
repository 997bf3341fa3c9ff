package methods

import (
	"math"

	"example.com/saddlebench/internal/oracle"
)

// stepRule reads the option "step". By default it is fixed if eta or L is known, and otherwise
// the search that is named.
func (r *Run) stepRule(search string) string {
	if r.Has("eta") || r.Has("l") || r.setting.Constants[oracle.L] > 0 {
		search = "fixed"
	}
	return r.Text("step", search)
}

// holdsForStep is Method.Vectors for a method that takes one more unless its step is fixed.
// That may depend on the problem, so the one more is declared unless the options rule it out.
func holdsForStep(fixed int) func(Options) int {
	return func(o Options) int {
		if rule := o.Text("step", ""); rule == "fixed" || (rule == "" && (o.Has("eta") || o.Has("l"))) {
			return fixed
		}
		return fixed + 1
	}
}

// firstSmoothness is where a method that raises its own estimate of L begins.
func (r *Run) firstSmoothness() float64 {
	if r.Has("eta") {
		return 1 / r.Float("eta", 0)
	}
	return r.Float("l", 1)
}

const noDescent = "no step along the gradient lowers f"

// backtrack sets next to x - g/smoothness, doubling the smoothness until the value falls as much
// as that promises. It returns the value at next and the smoothness.
func (r *Run) backtrack(value func(*vector) float64, next, x, g *vector, at Eval, smoothness float64) (f, raised float64) {
	for ; !math.IsInf(smoothness, 1); smoothness *= 2 {
		r.Combine(next, x.Times(1), g.Times(-1/smoothness))
		if f = value(next); atMost(f, at.F-at.Norm*at.Norm/(2*smoothness)) {
			return f, smoothness
		}
	}
	r.Stall(noDescent)
	return f, smoothness
}

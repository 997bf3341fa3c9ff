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

// holdsForStep is Method.Vectors for a method that takes two more unless its step is fixed.
// That may depend on the problem, so they are declared unless the options rule it out.
func holdsForStep(fixed int) func(Options) int {
	return func(o Options) int {
		if rule := o.Text("step", ""); rule == "fixed" || (rule == "" && (o.Has("eta") || o.Has("l"))) {
			return fixed
		}
		return fixed + 2
	}
}

// firstSmoothness is where a method that raises its own estimate of L begins.
func (r *Run) firstSmoothness() float64 {
	if r.Has("eta") {
		return 1 / r.Float("eta", 0)
	}
	return r.Float("l", 1)
}

// evaluate returns f(x), and stores the gradient too unless g is nil. Either is one call.
func (r *Run) evaluate(x, g *vector) float64 {
	if g == nil {
		return r.Value(x)
	}
	return r.Gradient(x, g).F
}

// line is the points from - size*d.
type line struct {
	from, d *vector
	// at describes from, and uphill is the product of d with the unit vector along the gradient there.
	at     Eval
	uphill float64
}

// halveUntilLower sets next to the first point of the line that gains half of what the slope
// promises, and returns its value and its size. It overwrites work.
func (r *Run) halveUntilLower(evaluate func(x, g *vector) float64, l line, next, work *vector, size float64) (f, accepted float64) {
	var refused refusal
	for unchanged := 0; unchanged < 2 && size > 0; size /= 2 {
		r.Combine(next, l.from.Times(1), l.d.Times(-size))
		s := stride{before: l.at.F, slopeBefore: -size * l.uphill * l.at.Norm}
		promised := float64(-s.slopeBefore / 2)
		if promised > resolution(s.before, s.before) {
			s.after = evaluate(next, nil)
			if atMost(s.after, s.before-promised) {
				return s.after, size
			}
			if s.after == s.before { // f is coarser than its size suggests, as after a cancellation
				unchanged++
			}
		} else {
			s.after = evaluate(next, work)
			s.slopeAfter = -size * r.Dot(work, l.d)
			if s.gains(promised) {
				refused.accept(r, s)
				return s.after, size
			}
		}
		refused.refuse(s.after)
	}
	refused.stall(r)
	return 0, 0
}

// backtrack sets next to x - g/smoothness, doubling the smoothness until the value falls as much
// as that promises. It returns the value at next and the smoothness, and overwrites work.
func (r *Run) backtrack(evaluate func(x, g *vector) float64, next, work, x, g *vector, at Eval, smoothness float64) (f, raised float64) {
	first := min(1/smoothness, math.MaxFloat64)
	f, size := r.halveUntilLower(evaluate, line{from: x, d: g, at: at, uphill: at.Norm}, next, work, first)
	return f, smoothness * (first / size)
}

package methods

import "math"

// Near a minimum, or when f has a large offset, a step gains less than the rounding of f. The
// slopes at its two ends still tell what it gained, as in Hager and Zhang's line search (2005).

// resolution is the least difference of two values that is known well enough to act on.
func resolution(a, b float64) float64 { return 16 * slack(a, b) }

// stride is what is known of a step s: f at both ends, and the products of s with the gradients there.
type stride struct{ before, after, slopeBefore, slopeAfter float64 }

// resolved reports whether the values alone say what the step gained.
func resolved(before, after float64) bool {
	return !finite(after-before) || math.Abs(after-before) > resolution(before, after)
}

// rise is the change in f. Where the values do not resolve it, it comes from the trapezoid rule,
// as far as they allow.
func (s stride) rise() float64 {
	change, rounding := s.after-s.before, slack(s.before, s.after)
	if resolved(s.before, s.after) {
		return change
	}
	return within((s.slopeBefore+s.slopeAfter)/2, change-rounding, change+rounding, change)
}

// gains reports whether f falls by that much, allowing for ties.
func (s stride) gains(amount float64) bool {
	return atMost(s.after, s.before-amount) && (resolved(s.before, s.after) || s.rise() <= float64(1e-8*math.Abs(s.slopeBefore))-amount)
}

// changesNothing reports whether the step is too short to show in f or in its slope.
func (s stride) changesNothing() bool {
	return !resolved(s.before, s.after) && math.Abs(s.slopeAfter-s.slopeBefore) <= 1e-6*math.Abs(s.slopeBefore)
}

// measureStride describes the step between two points, from f and the gradient at each. It works
// out the slopes only where the values leave a use for them.
func (r *Run) measureStride(from, gFrom *vector, before float64, to, gTo *vector, after float64) stride {
	s := stride{before: before, after: after}
	if !resolved(before, after) {
		var start, end [2]float64
		r.Dots(start[:], from, gFrom, gTo)
		r.Dots(end[:], to, gFrom, gTo)
		s.slopeBefore, s.slopeAfter = end[0]-start[0], end[1]-start[1]
	}
	return s
}

// refusal remembers that a method has refused a step and is trying a shorter one. If that changes
// nothing, f contradicts its gradient at every length, and the method would go on so for ever.
type refusal struct{ pending, outside bool }

// refuse notes a step that ended where f had that value.
func (f *refusal) refuse(value float64) {
	f.pending, f.outside = true, !finite(value)
}

// accept ends the run if the step is one that changes nothing after a refusal.
func (f *refusal) accept(r *Run, s stride) {
	if f.pending && s.changesNothing() {
		f.stall(r)
	}
	f.pending = false
}

func (f *refusal) stall(r *Run) {
	if f.outside {
		r.Stall("every step that could lower f leads to where it is not finite")
	}
	r.Stall("no step lowers f as its slope promises: the gradient is wrong, or the gain is lost in the rounding of f")
}

package model

import "math"

// Range is what is known of a value without computing it: unless it is NaN, it lies from Lo to Hi.
// A value that does not depend on the variables is never NaN if both are finite.
type Range struct {
	Lo, Hi float64
	// Whole promises a whole number that is small enough for exact arithmetic, and never NaN.
	Whole bool
}

// largestWhole leaves room to add whole numbers without rounding.
const largestWhole = 1 << 50

// Anything is the range of a value of which nothing is known.
var Anything = Range{Lo: math.Inf(-1), Hi: math.Inf(1)}

// RangeOf returns the least range that holds the values.
func RangeOf(values ...float64) Range {
	lo, hi, whole := math.Inf(1), math.Inf(-1), true
	for _, v := range values {
		lo, hi, whole = min(lo, v), max(hi, v), whole && v == math.Floor(v)
	}
	return between(lo, hi, whole)
}

func between(lo, hi float64, whole bool) Range {
	if !(lo <= hi) {
		return Anything
	}
	return Range{lo, hi, whole && lo >= -largestWhole && hi <= largestWhole}
}

func (r Range) bounded() bool { return !math.IsInf(r.Lo, 0) && !math.IsInf(r.Hi, 0) }

func (r Range) plus(s Range) Range { return between(r.Lo+s.Lo, r.Hi+s.Hi, r.Whole && s.Whole) }

func (r Range) times(s Range) Range {
	corners := RangeOf(r.Lo*s.Lo, r.Lo*s.Hi, r.Hi*s.Lo, r.Hi*s.Hi)
	return between(corners.Lo, corners.Hi, r.Whole && s.Whole)
}

func (r Range) over(s Range) Range {
	if s.Lo <= 0 && s.Hi >= 0 {
		return Anything
	}
	corners := RangeOf(r.Lo/s.Lo, r.Lo/s.Hi, r.Hi/s.Lo, r.Hi/s.Hi)
	return between(corners.Lo, corners.Hi, false)
}

func (r Range) abs() Range { return between(max(0, r.Lo, -r.Hi), max(r.Hi, -r.Lo), r.Whole) }

func (r Range) hull(s Range) Range {
	return between(min(r.Lo, s.Lo), max(r.Hi, s.Hi), r.Whole && s.Whole)
}

func (r Range) floor() Range { return between(math.Floor(r.Lo), math.Floor(r.Hi), true) }

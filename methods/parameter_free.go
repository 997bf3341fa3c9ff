package methods

import "math"

// The parameter-free methods share these.
var (
	firstLOption  = Option{Name: "l", Takes: "positive", Default: "1e-3", Help: "the first estimate of L"}
	parameterFree = []string{
		unchecked + "the paper's text, and so the guarantee. The method follows the authors' code.",
		"An estimate whose denominator is 0 is skipped, and a difference of values within their rounding counts as 0.",
		"It stops at any point that it evaluates whose gradient meets the tolerance, unless f there is above f at the start of the epoch.",
	}
)

// beyondRounding returns a difference that is made from the values a and b, or 0 if it may be
// their rounding.
func beyondRounding(difference, a, b float64) float64 {
	if math.Abs(difference) <= slack(a, b) {
		return 0
	}
	return difference
}

// peak reports the greatest value that an estimate has had as a metric.
type peak struct {
	name     string
	greatest float64
}

func (p *peak) report(r *Run, estimate float64) {
	if estimate > p.greatest {
		p.greatest = estimate
		r.oracle.Metric(p.name, estimate)
	}
}

// stopsAt moves X to a point that meets the tolerance and is not above the level.
func (r *Run) stopsAt(point *vector, at Eval, level float64) bool {
	stops := at.Norm <= r.Eps && atMost(at.F, level)
	if stops {
		r.X.Swap(point)
	}
	return stops
}

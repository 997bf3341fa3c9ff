// Package growth says how the median cost changes with the size: first its trend, which assumes no
// law, and then which law the data support.
package growth

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"example.com/saddlebench/bench/internal/stats"
)

const (
	// MinSizes is the fewest sizes on which a law is named. Each needs stats.MinSample seeds.
	MinSizes = 4

	// level is the significance at which a law is rejected, or a trend accepted.
	level = 0.01
	// margin is the lead in chi-square, a likelihood ratio of 20, that one law needs over another.
	margin = 6
	// flatRatio bounds the change from first to last size that "constant" may leave possible.
	flatRatio = 1.5
)

// Verdict is the law that the data support, or the reason why they name none.
type Verdict string

// The verdicts. All but the first three name no law.
const (
	Constant    Verdict = "constant"
	Logarithmic Verdict = "logarithmic"
	Power       Verdict = "power"

	Alike    Verdict = "log or power"
	NoneFits Verdict = "no law fits"
	Noisy    Verdict = "too noisy"
	Censored Verdict = "too many runs censored"
	FewSizes Verdict = "too few sizes"
	FewSeeds Verdict = "too few seeds"
	ZeroCost Verdict = "the cost is zero"
)

// Point is the cost of every seed at one size.
type Point struct {
	Size float64
	Cost stats.Sample
}

// Law is the best fit of A, of A + B (log10(n) + Offset)^Exponent, or of A n^Exponent. In the
// second, A or Offset is zero.
type Law struct {
	A, B, Offset, Exponent float64
	// P is the probability of so large a misfit if the law held, or NaN if that is unknown.
	P float64

	misfit float64
}

// Result holds the verdict and, if it is Fitted, the trend and every law.
type Result struct {
	Trend
	Verdict                      Verdict
	Constant, Logarithmic, Power Law
}

// newCurve sorts the points into medians and bounds. It is empty, and not ok, if a median is zero.
func newCurve(points []Point) (c curve, ok bool) {
	// A suite may run fewer seeds at its largest sizes, whose noise is then unknown.
	if enough := slices.DeleteFunc(slices.Clone(points), func(p Point) bool { return p.Cost.Len() < stats.MinSample }); len(enough) >= MinSizes {
		points = enough
	}
	for _, p := range slices.SortedFunc(slices.Values(points), func(a, b Point) int { return cmp.Compare(a.Size, b.Size) }) {
		switch e := p.Cost.Median(); {
		case e.N == 0:
		case 4*e.Censored > e.N: // With so many misses the resampled medians would often be bounds.
			c.bounds = append(c.bounds, newDatum(p.Size, p.Cost.LeastMedian()))
		case e.Median.X <= 0:
			return curve{}, false
		default:
			c.data, c.samples = append(c.data, newDatum(p.Size, e.Median.X)), append(c.samples, p.Cost)
		}
	}
	return c, true
}

// Fit fits the three laws to points of distinct positive sizes. The same points give the same result.
func Fit(points []Point) Result {
	c, ok := newCurve(points)
	if !ok {
		return Result{Verdict: ZeroCost}
	}
	r := Result{Trend: c.trend(), Verdict: FewSizes}
	if r.Bounds > 0 {
		r.Verdict = Censored
	}
	if !r.Fitted() {
		return r
	}
	c.setNoise(c.resample())
	linear := c.logarithmic(1)
	r.Constant, r.Logarithmic, r.Power = c.constant(), c.bestLogarithmic(linear), c.power()

	fewSeeds := slices.ContainsFunc(c.samples, func(s stats.Sample) bool { return s.Len() < stats.MinSample })
	test := func(law *Law, parameters int) {
		law.P = math.NaN()
		if freedom := r.Sizes - parameters; freedom > 0 && !fewSeeds {
			law.P = distuv.ChiSquared{K: float64(freedom)}.Survival(min(law.misfit, 1e6))
		}
	}
	test(&r.Constant, 1)
	test(&r.Power, 2)
	if r.Logarithmic.Exponent > 1 { // Then k was fitted too.
		test(&r.Logarithmic, 3)
	} else {
		test(&r.Logarithmic, 2)
	}
	neverReached := slices.ContainsFunc(c.bounds, func(d datum) bool { return math.IsInf(d.cost, 1) })
	switch {
	case r.Sizes < MinSizes || neverReached: // The verdict stays FewSizes or Censored.
	case fewSeeds:
		r.Verdict = FewSeeds
	default:
		r.Verdict = r.judge(c, linear)
	}
	return r
}

func (r *Result) judge(c curve, linear Law) Verdict {
	gainOfASlope := r.Constant.misfit - min(r.Power.misfit, linear.misfit)
	if r.Constant.P >= level && gainOfASlope < (distuv.ChiSquared{K: 1}).Quantile(1-level) {
		if (math.Abs(r.Power.Exponent)+2*c.exponentError())*math.Log(r.To/r.From) < math.Log(flatRatio) {
			return Constant
		}
		return Noisy
	}
	lead := r.Power.misfit - r.Logarithmic.score()
	switch {
	case r.Logarithmic.P < level && r.Power.P < level:
		return NoneFits
	case lead >= margin && r.Logarithmic.P >= level:
		return Logarithmic
	case lead <= -margin && r.Power.P >= level:
		return Power
	}
	return Alike
}

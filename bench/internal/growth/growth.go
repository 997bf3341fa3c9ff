// Package growth fits laws to the median cost at each size, and says which the data support.
package growth

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"example.com/saddlebench/bench/internal/stats"
)

const (
	// MinSizes and minSeeds are the least data on which a law is named.
	MinSizes = 4
	minSeeds = 3

	// level is the significance at which a law is rejected, or a trend accepted.
	level = 0.01
	// margin is the lead in chi-square, a likelihood ratio of 20, that one law needs over another.
	margin = 6
	// flatRatio bounds the change from first to last size that "constant" may leave possible.
	flatRatio = 1.5
)

// Verdict is the law that the data support, or the reason why they name none.
type Verdict string

// The verdicts. All but the first three mean "cannot tell".
const (
	Constant    Verdict = "constant"
	Logarithmic Verdict = "logarithmic"
	Power       Verdict = "power"

	Alike    Verdict = "log and power fit alike"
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

// Parameter is a fitted value with its bootstrap interval, which is NaN below three seeds.
type Parameter struct{ Value, Low, High float64 }

// Law is one fitted law: A, or A + B log10(n)^Exponent, or A n^Exponent.
type Law struct {
	A, B, Exponent Parameter
	// P is the probability of so large a misfit if the law held.
	P float64
}

// Result holds the verdict and, if at least two sizes could be used, every law.
type Result struct {
	Verdict Verdict
	// Sizes counts the sizes that were fitted, and Bounds those that only gave a lower bound.
	Sizes, Bounds                int
	Constant, Logarithmic, Power Law
	// PerDecade is B of the logarithmic law with exponent 1: the cost that ten times the size adds.
	PerDecade Parameter
}

// Fitted reports whether the laws hold values.
func (r Result) Fitted() bool { return r.Sizes >= 2 }

// Straight reports whether the cost changes with the size, and PerDecade describes that well.
func (r Result) Straight() bool {
	return (r.Verdict == Logarithmic || r.Verdict == Alike) && r.Logarithmic.Exponent.Value == 1 && r.Logarithmic.P >= level
}

// Fit fits the three laws to points of distinct positive sizes. The same points give the same result.
func Fit(points []Point) Result {
	// A suite may run fewer seeds at its largest sizes, whose noise is then unknown.
	if enough := slices.DeleteFunc(slices.Clone(points), func(p Point) bool { return p.Cost.Len() < minSeeds }); len(enough) >= MinSizes {
		points = enough
	}
	points = slices.SortedFunc(slices.Values(points), func(a, b Point) int { return cmp.Compare(a.Size, b.Size) })
	var c curve
	seeds := math.MaxInt
	for _, p := range points {
		switch e := p.Cost.Median(); {
		case e.N == 0:
		case 4*e.Censored > e.N:
			c.bounds = append(c.bounds, newDatum(p.Size, p.Cost.LeastMedian()))
		case e.Median.X <= 0:
			return Result{Verdict: ZeroCost}
		default:
			c.data, c.samples = append(c.data, newDatum(p.Size, e.Median.X)), append(c.samples, p.Cost)
			seeds = min(seeds, e.N)
		}
	}
	r := Result{Verdict: FewSizes, Sizes: len(c.data), Bounds: len(c.bounds)}
	if r.Bounds > 0 {
		r.Verdict = Censored
	}
	if !r.Fitted() {
		return r
	}
	c.u, c.v, c.y = make([]float64, r.Sizes), make([]float64, r.Sizes), make([]float64, r.Sizes)
	resamples := c.resample()
	c.weigh(resamples)
	best := c.fit()
	if seeds < minSeeds {
		resamples = nil
	}
	r.estimate(c, best, resamples)

	neverReached := slices.ContainsFunc(c.bounds, func(d datum) bool { return math.IsInf(d.cost, 1) })
	switch {
	case r.Sizes < MinSizes || neverReached:
	case seeds < minSeeds:
		r.Verdict = FewSeeds
	default:
		r.Verdict = r.judge(c, best)
	}
	return r
}

func (r *Result) judge(c curve, best fits) Verdict {
	trend := best.constant.misfit - min(best.power.misfit, best.linear.misfit)
	if r.Constant.P >= level && trend < (distuv.ChiSquared{K: 1}).Quantile(1-level) {
		if max(-r.Power.Exponent.Low, r.Power.Exponent.High)*c.logSpan() < math.Log(flatRatio) {
			return Constant
		}
		return Noisy
	}
	lead := best.power.misfit - best.logarithmic.score()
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

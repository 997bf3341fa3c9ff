package growth

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"example.com/saddlebench/bench/internal/stats"
)

const (
	replicates = 400
	// slack is the misfit that is forgiven, as a share of the curve's whole rise on the logarithmic
	// scale. Without it, enough seeds would reject every law that is only nearly true.
	slack = 0.01
)

// resample returns, for each size, the medians of resampled seeds.
func (c curve) resample() [][]float64 {
	source := rand.New(rand.NewPCG(1, 1))
	medians := make([][]float64, len(c.samples))
	for i, sample := range c.samples {
		exact := sample.Exact()
		// A resample whose median is censored or zero takes the nearest cost that can be fitted.
		least := exact[slices.IndexFunc(exact, func(x float64) bool { return x > 0 })]
		for range replicates {
			m := resampledMedian(sample, source)
			if math.IsInf(m.X, 1) {
				m.X = exact[len(exact)-1]
			}
			medians[i] = append(medians[i], max(m.X, least))
		}
	}
	return medians
}

// resampledMedian draws the median of a resample in constant time: the middle ranks of a resample
// are the middle order statistics of uniform numbers, whose law is known.
func resampledMedian(sample stats.Sample, source *rand.Rand) stats.Value {
	n := sample.Len()
	k := (n + 1) / 2
	lower := distuv.Beta{Alpha: float64(k), Beta: float64(n + 1 - k), Src: source}.Rand()
	upper := lower
	if n%2 == 0 {
		upper = 1 - (1-lower)*math.Pow(source.Float64(), 1/float64(n-k))
	}
	rank := func(u float64) int { return min(int(u*float64(n)), n-1) }
	return sample.Midpoint(rank(lower), rank(upper))
}

// weigh sets the noise of every datum. The variance from a few seeds is itself noisy, so each
// size's own is averaged with the mean over all sizes.
func (c curve) weigh(resamples [][]float64) {
	variances := make([]float64, len(c.data))
	logs := make([]float64, replicates)
	for i, medians := range resamples {
		for j, m := range medians {
			logs[j] = math.Log(m)
		}
		variances[i] = stat.Variance(logs, nil)
	}
	pooled := stat.Mean(variances, nil)
	forgiven := max(slack*logRange(c.data, func(d datum) float64 { return d.cost }), 1e-6)
	for i, d := range c.data {
		rounding := 0.0
		if 2*d.cost == math.Trunc(2*d.cost) {
			rounding = 1 / (12 * d.cost * d.cost)
		}
		c.data[i].noise = math.Sqrt((variances[i]+pooled)/2 + forgiven*forgiven + rounding)
	}
	for i := range c.bounds {
		c.bounds[i].noise = math.Sqrt(pooled + forgiven*forgiven)
	}
}

// estimate fills in the laws, with percentile intervals from refitting every resample.
func (r *Result) estimate(c curve, best fits, resamples [][]float64) {
	var refits []fits
	for j := 0; resamples != nil && j < replicates; j++ {
		again := curve{data: slices.Clone(c.data), bounds: c.bounds}
		for i := range again.data {
			again.data[i].cost = resamples[i][j]
		}
		refit := again.fit()
		// A and B only have a meaning at the exponent that is reported.
		held := again.logarithmic(best.logarithmic.exponent)
		refit.logarithmic.a, refit.logarithmic.b = held.a, held.b
		refits = append(refits, refit)
	}
	parameter := func(of func(fits) float64) Parameter {
		p := Parameter{of(best), math.NaN(), math.NaN()}
		values := make([]float64, len(refits))
		for j, refit := range refits {
			values[j] = of(refit)
		}
		if slices.Sort(values); len(values) > 0 {
			p.Low = min(p.Value, stat.Quantile((1-stats.Confidence)/2, stat.Empirical, values, nil))
			p.High = max(p.Value, stat.Quantile((1+stats.Confidence)/2, stat.Empirical, values, nil))
		}
		return p
	}
	law := func(of func(fits) fit, parameters int) Law {
		l := Law{
			A:        parameter(func(f fits) float64 { return of(f).a }),
			B:        parameter(func(f fits) float64 { return of(f).b }),
			Exponent: parameter(func(f fits) float64 { return of(f).exponent }),
			P:        math.NaN(),
		}
		if freedom := len(c.data) - parameters; freedom > 0 && refits != nil {
			l.P = distuv.ChiSquared{K: float64(freedom)}.Survival(min(of(best).misfit, 1e6))
		}
		return l
	}
	r.Constant = law(func(f fits) fit { return f.constant }, 1)
	r.Logarithmic = law(func(f fits) fit { return f.logarithmic }, min(3, 1+int(best.logarithmic.exponent)))
	r.Power = law(func(f fits) fit { return f.power }, 2)
	r.PerDecade = parameter(func(f fits) float64 { return f.linear.b })
}

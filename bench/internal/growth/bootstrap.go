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

// resample returns, for each size, the medians under random weights of the seeds: Rubin's
// Bayesian bootstrap. A seed has one weight at all sizes, since its luck often carries over.
func (c curve) resample() [][]float64 {
	slots, count := c.seedSlots()
	weights := make([]float64, count)
	medians := make([][]float64, len(c.samples))
	source := rand.New(rand.NewPCG(1, 1))
	for range replicates {
		for i := range weights {
			weights[i] = source.ExpFloat64()
		}
		for i, sample := range c.samples {
			medians[i] = append(medians[i], fittable(sample, weightedMiddle(slots[i], weights)))
		}
	}
	return medians
}

// seedSlots numbers the distinct seeds, and returns the number of each observation by size and rank.
func (c curve) seedSlots() (slots [][]int, count int) {
	numbers := map[uint64]int{}
	for _, sample := range c.samples {
		own := make([]int, sample.Len())
		for rank := range own {
			seed, known := sample.Seed(rank)
			number, seen := numbers[seed]
			if !known || !seen {
				number, count = count, count+1
			}
			if own[rank] = number; known {
				numbers[seed] = number
			}
		}
		slots = append(slots, own)
	}
	return slots, count
}

// weightedMiddle returns the rank at which half of the weight is reached.
func weightedMiddle(slots []int, weights []float64) (rank int) {
	var left float64
	for _, slot := range slots {
		left += weights[slot] / 2
	}
	for ; rank < len(slots)-1 && left > weights[slots[rank]]; rank++ {
		left -= weights[slots[rank]]
	}
	return rank
}

// fittable returns the cost of that rank, or the nearest one that is positive and finite.
func fittable(sample stats.Sample, rank int) float64 {
	for sample.Rank(rank).X <= 0 && rank < len(sample.Exact())-1 {
		rank++
	}
	if v := sample.Rank(rank); !v.Censored || v.X > 0 && !math.IsInf(v.X, 1) {
		return v.X
	}
	return sample.Exact()[len(sample.Exact())-1]
}

// weigh sets the noise model of the data: how much of the error at one size carries over to the
// next, and the deviation of the rest.
func (c curve) weigh(resamples [][]float64) {
	forgiven := max(slack*logRange(c.data, func(d datum) float64 { return d.cost }), 1e-6)
	whole, fresh, floor := make([]float64, len(c.data)), make([]float64, len(c.data)), make([]float64, len(c.data))
	var before []float64
	for i, medians := range resamples {
		d := &c.data[i]
		logs := make([]float64, replicates)
		for j, m := range medians {
			logs[j] = math.Log(m)
		}
		whole[i], floor[i] = stat.Variance(logs, nil), forgiven*forgiven
		if 2*d.cost == math.Trunc(2*d.cost) { // A count is rounded.
			floor[i] += 1 / (12 * d.cost * d.cost)
		}
		fresh[i] = whole[i]
		if i > 0 {
			// The squared correlation shrinks what a few seeds show by chance, and spares a strong link.
			shared := max(0, stat.Covariance(before, logs, nil))
			slope := shared / (whole[i-1] + floor[i-1])
			d.carry = slope * slope * shared / (whole[i] + floor[i])
			fresh[i] = max(0, whole[i]-2*d.carry*shared+d.carry*d.carry*whole[i-1])
		}
		before = logs
	}
	// The variance from a few seeds is itself noisy, so each size's is averaged with the mean of all.
	pooled := stat.Mean(whole, nil)
	c.data[0].noise = math.Sqrt((whole[0]+pooled)/2 + floor[0])
	for i, pooledFresh := 1, stat.Mean(fresh[1:], nil); i < len(c.data); i++ {
		d := &c.data[i]
		d.noise = math.Sqrt((fresh[i]+pooledFresh)/2 + floor[i] + d.carry*d.carry*floor[i-1])
	}
	for i := range c.bounds {
		c.bounds[i].noise = math.Sqrt(pooled + forgiven*forgiven)
	}
}

// estimate fills in the laws, with percentile intervals from refitting every resample.
func (r *Result) estimate(c curve, best fits, resamples [][]float64) {
	var refits []fits
	again := c
	again.data = slices.Clone(c.data)
	for j := 0; resamples != nil && j < replicates; j++ {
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

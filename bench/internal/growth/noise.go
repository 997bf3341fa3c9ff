package growth

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/stat"

	"example.com/saddlebench/bench/internal/stats"
)

// This file estimates the errors of the medians, by which laws are fitted and tested. No interval rests on it.
//
// A seed's luck often lasts from one size to the next, so the errors e_i of the logarithms of the medians
// are correlated. They are taken to follow Gabriel's antedependence of first order (1962):
//
//	e_i = link_i e_(i-1) + fresh_i, with the fresh errors independent.
//
// With the variances v_i and the covariance c of e_(i-1) and e_i, expanding the square gives, for any link,
//
//	var(fresh_i) = v_i - 2 link c + link^2 v_(i-1).
//
// Least squares would take link = c/v_(i-1). Few seeds show some correlation by chance, and a link that is too
// strong makes a small misfit look large. So the link is shrunk by the squared correlation r^2 = c^2/(v_(i-1) v_i),
// which removes a weak one and keeps a strong one. That factor is this package's own. By the line above the
// variances hold whatever it is, and a test measures how often the law that made the data is rejected.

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
			own[rank] = number
			if known {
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

// setNoise sets the link and the noise of every datum from its resampled medians.
func (c curve) setNoise(resamples [][]float64) {
	forgiven := c.forgiven()
	// The floor is variance that resampling cannot see.
	whole, fresh, floor := make([]float64, len(c.data)), make([]float64, len(c.data)), make([]float64, len(c.data))
	var before []float64
	for i, medians := range resamples {
		d := &c.data[i]
		logs := make([]float64, replicates)
		for j, m := range medians {
			logs[j] = math.Log(m)
		}
		whole[i], floor[i] = stat.Variance(logs, nil), forgiven*forgiven+roundingVariance(d.cost)
		fresh[i] = whole[i]
		if i > 0 {
			covariance := max(0, stat.Covariance(before, logs, nil))
			slope := covariance / (whole[i-1] + floor[i-1])
			squaredCorrelation := slope * covariance / (whole[i] + floor[i])
			d.link = slope * squaredCorrelation
			fresh[i] = max(0, whole[i]-2*d.link*covariance+d.link*d.link*whole[i-1])
		}
		before = logs
	}
	// The variance from a few seeds is itself noisy, so each size's is averaged with the mean of all.
	pooled, pooledFresh := stat.Mean(whole, nil), stat.Mean(fresh[1:], nil)
	c.data[0].noise = math.Sqrt((whole[0]+pooled)/2 + floor[0])
	for i := 1; i < len(c.data); i++ {
		d := &c.data[i]
		d.noise = math.Sqrt((fresh[i]+pooledFresh)/2 + floor[i] + d.link*d.link*floor[i-1])
	}
	for i := range c.bounds {
		c.bounds[i].noise = math.Sqrt(pooled + forgiven*forgiven)
	}
}

// forgiven returns the slack as a deviation of log cost. It is above zero even for equal costs.
func (c curve) forgiven() float64 {
	least, most := math.Inf(1), 0.0
	for _, d := range c.data {
		least, most = min(least, d.cost), max(most, d.cost)
	}
	return max(slack*math.Log(most/least), 1e-6)
}

// roundingVariance returns what rounding to a whole count, whose variance is 1/12, adds to that of log cost.
// A median of counts is whole or half, and one of seconds is not rounded.
func roundingVariance(cost float64) float64 {
	if 2*cost != math.Trunc(2*cost) {
		return 0
	}
	return 1 / (12 * cost * cost)
}

package growth

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/stat"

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

// weigh sets the noise model by which laws are tested: each size's error is regressed on that of
// the size before, which is Gabriel's antedependence of first order (1962). No interval rests on it.
func (c curve) weigh(resamples [][]float64) {
	least, most := math.Inf(1), 0.0
	for _, d := range c.data {
		least, most = min(least, d.cost), max(most, d.cost)
	}
	forgiven := max(slack*math.Log(most/least), 1e-6)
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
			d.lag = slope * slope * shared / (whole[i] + floor[i])
			fresh[i] = max(0, whole[i]-2*d.lag*shared+d.lag*d.lag*whole[i-1])
		}
		before = logs
	}
	// The variance from a few seeds is itself noisy, so each size's is averaged with the mean of all.
	pooled := stat.Mean(whole, nil)
	c.data[0].noise = math.Sqrt((whole[0]+pooled)/2 + floor[0])
	for i, pooledFresh := 1, stat.Mean(fresh[1:], nil); i < len(c.data); i++ {
		d := &c.data[i]
		d.noise = math.Sqrt((fresh[i]+pooledFresh)/2 + floor[i] + d.lag*d.lag*floor[i-1])
	}
	for i := range c.bounds {
		c.bounds[i].noise = math.Sqrt(pooled + forgiven*forgiven)
	}
}

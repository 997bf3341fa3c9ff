package stats

import "math"

// Medians holds the medians of several samples, whose seeds may be shared.
type Medians struct {
	estimates []Estimate
	// links[i][j], for j < i, is the correlation of two medians.
	links [][]float64
}

// NewMedians estimates the medians of samples that are not empty.
func NewMedians(samples []Sample) Medians {
	var m Medians
	sides := make([]map[uint64]float64, len(samples))
	for i, s := range samples {
		m.estimates, sides[i] = append(m.estimates, s.Median()), s.sides()
		links := make([]float64, i)
		for j := range links {
			// A median errs as the mean of the sides on which its observations fall.
			for rank := range s.seeds {
				links[j] += sides[i][s.seeds[rank]] * sides[j][s.seeds[rank]]
			}
			links[j] /= math.Sqrt(float64(s.Len() * samples[j].Len()))
		}
		m.links = append(m.links, links)
	}
	return m
}

// sides returns, by seed, -1 for an observation in the lower half and 1 for one in the upper.
func (s Sample) sides() map[uint64]float64 {
	sides := make(map[uint64]float64, len(s.seeds))
	for rank, seed := range s.seeds {
		sides[seed] = float64(max(-1, min(2*rank+1-s.Len(), 1)))
	}
	return sides
}

// Combine returns the sum of weights[i] * scale(median i), for an increasing scale, with an interval
// at Confidence. The ends are NaN if a sample is below MinSample, or its own interval is censored.
//
// The interval is built from those of the medians by Zou and Donner's method of variance estimates
// recovery (2008). A correlation between the medians is allowed to widen it but never to narrow
// it, since few seeds can show one by chance.
func (m Medians) Combine(weights []float64, scale func(float64) float64) (value, low, high float64) {
	down, up := make([]float64, len(weights)), make([]float64, len(weights))
	for i, e := range m.estimates {
		middle := scale(e.Median.X)
		value += weights[i] * middle
		if weights[i] == 0 {
			continue
		}
		below, above := middle-scale(e.Low.X), scale(e.High.X)-middle
		if e.N < MinSample || e.High.Censored || math.IsInf(below, 0) {
			below, above = math.NaN(), math.NaN()
		}
		if weights[i] < 0 {
			below, above = above, below
		}
		down[i], up[i] = weights[i]*below, weights[i]*above
	}
	return value, value - m.length(down), value + m.length(up)
}

// length returns the deviation of a sum whose terms have those signed deviations.
func (m Medians) length(parts []float64) float64 {
	var own, shared float64
	for i, part := range parts {
		own += part * part
		for j, link := range m.links[i] {
			shared += 2 * link * part * parts[j]
		}
	}
	return math.Sqrt(own + max(0, shared))
}

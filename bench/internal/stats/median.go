// Package stats holds the distribution-free statistics of reports: medians of censored
// samples, shares, and a paired test.
package stats

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"
)

// Confidence is the level of every interval.
const Confidence = 0.95

// MinSample is the least sample whose median has an interval at Confidence.
const MinSample = 6

// Value is an observation. A censored one is only known to exceed X, which is +Inf for
// something that will never happen.
type Value struct {
	X        float64
	Censored bool
}

// Exact returns uncensored observations. A NaN is taken as worse than every number.
func Exact(xs []float64) []Value {
	values := make([]Value, len(xs))
	for i, x := range xs {
		values[i].X = x
		if math.IsNaN(x) || math.IsInf(x, 1) {
			values[i] = Value{math.Inf(1), true}
		}
	}
	return values
}

// Sample is a set of observations in order.
type Sample struct {
	exact  []float64 // the uncensored observations, which rank below all the others
	bounds []float64 // every observation, a censored one at its lower bound
	seeds  []uint64  // by rank, if known
}

// NewSample orders the values.
func NewSample(values []Value) Sample {
	s := Sample{bounds: make([]float64, len(values))}
	for i, v := range values {
		s.bounds[i] = v.X
		if !v.Censored {
			s.exact = append(s.exact, v.X)
		}
	}
	slices.Sort(s.exact)
	slices.Sort(s.bounds)
	return s
}

// NewSeededSample also remembers the seed of each value.
func NewSeededSample(values []Value, seeds []uint64) Sample {
	order := make([]int, len(values))
	for i := range order {
		order[i] = i
	}
	key := func(i int) float64 {
		if values[i].Censored {
			return math.Inf(1)
		}
		return values[i].X
	}
	slices.SortFunc(order, func(i, j int) int { return cmp.Or(cmp.Compare(key(i), key(j)), cmp.Compare(seeds[i], seeds[j])) })
	s := NewSample(values)
	for _, i := range order {
		s.seeds = append(s.seeds, seeds[i])
	}
	return s
}

// Seed returns the seed of the observation of that rank, if it is known.
func (s Sample) Seed(rank int) (seed uint64, known bool) {
	if s.seeds == nil {
		return 0, false
	}
	return s.seeds[rank], true
}

// Minus returns the differences from another sample on the seeds that both have. A censored
// observation is infinitely worse than any other, and equal to another censored one.
func (s Sample) Minus(other Sample) (differences []float64) {
	ranks := make(map[uint64]int, len(other.seeds))
	for rank, seed := range other.seeds {
		ranks[seed] = rank
	}
	for rank, seed := range s.seeds {
		otherRank, shared := ranks[seed]
		if !shared {
			continue
		}
		switch a, b := s.Rank(rank), other.Rank(otherRank); {
		case a.Censored && b.Censored:
			differences = append(differences, 0)
		case a.Censored:
			differences = append(differences, math.Inf(1))
		case b.Censored:
			differences = append(differences, math.Inf(-1))
		default:
			differences = append(differences, a.X-b.X)
		}
	}
	return differences
}

// Len returns the number of observations.
func (s Sample) Len() int { return len(s.bounds) }

// Exact returns the uncensored observations in increasing order.
func (s Sample) Exact() []float64 { return s.exact }

// Rank returns the i-th smallest observation, counted from zero. Censored observations rank last.
func (s Sample) Rank(i int) Value {
	if i < len(s.exact) {
		return Value{X: s.exact[i]}
	}
	return Value{s.bounds[i], true}
}

// midpoint returns the mean of the observations of ranks i <= j.
func (s Sample) midpoint(i, j int) Value {
	if j < len(s.exact) {
		return Value{X: s.exact[i]/2 + s.exact[j]/2}
	}
	return Value{s.bounds[i]/2 + s.bounds[j]/2, true}
}

// LeastMedian returns what the median would be if every censored observation lay at its bound.
func (s Sample) LeastMedian() float64 { return s.bounds[(s.Len()-1)/2]/2 + s.bounds[s.Len()/2]/2 }

// Estimate is a median with its interval.
type Estimate struct {
	Median, Low, High Value
	// N counts the observations, and Censored those among them that are only bounds.
	N, Censored int
}

// Known reports whether the median is a number and not a bound.
func (e Estimate) Known() bool { return e.N > 0 && !e.Median.Censored }

// Median returns the median, and the narrowest symmetric pair of order statistics that covers
// the true median with probability Confidence. Below MinSample observations that pair is the range.
func (s Sample) Median() Estimate {
	n := s.Len()
	if n == 0 {
		return Estimate{}
	}
	k := outerRank(n)
	return Estimate{
		Median: s.midpoint((n-1)/2, n/2),
		// The lower end must also hold if every censored run was about to succeed.
		Low:  Value{s.bounds[k], k >= len(s.exact)},
		High: s.Rank(n - 1 - k),
		N:    n, Censored: n - len(s.exact),
	}
}

// Median returns the estimate from uncensored observations.
func Median(xs []float64) Estimate { return NewSample(Exact(xs)).Median() }

// outerRank returns how many observations lie below the interval.
func outerRank(n int) int {
	below := distuv.Binomial{N: float64(n), P: 0.5}
	k := max(0, int(float64(n)/2-math.Sqrt(float64(n)))-2) // just short of the normal approximation
	for below.CDF(float64(k+1)) <= (1-Confidence)/2 {
		k++
	}
	return k
}

// RangeCoverage returns the probability that the range of n observations covers the median.
func RangeCoverage(n int) float64 { return 1 - math.Pow(2, float64(1-n)) }

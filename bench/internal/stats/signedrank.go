package stats

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"
)

// exactPairs is the largest sample for which SignedRank enumerates the null distribution.
const exactPairs = 50

// SignedRank returns the one-sided p-value of Wilcoxon's signed-rank test for differences that
// tend to be positive. Zeros are left out, ties share their rank, and infinities rank last.
func SignedRank(differences []float64) float64 {
	d := slices.DeleteFunc(slices.Clone(differences), func(x float64) bool { return x == 0 })
	slices.SortFunc(d, func(a, b float64) int { return cmp.Compare(math.Abs(a), math.Abs(b)) })

	ranks := make([]int, len(d)) // doubled, so that shared ranks are whole
	positive := 0
	for first, end := 0, 0; first < len(d); first = end {
		end = first + 1
		for end < len(d) && math.Abs(d[end]) == math.Abs(d[first]) {
			end++
		}
		for i := first; i < end; i++ {
			ranks[i] = first + end + 1
			if d[i] > 0 {
				positive += ranks[i]
			}
		}
	}
	if len(d) > exactPairs {
		return normalTail(ranks, positive)
	}
	return exactTail(ranks, positive)
}

// exactTail returns the probability that a random subset of ranks sums to at least sum.
func exactTail(ranks []int, sum int) float64 {
	ways := make([]float64, len(ranks)*(len(ranks)+1)+1)
	ways[0] = 1
	for _, rank := range ranks {
		for s := len(ways) - 1; s >= rank; s-- {
			ways[s] += ways[s-rank]
		}
	}
	tail := 0.0
	for _, w := range ways[sum:] {
		tail += w
	}
	return math.Ldexp(tail, -len(ranks))
}

// normalTail approximates exactTail, with a correction for continuity of half a rank.
func normalTail(ranks []int, sum int) float64 {
	var mean, variance float64
	for _, rank := range ranks {
		mean += float64(rank) / 2
		variance += float64(rank) * float64(rank) / 4
	}
	return distuv.UnitNormal.Survival((float64(sum) - 1 - mean) / math.Sqrt(variance))
}

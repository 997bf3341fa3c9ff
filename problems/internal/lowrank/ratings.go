package lowrank

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"example.com/saddlebench/internal/sparse"
)

// Shape is the size of a set of ratings.
type Shape struct{ Rows, Cols, Entries int }

// The hidden model: a rating is the mean, plus an inner product of tastes, plus noise.
const (
	meanRating = 3.5
	tastes     = 10
	noise      = 0.8
)

// TypicalRating is about the root mean square of the ratings that are drawn.
const TypicalRating = 3.7

// Ratings draws ratings from 1 to 5. As in real data,
// a few users rate much and a few items get most of the ratings. The shape must have at least
// one entry for each row, and no more than fit.
func Ratings(shape Shape, random *rand.Rand) *sparse.Matrix {
	m := sparse.NewBuilder(activities(shape, random), shape.Cols).Matrix
	items := make([]float64, shape.Cols*tastes)
	drawTastes(items, random)
	user, byPopularity := make([]float64, tastes), random.Perm(shape.Cols)
	// The item of rank k is rated in proportion to 1/(k+offset), which gives the most popular
	// about its share in MovieLens.
	offset := float64(shape.Cols) / 150
	span := math.Log1p(float64(shape.Cols) / offset)
	for i := range shape.Rows {
		drawTastes(user, random)
		index, values := m.Row(i)
		count, rank := len(index), -1
		for k := range count {
			// One draw from each of count strata; moving past the last rank avoids repeats.
			drawn := offset * math.Expm1(span*(float64(k)+random.Float64())/float64(count))
			rank = min(max(int(drawn), rank+1), shape.Cols-count+k)
			index[k] = int32(byPopularity[rank])
		}
		slices.Sort(index)
		for k, j := range index {
			rating := meanRating + floats.Dot(user, items[int(j)*tastes:][:tastes]) + noise*random.NormFloat64()
			values[k] = min(max(math.RoundToEven(rating), 1), 5)
		}
	}
	return m
}

// drawTastes makes each later taste weaker, and gives their inner product a deviation near 0.7.
func drawTastes(rows []float64, random *rand.Rand) {
	for k := range rows {
		rows[k] = 0.65 / math.Sqrt(math.Sqrt(float64(1+k%tastes))) * random.NormFloat64()
	}
}

// activities shares the entries among the rows by a log-normal law.
func activities(shape Shape, random *rand.Rand) []int64 {
	weights := make([]float64, shape.Rows)
	for i := range weights {
		weights[i] = math.Exp(random.NormFloat64())
	}
	counts, left := make([]int64, shape.Rows), int64(shape.Entries-shape.Rows)
	for i := range counts {
		counts[i] = 1
	}
	for left > 0 { // what a full row cannot take goes round again
		scale := float64(left) / floats.Sum(weights)
		for i, w := range weights {
			more := min(max(int64(w*scale), 1), int64(shape.Cols)-counts[i], left)
			counts[i], left = counts[i]+more, left-more
			if counts[i] == int64(shape.Cols) {
				weights[i] = 0
			}
		}
	}
	return counts
}

package chart

import "math"

// maxSteps bounds the points of a cumulative distribution.
const maxSteps = 200

// Histogram returns the points of a Bars series: the share of all the values that lies in each
// of equal bins from low to high. Values beyond either end count in the outer bins, NaN in none.
func Histogram(values []float64, low, high float64, bins int) []Point {
	points := make([]Point, bins+1)
	for i := range points {
		points[i].X = low + (high-low)*float64(i)/float64(bins)
	}
	for _, v := range values {
		if at := (v - low) / (high - low) * float64(bins); !math.IsNaN(at) {
			points[int(min(max(at, 0), float64(bins-1)))].Y += 1 / float64(len(values))
		}
	}
	return points
}

// Cumulative returns the points of a Steps series from X = from to X = to: the share of total
// that the sorted values at or below X make up. A long sample is thinned to evenly spaced ranks.
func Cumulative(sorted []float64, total int, from, to float64) []Point {
	points := []Point{{X: from}}
	stride := len(sorted)/maxSteps + 1
	shown := 0
	for i, x := range sorted {
		last := i == len(sorted)-1
		if !last && (sorted[i+1] == x || i+1-shown < stride) {
			continue
		}
		shown = i + 1
		point := Point{X: max(x, from), Y: float64(shown) / float64(total)}
		if x <= from {
			points[0] = point
		} else {
			points = append(points, point)
		}
	}
	end := points[len(points)-1]
	return append(points, Point{X: max(to, end.X), Y: end.Y})
}

package growth

import (
	"math"

	"gonum.org/v1/gonum/stat"

	"example.com/saddlebench/bench/internal/stats"
)

// Parameter is a value with its 95% interval. The ends are NaN where the data give none.
type Parameter struct{ Value, Low, High float64 }

// Trend is what the medians say whatever their law. Each figure is a fixed linear function of the
// medians or of their logarithms, so it has a true value that an interval can cover.
type Trend struct {
	// Sizes counts the sizes that were used, from From to To, and Bounds those that were left out
	// since they gave only a lower bound.
	Sizes, Bounds int
	From, To      float64
	// Rise is the last median over the first. PerDecade is the slope of the median against
	// log10(size), and Exponent that of its logarithm against the size's.
	Rise, PerDecade, Exponent Parameter
	// Geometric reports whether the medians are straighter against log(size) on a logarithmic
	// scale than on a linear one, as those of a power are. Two medians pass.
	Geometric bool
}

// Fitted reports whether the trend holds values.
func (t Trend) Fitted() bool { return t.Sizes >= 2 }

// Describe returns the trend of points of distinct positive sizes.
func Describe(points []Point) Trend {
	c, _ := newCurve(points)
	return c.trend()
}

func (c curve) trend() Trend {
	t := Trend{Sizes: len(c.data), Bounds: len(c.bounds)}
	if !t.Fitted() {
		return t
	}
	last := t.Sizes - 1
	t.From, t.To = c.data[0].size, c.data[last].size
	ends, slope := make([]float64, t.Sizes), c.slopeWeights()
	ends[0], ends[last] = -1, 1
	medians := stats.NewMedians(c.samples)
	combine := func(weights []float64, scale, back func(float64) float64) Parameter {
		value, low, high := medians.Combine(weights, scale)
		return Parameter{back(value), back(low), back(high)}
	}
	same := func(x float64) float64 { return x }
	t.Rise, t.PerDecade, t.Exponent = combine(ends, math.Log, math.Exp), combine(slope, same, same), combine(slope, math.Log10, same)
	t.Geometric = t.Sizes == 2 || c.straightness(math.Log) > c.straightness(same)
	return t
}

// slopeWeights returns the weights of the medians in their least-squares slope against log10(size),
// in which each counts as often as it has seeds.
func (c curve) slopeWeights() []float64 {
	var centre, seeds float64
	for i, d := range c.data {
		centre, seeds = centre+float64(c.samples[i].Len())*d.decades, seeds+float64(c.samples[i].Len())
	}
	centre /= seeds
	weights := make([]float64, len(c.data))
	var spread float64
	for i, d := range c.data {
		weights[i] = float64(c.samples[i].Len()) * (d.decades - centre)
		spread += weights[i] * (d.decades - centre)
	}
	for i := range weights {
		weights[i] /= spread
	}
	return weights
}

// straightness returns the squared correlation of the medians, on a scale, with log10(size).
func (c curve) straightness(scale func(float64) float64) float64 {
	var x, y []float64
	for _, d := range c.data {
		x, y = append(x, d.decades), append(y, scale(d.cost))
	}
	return math.Pow(stat.Correlation(x, y, nil), 2)
}

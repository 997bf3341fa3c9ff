package growth

import (
	"math"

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
	// Geometric reports whether a power of the size is nearer to the medians than a multiple of
	// its logarithm is.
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
	t.Geometric = c.lineError(t.Exponent.Value, math.Log10, func(y float64) float64 { return math.Pow(10, y) }) < c.lineError(t.PerDecade.Value, same, same)
	return t
}

// mean returns the mean over the sizes, each of which counts as often as it has seeds.
func (c curve) mean(of func(datum) float64) float64 {
	var sum, seeds float64
	for i, d := range c.data {
		sum, seeds = sum+float64(c.samples[i].Len())*of(d), seeds+float64(c.samples[i].Len())
	}
	return sum / seeds
}

// slopeWeights returns the weights of the medians in their least-squares slope against log10(size).
func (c curve) slopeWeights() []float64 {
	centre := c.mean(func(d datum) float64 { return d.decades })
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

// lineError returns the mean squared relative error of the least-squares line on a scale.
func (c curve) lineError(slope float64, scale, back func(float64) float64) float64 {
	intercept := c.mean(func(d datum) float64 { return scale(d.cost) - slope*d.decades })
	return c.mean(func(d datum) float64 { return math.Pow(back(intercept+slope*d.decades)/d.cost-1, 2) })
}

package growth

import (
	"math"

	"example.com/saddlebench/bench/internal/stats"
)

const (
	// maxLogPower is the largest k tried in log^k n, and the largest in the methods' proved bounds.
	maxLogPower = 6
	// powerPenalty is what a k above 1 must gain in chi-square to be preferred.
	powerPenalty = 4
)

// datum is a median, or a lower bound on one, with the standard error of its logarithm.
type datum struct {
	size, cost, noise float64
	// logSize is natural, and decades[k] is log10(size)^k. Every refit needs them.
	logSize float64
	decades *[maxLogPower + 1]float64
}

func newDatum(size, cost float64) datum {
	d := datum{size: size, cost: cost, logSize: math.Log(size), decades: new([maxLogPower + 1]float64)}
	for k := range d.decades {
		d.decades[k] = math.Pow(math.Log10(size), float64(k))
	}
	return d
}

type curve struct {
	data, bounds []datum
	samples      []stats.Sample // one for each of data
}

// logSpan returns the logarithm of the ratio of the largest fitted size to the smallest.
func (c curve) logSpan() float64 { return logRange(c.data, func(d datum) float64 { return d.size }) }

func logRange(data []datum, of func(datum) float64) float64 {
	low, high := math.Inf(1), 0.0
	for _, d := range data {
		low, high = min(low, of(d)), max(high, of(d))
	}
	return math.Log(high / low)
}

// fit is a law with its chi-square.
type fit struct{ a, b, exponent, misfit float64 }

// score ranks logarithmic laws.
func (f fit) score() float64 {
	if f.exponent > 1 {
		return f.misfit + powerPenalty
	}
	return f.misfit
}

// fits holds the best law of each family; linear is the logarithmic law with exponent 1.
type fits struct{ constant, linear, logarithmic, power fit }

func (c curve) fit() (best fits) {
	var sum, total float64
	for _, d := range c.data {
		sum, total = sum+math.Log(d.cost)/(d.noise*d.noise), total+1/(d.noise*d.noise)
	}
	mean := math.Exp(sum / total)
	best.constant = fit{a: mean, misfit: c.misfit(func(datum) float64 { return mean })}
	logA, p := c.regress(func(d datum) (x, y, deviation float64) { return d.logSize, math.Log(d.cost), d.noise })
	best.power = fit{a: math.Exp(logA), exponent: p, misfit: c.misfit(func(d datum) float64 { return math.Exp(logA + p*d.logSize) })}

	best.linear = c.logarithmic(1)
	best.logarithmic = best.linear
	for k := 2.0; k <= maxLogPower; k++ {
		if f := c.logarithmic(k); f.score() < best.logarithmic.score() {
			best.logarithmic = f
		}
	}
	return best
}

// logarithmic fits a + b log10(n)^k by least squares of the relative errors.
func (c curve) logarithmic(k float64) fit {
	a, b := c.regress(func(d datum) (x, y, deviation float64) {
		return d.decades[int(k)], d.cost, d.cost * d.noise
	})
	return fit{a, b, k, c.misfit(func(d datum) float64 { return a + b*d.decades[int(k)] })}
}

// regress returns the weighted least-squares line through the transformed data.
func (c curve) regress(transform func(datum) (x, y, deviation float64)) (intercept, slope float64) {
	var total, meanX, meanY, xx, xy float64
	for _, d := range c.data {
		x, y, deviation := transform(d)
		weight := 1 / (deviation * deviation)
		before := total
		total += weight
		dx, dy := x-meanX, y-meanY
		meanX, meanY = meanX+dx*weight/total, meanY+dy*weight/total
		xx, xy = xx+dx*dx*weight*before/total, xy+dx*dy*weight*before/total
	}
	return meanY - meanX*xy/xx, xy / xx
}

// misfit returns the chi-square of a law on the logarithmic scale. A bound counts only against a
// law that passes below it.
func (c curve) misfit(law func(datum) float64) (sum float64) {
	residual := func(d datum) float64 { return math.Log(d.cost/max(law(d), d.cost/1e100)) / d.noise }
	for _, d := range c.data {
		z := residual(d)
		sum += z * z
	}
	for _, d := range c.bounds {
		if z := residual(d); z > 0 && !math.IsInf(d.cost, 1) {
			sum += z * z
		}
	}
	return sum
}

package growth

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"example.com/saddlebench/bench/internal/stats"
)

const (
	// maxLogPower is the largest k tried in log^k n, and the largest in the methods' proved bounds.
	maxLogPower = 6
	// powerPenalty is what a k above 1 must gain in chi-square to be preferred.
	powerPenalty = 4
)

// datum is a median, or a lower bound on one.
type datum struct {
	size, cost float64
	// The error of log cost is carry times that of the datum before, plus one of deviation noise.
	carry, noise float64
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
	// u, v and y hold the whitened columns of a regression, so that refits do not allocate.
	u, v, y []float64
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
	logCost := c.whiten(c.y, func(d datum) float64 { return math.Log(d.cost) })
	ones := c.whiten(c.u, func(datum) float64 { return 1 })
	mean := math.Exp(floats.Dot(ones, logCost) / floats.Dot(ones, ones))
	logA, p := regress(ones, c.whiten(c.v, func(d datum) float64 { return d.logSize }), logCost)
	best.constant = fit{a: mean, misfit: c.misfit(func(datum) float64 { return mean })}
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
	a, b := regress(
		c.whiten(c.u, func(d datum) float64 { return 1 / d.cost }),
		c.whiten(c.v, func(d datum) float64 { return d.decades[int(k)] / d.cost }),
		c.whiten(c.y, func(datum) float64 { return 1 }))
	return fit{a, b, k, c.misfit(func(d datum) float64 { return a + b*d.decades[int(k)] })}
}

// whiten applies to a column of the data the map that makes their errors independent and of unit size.
func (c curve) whiten(white []float64, column func(datum) float64) []float64 {
	before := 0.0
	for i, d := range c.data {
		x := column(d)
		white[i], before = (x-d.carry*before)/d.noise, x
	}
	return white
}

// regress returns the a and b for which a u + b v is nearest to y. It overwrites v.
func regress(u, v, y []float64) (a, b float64) {
	uu := floats.Dot(u, u)
	along := floats.Dot(u, v) / uu
	floats.AddScaled(v, -along, u)
	b = floats.Dot(v, y) / floats.Dot(v, v)
	return floats.Dot(u, y)/uu - along*b, b
}

// misfit returns the chi-square of a law on the logarithmic scale. A bound counts only against a
// law that passes below it.
func (c curve) misfit(law func(datum) float64) float64 {
	residual := func(d datum) float64 { return math.Log(d.cost / max(law(d), d.cost/1e100)) }
	white := c.whiten(c.y, residual)
	sum := floats.Dot(white, white)
	for _, d := range c.bounds {
		if z := residual(d) / d.noise; z > 0 && !math.IsInf(d.cost, 1) {
			sum += z * z
		}
	}
	return sum
}

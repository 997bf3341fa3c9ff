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
	size, decades, cost float64
	// The error of log cost is link times that of the datum before, plus a fresh one of deviation noise.
	link, noise float64
}

func newDatum(size, cost float64) datum {
	return datum{size: size, decades: math.Log10(size), cost: cost}
}

type curve struct {
	data, bounds []datum
	samples      []stats.Sample // one for each of data
}

// score ranks logarithmic laws.
func (l Law) score() float64 {
	if l.Exponent > 1 {
		return l.misfit + powerPenalty
	}
	return l.misfit
}

func one(datum) float64       { return 1 }
func logCost(d datum) float64 { return math.Log(d.cost) }
func logSize(d datum) float64 { return math.Log(d.size) }

func (c curve) constant() Law {
	ones := c.whiten(one)
	mean := math.Exp(floats.Dot(ones, c.whiten(logCost)) / floats.Dot(ones, ones))
	return Law{A: mean, misfit: c.misfit(func(datum) float64 { return mean })}
}

func (c curve) power() Law {
	logA, p := c.regress(one, logSize, logCost)
	return Law{A: math.Exp(logA), Exponent: p, misfit: c.misfit(func(d datum) float64 { return math.Exp(logA) * math.Pow(d.size, p) })}
}

// exponentError returns the standard error of the power's exponent under the noise model.
func (c curve) exponentError() float64 {
	u, v := c.whiten(one), c.whiten(logSize)
	return 1 / math.Sqrt(floats.Dot(v, v)-math.Pow(floats.Dot(u, v), 2)/floats.Dot(u, u))
}

func (c curve) bestLogarithmic(best Law) Law {
	for k := 2.0; k <= maxLogPower; k++ {
		for _, law := range []Law{c.logarithmic(k), c.shiftedLogarithmic(k)} {
			if law.score() < best.score() {
				best = law
			}
		}
	}
	return best
}

// logarithmic fits a + b log10(n)^k.
func (c curve) logarithmic(k float64) Law {
	a, b := c.relativeLine(func(d datum) float64 { return math.Pow(d.decades, k) }, 1)
	return Law{A: a, B: b, Exponent: k, misfit: c.misfit(func(d datum) float64 { return a + b*math.Pow(d.decades, k) })}
}

// shiftedLogarithmic fits b (log10(n) + c)^k, whose k-th root is a line. The methods' bounds have
// this form, as their logarithms are of n times other constants.
func (c curve) shiftedLogarithmic(k float64) Law {
	at, slope := c.relativeLine(func(d datum) float64 { return d.decades }, 1/k)
	if slope <= 0 {
		return Law{misfit: math.Inf(1)}
	}
	return Law{
		B: math.Pow(slope, k), Offset: at / slope, Exponent: k,
		misfit: c.misfit(func(d datum) float64 { return math.Pow(max(0, at+slope*d.decades), k) }),
	}
}

// relativeLine fits a + b x to a power of the cost, by least squares of the relative errors.
func (c curve) relativeLine(x func(datum) float64, power float64) (a, b float64) {
	return c.regress(
		func(d datum) float64 { return 1 / math.Pow(d.cost, power) },
		func(d datum) float64 { return x(d) / math.Pow(d.cost, power) }, one)
}

// whiten applies to a column of the data the map that makes their errors independent and of unit size.
func (c curve) whiten(column func(datum) float64) []float64 {
	white, before := make([]float64, len(c.data)), 0.0
	for i, d := range c.data {
		x := column(d)
		white[i], before = (x-d.link*before)/d.noise, x
	}
	return white
}

// regress returns the a and b for which a first + b second is nearest to target.
func (c curve) regress(first, second, target func(datum) float64) (a, b float64) {
	u, v, y := c.whiten(first), c.whiten(second), c.whiten(target)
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
	white := c.whiten(residual)
	sum := floats.Dot(white, white)
	for _, d := range c.bounds {
		if z := residual(d) / d.noise; z > 0 && !math.IsInf(d.cost, 1) {
			sum += z * z
		}
	}
	return sum
}

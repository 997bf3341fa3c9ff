package difference

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"example.com/saddlebench/backends"
)

// Up to everyElement variables are each tried. Of more, those at the ends are, and one that a search finds.
const (
	everyElement = 300
	atEachEnd    = 4
)

// worse returns the element that is wrong, or else has the greater error. The first may be empty.
func worse(a, b Comparison) Comparison {
	if a.Element == 0 || b.Wrong() && !a.Wrong() || b.Wrong() == a.Wrong() && b.RelativeGap() > a.RelativeGap() {
		return b
	}
	return a
}

// WorstSlope returns the element of the gradient g that fits the differences of f least, or a
// random direction if only that shows a mistake.
func (p *Probe) WorstSlope(ctx context.Context, g *backends.Vector) (worst Comparison) {
	n := g.Len()
	floor := 1e-3 * p.Norm(g) / math.Sqrt(float64(n))
	if math.IsNaN(floor) || math.IsInf(floor, 0) {
		floor = 0
	}
	// between takes the direction that is random from element lo to hi-1, or 1 at a single one.
	between := func(lo, hi int) Comparison {
		part, own, at := p.Work[0].Slice(lo, hi), g.Slice(lo, hi), p.X.Slice(lo, hi)
		if p.Fill(p.Work[0], 0); hi-lo > 1 {
			p.Normal(&part, 1, &p.Random)
			return p.along(p.Dot(&own, &part), floor, fullTolerance)
		}
		scale := math.Exp2(math.Round(math.Log2(max(1, p.Norm(&at)))))
		p.Fill(&part, scale)
		c := p.along(p.Dot(&own, &part), floor*scale, fullTolerance)
		return Comparison{hi, c.Given / scale, c.Differences / scale, c.Doubt / scale, floor}
	}
	for i := 0; i < n && ctx.Err() == nil; i++ {
		if n > everyElement && i == atEachEnd {
			i = n - atEachEnd
		}
		worst = worse(worst, between(i, i+1))
	}
	if n <= everyElement {
		return worst
	}
	lo, hi := 0, n
	for hi-lo > 1 && ctx.Err() == nil {
		middle := (lo + hi) / 2
		if between(lo, middle).excess(fullTolerance) >= between(middle, hi).excess(fullTolerance) {
			hi = middle
		} else {
			lo = middle
		}
	}
	worst = worse(worst, between(lo, lo+1))
	if whole := between(0, n); whole.Wrong() && !worst.Wrong() {
		return whole
	}
	return worst
}

// WorstProduct returns the element of a Hessian product with a random vector that fits the differences
// of the gradient least. It overwrites g.
func (p *Probe) WorstProduct(ctx context.Context, g *backends.Vector) (worst Comparison) {
	const keep = 0.5
	v, moved := p.Work[0], p.Work[1]
	p.Normal(v, 1, &p.Random)
	p.Copy(g, v)
	p.Hessian(p.X, v, g, keep)
	p.Combine(g, g.Times(1), v.Times(-keep))
	floor := max(1e-9, p.Norm(g)/math.Sqrt(float64(g.Len())))
	given := p.Values(g)
	best, doubts := make([]float64, len(given)), make([]float64, len(given))
	last, slopes, behind := make([]float64, len(given)), make([]float64, len(given)), make([]float64, len(given))
	for i := range doubts {
		doubts[i], last[i] = math.Inf(1), math.NaN()
	}
	for h, left := longestStep/64, steps-6; left > 0 && ctx.Err() == nil; h, left = h/4, left-1 {
		for _, side := range []struct {
			step float64
			into []float64
		}{{h, slopes}, {-h, behind}} {
			p.Combine(moved, p.X.Times(1), v.Times(side.step))
			p.Gradient(moved, g)
			p.Download(side.into, g)
		}
		floats.Sub(slopes, behind)
		floats.Scale(0.5/h, slopes)
		worst = Comparison{}
		for i, slope := range slopes {
			doubt := math.Abs(slope-last[i]) + lastPlace(behind[i])/h
			if math.Abs(slope-given[i]) <= fullTolerance/10*max(floor, math.Abs(slope)) {
				doubt = 0
			}
			if doubt < doubts[i] {
				best[i], doubts[i] = slope, doubt
			}
			worst = worse(worst, Comparison{i + 1, given[i], best[i], doubts[i], floor})
		}
		last, slopes = slopes, last
		if floats.Max(doubts) == 0 {
			break
		}
	}
	return worst
}

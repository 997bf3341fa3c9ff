// Package difference tests an objective's derivatives against central differences. No step suits
// every problem, so it tries a range of them, and finds fault only where the differences agree with
// each other much better than with the derivative.
package difference

import (
	"math"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/problems"
)

// Comparison is a derivative beside its differences.
type Comparison struct {
	// Element is the element's number from 1, or zero for a random direction.
	Element            int
	Given, Differences float64
	// Doubt is how far the differences themselves may be off, and floor a size below which a derivative counts as zero.
	Doubt, floor float64
}

func (c Comparison) size() float64 { return max(math.Abs(c.Given), math.Abs(c.Differences), c.floor) }

func (c Comparison) gap() float64 {
	if math.IsNaN(c.Given) || math.IsInf(c.Given, 0) {
		return math.MaxFloat64
	}
	return math.Abs(c.Given - c.Differences)
}

// RelativeGap returns the gap between the two, as a share of their size.
func (c Comparison) RelativeGap() float64 {
	if c.gap() == 0 || c.gap() == math.MaxFloat64 {
		return min(1, c.gap())
	}
	return c.gap() / c.size()
}

// excess is above 1 where the gap is more than the doubt and a share tolerance of the size explain.
func (c Comparison) excess(tolerance float64) float64 {
	if c.gap() == 0 || math.IsInf(c.Doubt, 1) {
		return 0
	}
	if c.gap() == math.MaxFloat64 {
		return c.gap()
	}
	return c.gap() / (10*c.Doubt + tolerance*c.size())
}

// The errors that are put down to rounding: in a full check, and in the quick test that a run makes,
// which must let an objective in float32 pass.
const (
	fullTolerance  = 1e-6
	quickTolerance = 1e-3
)

// Wrong reports whether the derivative is at fault.
func (c Comparison) Wrong() bool { return c.excess(fullTolerance) > 1 }

// Unsure reports whether the differences were too rough to tell.
func (c Comparison) Unsure() bool { return !c.Wrong() && !(c.RelativeGap() < quickTolerance) }

// Probe is an objective, whose Value is set, at a point.
type Probe struct {
	*backends.Backend
	*problems.Objective
	// X is the point, and Work two more vectors.
	X      *backends.Vector
	Work   [2]*backends.Vector
	Random backends.Random
}

// Leave moves X to a random point nearby at which f is finite, since a start often has symmetries
// that hide a mistake.
func (p *Probe) Leave() {
	noise, moved := p.Work[0], p.Work[1]
	p.Normal(noise, 1, &p.Random)
	for distance := 0.1; distance > 1e-10; distance /= 10 {
		p.Combine(moved, p.X.Times(1+distance/4), noise.Times(distance))
		if f := p.Value(moved); !math.IsNaN(f) && !math.IsInf(f, 0) {
			p.X.Swap(moved)
			return
		}
	}
}

// The steps of the differences: the one that is tried first, and the range, in ratios of 4.
const (
	usualStep, longestStep = 1.0 / (1 << 17), 1.0 / (1 << 3)
	steps                  = 20
)

// lastPlace returns the size of a value's last digit, taking one that fits in a float32 to have been computed in that.
func lastPlace(value float64) float64 {
	if float64(float32(value)) == value {
		return 0x1p-23 * math.Abs(value)
	}
	return 0x1p-52 * math.Abs(value)
}

// along compares the slope along Work[0]. It overwrites Work[1].
func (p *Probe) along(given, floor, tolerance float64) Comparison {
	central := func(h float64) (slope, rounding float64) {
		p.Combine(p.Work[1], p.X.Times(1), p.Work[0].Times(h))
		ahead := p.Value(p.Work[1])
		p.Combine(p.Work[1], p.X.Times(1), p.Work[0].Times(-h))
		behind := p.Value(p.Work[1])
		return (ahead - behind) / (2 * h), (lastPlace(ahead) + lastPlace(behind)) / (2 * h)
	}
	best := Comparison{Given: given, floor: floor}
	best.Differences, _ = central(usualStep)
	if best.RelativeGap() <= tolerance/10 {
		return best
	}
	best.Doubt = math.Inf(1)
	last, before := math.NaN(), math.NaN()
	for h, left := longestStep, steps; left > 0; h, left = h/4, left-1 {
		slope, rounding := central(h)
		if agreeing := (Comparison{Given: given, Differences: slope, floor: floor}); agreeing.RelativeGap() <= tolerance/10 {
			return agreeing
		}
		// A value of few digits stops changing at all for short steps, which is no agreement.
		if doubt := math.Abs(slope-last) + math.Abs(last-before) + rounding; doubt < best.Doubt && (slope != 0 || math.IsInf(best.Doubt, 1)) {
			best.Differences, best.Doubt = last, doubt
		}
		last, before = slope, last
	}
	return best
}

// IsFarOff compares the gradient along one random direction. It reports a gross mistake alone, and
// costs a sound gradient one call and two values.
func (p *Probe) IsFarOff() bool {
	direction, g := p.Work[0], p.Work[1]
	p.Gradient(p.X, g)
	p.Normal(direction, 1, &p.Random)
	return p.along(p.Dot(g, direction), p.Norm(g), quickTolerance).excess(quickTolerance) > 1
}

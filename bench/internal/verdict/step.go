package verdict

import (
	"math"

	"example.com/saddlebench/backends"
)

const (
	// usualStep balances truncation against rounding where x and the function have the scale 1.
	usualStep = 6e-6
	// stepRatio is that of the two steps which check each other. It is no power of two, with which
	// they could agree by sharing their rounding.
	stepRatio = 3.7
	// The search for a step takes at most so many shorter and longer ones.
	shorterSteps, longerSteps = 28, 7
	// Two products that differ by the share goodMatch end the search, and above poorMatch they
	// have nothing in common.
	goodMatch, poorMatch = 1e-8, 1e-2
)

// trial compares a product by differences with the same by a step that is stepRatio times longer.
type trial struct {
	step float64
	// size is the norm of the product, and gap that of the difference between the two.
	size, gap float64
}

// mismatch is infinite where the products vanish, as they do when a step is lost in rounding.
func (t trial) mismatch() float64 {
	if share := t.gap / t.size; finite(share) {
		return share
	}
	return math.Inf(1)
}

func (t trial) agrees() bool { return t.mismatch() <= poorMatch }

// chooseStep returns the trial that agrees best with itself, for coordinates of the given size.
// If none agrees, it is the first, with a gap that covers every product of a shorter step: small
// where the curvature vanishes, and huge at a kink.
func chooseStep(coordinate float64, try func(step float64) trial) trial {
	first := try(usualStep * max(1, coordinate))
	best, largest := first, first.size+first.gap
	for _, way := range []struct {
		ratio float64
		steps int
	}{{1 / stepRatio, shorterSteps}, {stepRatio, longerSteps}} {
		for t, left := first, way.steps; left > 0 && best.mismatch() > goodMatch && t.step > 1e-13*coordinate; left-- {
			before := t
			t = try(t.step * way.ratio)
			if way.ratio < 1 {
				largest = max(largest, t.size)
			}
			if t.mismatch() < best.mismatch() {
				best = t
			}
			if lost := t.size == 0 && before.size > 0; lost || (before.agrees() && t.mismatch() > before.mismatch()) {
				break
			}
		}
	}
	if !best.agrees() {
		best, best.gap = first, 2*largest
	}
	return best
}

// try compares two products with v at X, in out.
func (p *Probe) try(v, out *backends.Vector, step float64) trial {
	p.multiply(p.X, v, out, 0, step)
	size := p.Backend.Norm(out)
	p.multiply(p.X, v, out, -1, step*stepRatio)
	return trial{step: step, size: size, gap: p.Backend.Norm(out)}
}

// stepAlong chooses the step of differences along the unit vector v, with out as scratch space.
// It starts from the typical element of X rather than its norm, as v may well be a single axis.
func (p *Probe) stepAlong(v, out *backends.Vector) trial {
	if p.exact() {
		return trial{}
	}
	typical := p.Backend.Norm(p.X) / math.Sqrt(float64(p.X.Len()))
	return chooseStep(typical, func(step float64) trial { return p.try(v, out, step) })
}

// commonStep chooses one step for all directions. It is that of a direction which two products
// have turned towards the greatest curvature, where a step is soonest too long.
func (p *Probe) commonStep() trial {
	if p.exact() {
		return trial{}
	}
	b, v, w := p.Backend, p.vector(&p.v), p.vector(&p.w)
	b.Sphere(v, 1, &p.Random)
	step := p.stepAlong(v, w).step
	for range 2 {
		p.multiply(p.X, v, w, 0, step)
		if size := b.Norm(w); size > 0 && finite(size) {
			b.Combine(v, w.Times(1/size))
		}
	}
	return p.stepAlong(v, w)
}

// Package verdict is the harness's own look at the Hessian: it judges a returned point, and
// estimates the constants that a problem does not know.
package verdict

import (
	"math"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/problems"
)

// Probe examines an objective around the point X, which it leaves as it is.
type Probe struct {
	Backend   *backends.Backend
	Objective *problems.Objective
	X         *backends.Vector
	// Work holds vectors that the probe may overwrite. It makes what more it needs, in the
	// backend's current scope.
	Work   []*backends.Vector
	Random backends.Random

	// v and w are a vector and its product, way is the direction of least curvature, and moved and
	// gradient serve differences.
	v, w, way, moved, gradient *backends.Vector
}

// HeldVectors is how many vectors a judgement on exact products holds, X included, and how many
// an estimate holds besides X. A judgement by differences takes two more, if there is room.
const HeldVectors = 4

// vector returns the vector that a slot of the probe holds, and fills the slot on its first use.
func (p *Probe) vector(slot **backends.Vector) *backends.Vector {
	if *slot == nil && len(p.Work) > 0 {
		*slot, p.Work = p.Work[0], p.Work[1:]
	} else if *slot == nil {
		*slot = p.Backend.New(p.X.Len())
	}
	return *slot
}

// hasRoom reports whether a judgement can have the vectors that HeldVectors does not count.
func (p *Probe) hasRoom() bool {
	const differenceVectors, small = 5, 4 << 20
	need := 8 * int64(p.X.Len()) * int64(differenceVectors-len(p.Work))
	if p.exact() || need < small {
		return true
	}
	free := p.Backend.Device().FreeBytes()
	return free < 0 || need <= free
}

func (p *Probe) exact() bool { return p.Objective.Hessian != nil }

// multiply sets out to keep*out + Hv at x. The step is that of central differences, and an exact
// product ignores it.
func (p *Probe) multiply(x, v, out *backends.Vector, keep, step float64) {
	b := p.Backend
	if keep == 0 {
		b.Fill(out, 0) // it may hold NaN
	}
	if p.exact() {
		p.Objective.Hessian(x, v, out, keep)
		return
	}
	moved, g := p.vector(&p.moved), p.vector(&p.gradient)
	for _, signed := range [...]float64{step, -step} {
		b.Combine(moved, x.Times(1), v.Times(signed))
		p.Objective.Gradient(moved, g)
		b.Combine(out, out.Times(keep), g.Times(0.5/signed))
		keep = 1
	}
}

func finite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }

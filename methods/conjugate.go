package methods

import "math"

// conjugate is the method of conjugate gradients for (H + shift I) s = -g, from s = 0. Its own
// vectors are divided by |g|, so that no square overflows.
type conjugate struct {
	*newton
	shift           float64
	residual, d, hd *vector
	// These are the squared norms of the residual, d and s. On a GPU that of d is known only after
	// multiply, and that of s after advance, which saves two waits of four.
	squared, dSquared, sSquared float64
	// bend is d.(H + shift I)d and outward is d.s, once d has been multiplied.
	bend, outward float64
	// gain is how far the quadratic model has fallen, which is s.(H + shift I)s/2.
	gain float64
}

func (n *newton) openConjugate(shift float64) *conjugate {
	n.cg = conjugate{newton: n, shift: shift, residual: n.Vector(), d: n.Vector(), hd: n.Vector()}
	n.cg.start()
	return &n.cg
}

func (c *conjugate) length() float64   { return math.Sqrt(c.dSquared) }
func (c *conjugate) distance() float64 { return math.Sqrt(c.sSquared) }

func (c *conjugate) close() { c.Release(c.residual, c.d, c.hd) }

func (c *conjugate) start() {
	c.Fill(c.s, 0)
	c.Combine(c.residual, c.g.Times(1/c.at.Norm))
	c.Combine(c.d, c.residual.Times(-1))
	c.squared, c.dSquared, c.sSquared, c.gain = 1, 1, 0, 0
}

// multiply takes the product with d.
func (c *conjugate) multiply() {
	c.Hessian(c.X, c.g, c.d, c.hd)
	var dots [2]float64
	c.Dots(dots[:], c.d, c.hd, c.s)
	c.bend, c.outward = dots[0]+float64(c.shift*c.dSquared), dots[1]
	c.requireFinite(c.bend)
}

// toMinimum is the multiple of d at which the model is least, if it bends upwards.
func (c *conjugate) toMinimum() float64 { return c.at.Norm / c.bend * c.squared }

// move adds size*d to s.
func (c *conjugate) move(size float64) {
	c.CombineLater(&c.sSquared, c.s, c.s.Times(1), c.d.Times(size))
	c.gain += float64(size * (float64(c.at.Norm*c.squared) - float64(size*c.bend/2)))
}

// advance moves to the minimum along d, and turns to the next direction.
func (c *conjugate) advance() {
	c.move(c.toMinimum())
	alpha, before := c.squared/c.bend, c.squared
	if c.shift == 0 {
		c.squared = square(c.CombineNorm(c.residual, c.residual.Times(1), c.hd.Times(alpha)))
	} else {
		c.squared = square(c.CombineNorm(c.residual, c.residual.Times(1), c.hd.Times(alpha), c.d.Times(alpha*c.shift)))
	}
	c.CombineLater(&c.dSquared, c.d, c.residual.Times(-1), c.d.Times(c.squared/before))
}

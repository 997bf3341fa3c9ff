package defs

import "example.com/saddlebench/internal/compiler/expr"

// probe is the arguments that the steps of the curvature finders begin with, as step.Probe orders them.
// The Hessian at x times the offset of a nearby point is about atPoint - atX, the change in the gradient.
type probe struct{ point, atPoint, x, offset, scale, atX expr.Float }

func (f *Family) probe(name string, define func(k *expr.Kernel, p probe)) {
	f.kernel("probe."+name, func(k *expr.Kernel) {
		get := func(vector string) expr.Float { return k.Vector(vector).Get() }
		define(k, probe{get("point"), get("point_gradient"), get("x"), get("offset"), k.Scalar("scale"), get("gradient")})
	})
}

// secondOffset declares a second offset with its own scale. It returns that vector, and the sum of the two scaled offsets.
func (p probe) secondOffset(k *expr.Kernel) (second, whole expr.Float) {
	second = k.Vector("second_offset").Get()
	return second, second.MulAdd(k.Scalar("second_scale"), p.offset.Mul(p.scale))
}

// change returns factor*(atPoint - atX), rounded as a combination of the two vectors is.
func (p probe) change(factor expr.Float) expr.Float {
	return p.atX.MulAdd(factor.Neg(), p.atPoint.Mul(factor))
}

// powerStep applies I - rate*H to the offset that the point has after its rounding.
func (p probe) powerStep(k *expr.Kernel) expr.Float {
	d, hd := p.point.Sub(p.x), p.atPoint.Sub(p.atX)
	k.Dot("curvature", d, hd)
	k.Dot("offset", d, d)
	return descend(k, d, hd)
}

// extrapolate stores a power step as the new iterate, and returns the point past it.
func extrapolate(k *expr.Kernel, stepped, rescale expr.Float) expr.Float {
	iterate := k.Vector("previous")
	move := rescale.Neg().MulAdd(iterate.Get(), stepped)
	iterate.Set(stepped)
	return k.Scalar("momentum").MulAdd(move, stepped)
}

// streamWithNorm stores the next vector, and sums its squares.
func streamWithNorm(k *expr.Kernel, name string, value expr.Float) {
	k.Vector(name).Stream(value)
	k.Dot("squared", value, value)
}

// The finders of the same names give the recurrences.
func init() {
	f := newFamily("finder")
	f.probe("product", func(k *expr.Kernel, p probe) {
		k.Vector("product").Stream(flush(flush(p.atPoint.Sub(p.atX)).Mul(k.Scalar("factor"))))
	})
	f.probe("power", func(k *expr.Kernel, p probe) { streamWithNorm(k, "next", p.powerStep(k)) })
	f.probe("accelerated-power", func(k *expr.Kernel, p probe) {
		streamWithNorm(k, "ahead", extrapolate(k, p.powerStep(k), p.scale))
	})
	f.probe("chebyshev", func(k *expr.Kernel, p probe) {
		before := k.Vector("before")
		mapped := p.offset.MulAdd(k.Scalar("shift"), p.change(k.Scalar("rate").Neg()))
		next := flush(before.Get().MulAdd(k.Scalar("keep"), mapped))
		before.Set(next)
		k.Dot("squared", next, next)
	})
	f.probe("lanczos", func(k *expr.Kernel, p probe) {
		before, whole := p.secondOffset(k)
		factor := k.Scalar("factor")
		basis := flush(whole.Mul(factor))
		image := before.MulAdd(k.Scalar("back").Neg(), p.change(factor))
		image = flush(basis.MulAdd(k.Scalar("guess").Neg(), image))
		k.Dot("overlap", basis, image)
		k.Vector("basis").Stream(basis)
		k.Dot("basis_squared", basis, basis)
		streamWithNorm(k, "image", image)
	})
	f.probe("neon", func(k *expr.Kernel, p probe) {
		k.Dot("slope", p.atX, p.offset)
		streamWithNorm(k, "next", flush(p.offset.Add(p.change(k.Scalar("rate").Neg()))))
	})
	f.probe("neon-plus", func(k *expr.Kernel, p probe) {
		_, whole := p.secondOffset(k)
		u := flush(whole)
		next, apart := flush(u.Add(p.change(k.Scalar("rate").Neg()))), flush(p.offset.Sub(u))
		k.Dot("apart", apart, apart)
		k.Dot("slope_apart", p.atPoint, apart)
		k.Dot("slope_next", p.atX, next)
		streamWithNorm(k, "next", next)
	})

	// These take a stored point and its gradient, which they overwrite.
	stored := func(k *expr.Kernel) (out expr.Vector, stepped expr.Float) {
		point, x := k.Vector("probe").Get(), k.Vector("x").Get()
		out = k.Vector("probe_gradient")
		return out, probe{point: point, atPoint: out.Get(), x: x, atX: k.Vector("gradient").Get()}.powerStep(k)
	}
	f = newFamily("step")
	f.kernel("power", func(k *expr.Kernel) {
		out, stepped := stored(k)
		out.Set(stepped)
		k.Dot("squared", stepped, stepped)
	})
	f.kernel("power-momentum", func(k *expr.Kernel) { // kept because programs may ask for it by name
		out, stepped := stored(k)
		ahead := extrapolate(k, stepped, k.Scalar("rescale"))
		out.Set(ahead)
		k.Dot("squared", ahead, ahead)
	})
}

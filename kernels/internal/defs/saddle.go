package defs

import "example.com/saddlebench/kernels/internal/expr"

// The problems of the same names give the formulas and work out the scalars.
func init() {
	f := newFamily("saddle")
	f.objective("quartic", quartic)
	f.kernel("quartic.hessian", func(k *expr.Kernel) {
		x, v := k.Vector("x").Get(), k.Vector("v").Get()
		accumulate(k, k.First().Select(x.Square().MulAdd(0.75, k.Scalar("eps").Neg()).Mul(v), v))
	})
	f.objective("spread", spread)
	f.kernel("spread.hessian", func(k *expr.Kernel) {
		_, product := spread(k, k.Vector("v"))
		accumulate(k, product)
	})
	f.kernel("spread.project", func(k *expr.Kernel) {
		x := k.Vector("x").Get()
		sign, eigenvalue := spectrum(k)
		signed := k.First().Select(0, x.Bits().Xor(sign).Float())
		k.Sum("head", k.First().Select(x, 0))
		k.Sum("signed", signed)
		k.Dot("weighted", signed, eigenvalue)
	})
	f.objective("multi", multi)
	f.objective("chain", chain)
}

// accumulate adds a Hessian-vector product to a multiple of the output.
func accumulate(k *expr.Kernel, product expr.Float) {
	out := k.Vector("out")
	out.Set(k.Scalar("keep").MulAdd(out.Get(), product))
}

func quartic(k *expr.Kernel, point expr.Vector) (term, slope expr.Float) {
	x, eps := point.Get(), k.Scalar("eps")
	term = k.First().Select(x.Square().MulAdd(1.0/16, eps.Mul(-0.5)), 0.5).Mul(x.Square())
	return term, k.First().Select(x.Square().MulAdd(0.25, eps.Neg()).Mul(x), x)
}

// spectrum returns the sign bit of the reflection's entry and the eigenvalue, for i >= 1. Both
// are computed from i, which is cheaper than reading them and takes no memory.
func spectrum(k *expr.Kernel) (sign expr.Bits, eigenvalue expr.Float) {
	i, period := k.Index(), k.Scalar("period")
	hash := i.Whole().Xor(k.Scalar("key").Whole()).Mul32(philoxM0)
	hash = hash.ShiftRight(32).Xor(hash).Mul32(philoxM1)
	inverse := i.Const(1).Div(period)
	laps := i.MulAdd(inverse, inverse.Mul(-0.5)).Floor()
	return hash.ShiftLeft(32).And(uint64(1) << 63), laps.MulAdd(period.Neg(), i).Mul(inverse)
}

func spread(k *expr.Kernel, x expr.Vector) (term, slope expr.Float) {
	sign, eigenvalue := spectrum(k)
	y := x.Get().Add(k.Scalar("reflect").Bits().Xor(sign).Float())
	slope = eigenvalue.MulAdd(y, k.Scalar("reflect_back").Bits().Xor(sign).Float())
	// The terms are twice their value, which saves a product for each element.
	return k.First().Select(k.Scalar("head_term"), eigenvalue.Mul(y).Mul(y)), k.First().Select(k.Scalar("head_slope"), slope)
}

// multi leaves the term |x|^4/16 to its caller.
func multi(k *expr.Kernel, point expr.Vector) (term, slope expr.Float) {
	x, eps, negatives := point.Get(), k.Scalar("eps"), k.Scalar("negatives")
	past := k.Index().Sub(negatives)
	eigenvalue := past.Less(0).Select(past.Mul(eps.Div(negatives)), past.Add(1).Mul(x.Const(1).Div(k.Count().Sub(negatives))))
	return eigenvalue.Mul(0.5).Mul(x.Square()), eigenvalue.Add(k.Scalar("squared_norm").Mul(0.25)).Mul(x)
}

func chain(k *expr.Kernel, point expr.Vector) (term, slope expr.Float) {
	links := k.Scalar("links")
	// Elements past the chain are read as zero, where the well and its slope vanish.
	link := func(offset int) expr.Float { return k.Index().Less(links.Sub(offset)).Select(point.At(offset), 0) }
	well := func(x expr.Float) expr.Float { return x.Square().MulAdd(1.0/16, -1).Mul(x.Square()) }
	ramp := func(x expr.Float) expr.Float { return x.Abs().Mul(0.5).AtMost(1) }

	before, here := ramp(link(-1)), ramp(link(0))
	gate := k.First().Select(1, before.MulAdd(6, -15).MulAdd(before, 10).Mul(before.Square().Mul(before)))
	gateSlope := here.MulAdd(here.Neg(), here).Square().Mul(15).FlipSign(link(0).Bits())
	wellSlope := link(0).Square().MulAdd(0.25, -2).Mul(link(0))

	x := point.Get()
	return gate.MulAdd(well(link(0)), x.Square().Mul(0.5)), gateSlope.MulAdd(well(link(1)), gate.MulAdd(wellSlope, x))
}

package defs

import "example.com/saddlebench/internal/compiler/expr"

// An activation works in place. Its backward kernel multiplies the slopes of the loss by its
// derivative, which it gets from its own outputs. Its bend kernel also carries back the changes of
// those slopes in a Hessian product, for which it needs the rate at which that derivative changes
// with the output.
func init() {
	f := newFamily("network")
	activation := func(name string, apply, derivative, rate func(expr.Float) expr.Float) {
		f.kernel("network."+name, func(k *expr.Kernel) {
			units := k.Vector("units")
			units.Set(unlessOverflowed(units.Get(), apply(units.Get())))
		})
		f.kernel("network."+name+"-backward", func(k *expr.Kernel) {
			slopes := k.Vector("slopes")
			slopes.Set(flush(slopes.Get().Mul(derivative(k.Vector("outputs").Get()))))
		})
		f.kernel("network."+name+"-bend", func(k *expr.Kernel) {
			slopes, changes, y := k.Vector("slopes"), k.Vector("slope_changes"), k.Vector("outputs").Get()
			bent := rate(y).Mul(k.Vector("output_changes").Get()).Mul(slopes.Get())
			slopes.Set(flush(slopes.Get().Mul(derivative(y))))
			changes.Set(flush(changes.Get().MulAdd(derivative(y), bent)))
		})
	}
	activation("tanh", expr.Float.Tanh,
		func(y expr.Float) expr.Float { return y.Neg().MulAdd(y, 1) },
		func(y expr.Float) expr.Float { return y.Mul(-2) })
	activation("sigmoid",
		func(z expr.Float) expr.Float { // the cap keeps what follows clear of subnormals
			return z.Const(1).Div(z.Neg().AtMost(300).Exp().Add(1))
		},
		func(y expr.Float) expr.Float { return y.Neg().MulAdd(y, y) },
		func(y expr.Float) expr.Float { return y.MulAdd(-2, 1) })
	activation("relu", func(z expr.Float) expr.Float { return z.AtLeast(0) },
		func(y expr.Float) expr.Float { return y.Greater(0).Select(1, 0) },
		func(y expr.Float) expr.Float { return y.Const(0) })
	activation("softplus", func(z expr.Float) expr.Float { return flush(z.Softplus()) },
		func(y expr.Float) expr.Float { return y.Neg().Exp().Neg().Add(1) },
		func(y expr.Float) expr.Float { return y.AtMost(300).Neg().Exp() })

	// A softmax p changes by p (dz - p.dz). The first kernel gets p, times the loss's scale, from
	// the slopes and the marks of the labels, and the second takes off the totals of the rows.
	f.kernel("network.softmax-weigh", func(k *expr.Kernel) {
		changes, shares := k.Vector("changes"), k.Vector("shares")
		share := shares.Get().MulAdd(k.Scalar("scale"), k.Vector("slopes").Get())
		shares.Set(share)
		changes.Set(changes.Get().Mul(share))
	})
	f.kernel("network.softmax-centre", func(k *expr.Kernel) {
		changes, share := k.Vector("changes"), k.Vector("shares").Get()
		mean := k.Vector("totals").Get().Mul(k.Scalar("inverse_scale"))
		changes.Set(flush(share.Neg().MulAdd(mean, changes.Get())))
	})
}

package defs

import "example.com/saddlebench/internal/compiler/expr"

// An activation works in place. Its backward kernel multiplies the slopes of the loss by its
// derivative, which it gets from its own outputs.
func init() {
	f := newFamily("network")
	activation := func(name string, apply, derivative func(expr.Float) expr.Float) {
		f.kernel("network."+name, func(k *expr.Kernel) {
			units := k.Vector("units")
			units.Set(apply(units.Get()))
		})
		f.kernel("network."+name+"-backward", func(k *expr.Kernel) {
			slopes := k.Vector("slopes")
			slopes.Set(flush(slopes.Get().Mul(derivative(k.Vector("outputs").Get()))))
		})
	}
	activation("tanh", expr.Float.Tanh, func(y expr.Float) expr.Float { return y.Neg().MulAdd(y, 1) })
	activation("sigmoid",
		func(z expr.Float) expr.Float { // the cap keeps what follows clear of subnormals
			return z.Const(1).Div(z.Neg().AtMost(300).Exp().Add(1))
		},
		func(y expr.Float) expr.Float { return y.Neg().MulAdd(y, y) })
}

package defs

import "example.com/saddlebench/internal/compiler/expr"

// The problem "tail" gives the formula. Its terms are p times their value.
//
// The problem itself is a formula. These kernels are kept because programs may ask for them by name.
func init() {
	newFamily("tail").objective("tail", func(k *expr.Kernel, point expr.Vector) (term, slope expr.Float) {
		x := point.Get()
		base := x.MulAdd(x, 1)
		term = base.Log().Mul(k.Scalar("p").Mul(-0.5)).Exp()
		return term, term.Mul(x).Div(base).Neg()
	})
}

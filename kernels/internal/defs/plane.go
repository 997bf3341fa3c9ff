package defs

import (
	"math"

	"example.com/saddlebench/internal/compiler/expr"
)

// The problems of the same names give the formulas.
func init() {
	f := newFamily("plane")
	f.plane("plane-quartic", planeQuartic)
	f.plane("plane-cubic", planeCubic)
	f.plane("plane-triangle", planeTriangle)
	f.plane("plane-exp", planeExp)
}

// plane defines a function of a vector of two elements, as the kernels name.value and
// name.gradient. Fusing a step would save nothing at that length.
func (f *Family) plane(name string, define func(k *expr.Kernel, x, y expr.Float) (value, dx, dy expr.Float)) {
	evaluate := func(k *expr.Kernel) (slope expr.Float) {
		point, first := k.Vector("x"), k.First()
		value, dx, dy := define(k, point.Gather(0), point.Gather(1))
		k.Sum("f", first.Select(value, 0))
		return first.Select(dx, dy)
	}
	f.kernel(name+".value", func(k *expr.Kernel) { evaluate(k) })
	f.kernel(name+".gradient", func(k *expr.Kernel) {
		slope := evaluate(k)
		k.Dot("squared", slope, slope)
		k.Vector("g").Set(slope)
	})
}

func planeQuartic(_ *expr.Kernel, x, y expr.Float) (value, dx, dy expr.Float) {
	value = x.Square().MulAdd(1.0/16, -0.5).MulAdd(x.Square(), y.Square().Mul(9.0/8))
	return value, x.Square().MulAdd(0.25, -1).Mul(x), y.Mul(9.0 / 4)
}

func planeCubic(_ *expr.Kernel, x, y expr.Float) (value, dx, dy expr.Float) {
	squared := x.MulAdd(x, y.Square())
	cubes := x.Square().Mul(x).Sub(y.Square().Mul(y))
	value = squared.MulAdd(squared, cubes).MulAdd(0.5, x.Mul(y).Mul(-3))
	return value, x.MulAdd(1.5, squared.Mul(2)).MulAdd(x, y.Mul(-3)), y.MulAdd(-1.5, squared.Mul(2)).MulAdd(y, x.Mul(-3))
}

// planeTriangle needs no more than the sine and cosine of pi x, since (cos 2 pi x - 1)/2 is -sin^2 pi x.
func planeTriangle(_ *expr.Kernel, x, y expr.Float) (value, dx, dy expr.Float) {
	sin, cos := x.Mul(math.Pi).Sin(), x.Mul(math.Pi).Cos()
	u := y.Sub(sin.Square())
	return u.MulAdd(u, cos.Sub(1)).Mul(0.5), u.MulAdd(cos, 0.25).Mul(sin).Mul(-2 * math.Pi), u
}

func planeExp(k *expr.Kernel, x, y expr.Float) (value, dx, dy expr.Float) {
	bell := x.Square().Neg().Exp()
	hill, w := k.Scalar("c").Mul(bell).Div(bell.Add(1)), y.Sub(x.Square().Mul(bell))
	dx = w.Mul(bell).MulAdd(x.MulAdd(x.Neg(), 1), hill.Div(bell.Add(1))).Mul(x).Mul(-2)
	return w.Square().MulAdd(0.5, hill).Sub(1), dx, w
}

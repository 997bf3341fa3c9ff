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

// jet is the value of a function of x and y, with its first and second derivatives.
type jet struct{ value, dx, dy, dxx, dxy, dyy expr.Float }

// plane defines a function of a vector of two elements, as the kernels name.value, name.gradient
// and name.hessian. Fusing a step would save nothing at that length.
func (f *Family) plane(name string, define func(k *expr.Kernel, x, y expr.Float) jet) {
	atPoint := func(k *expr.Kernel) jet {
		point := k.Vector("x")
		return define(k, point.Gather(0), point.Gather(1))
	}
	evaluate := func(k *expr.Kernel) (slope expr.Float) {
		j := atPoint(k)
		k.Sum("f", k.First().Select(j.value, 0))
		return k.First().Select(j.dx, j.dy)
	}
	f.kernel(name+".value", func(k *expr.Kernel) { evaluate(k) })
	f.kernel(name+".gradient", func(k *expr.Kernel) {
		slope := evaluate(k)
		k.Dot("squared", slope, slope)
		k.Vector("g").Set(slope)
	})
	f.kernel(name+".hessian", func(k *expr.Kernel) {
		j, v := atPoint(k), k.Vector("v")
		row := func(a, b expr.Float) expr.Float { return a.MulAdd(v.Gather(0), b.Mul(v.Gather(1))) }
		out := k.Vector("out")
		out.Set(k.Scalar("keep").MulAdd(out.Get(), k.First().Select(row(j.dxx, j.dxy), row(j.dxy, j.dyy))))
	})
}

func planeQuartic(_ *expr.Kernel, x, y expr.Float) jet {
	return jet{
		value: x.Square().MulAdd(1.0/16, -0.5).MulAdd(x.Square(), y.Square().Mul(9.0/8)),
		dx:    x.Square().MulAdd(0.25, -1).Mul(x), dy: y.Mul(9.0 / 4),
		dxx: x.Square().MulAdd(0.75, -1), dxy: x.Const(0), dyy: x.Const(9.0 / 4),
	}
}

func planeCubic(_ *expr.Kernel, x, y expr.Float) jet {
	squared := x.MulAdd(x, y.Square())
	cubes, twice := x.Square().Mul(x).Sub(y.Square().Mul(y)), squared.Mul(2)
	return jet{
		value: squared.MulAdd(squared, cubes).MulAdd(0.5, x.Mul(y).Mul(-3)),
		dx:    x.MulAdd(1.5, twice).MulAdd(x, y.Mul(-3)), dy: y.MulAdd(-1.5, twice).MulAdd(y, x.Mul(-3)),
		dxx: x.MulAdd(4, 3).MulAdd(x, twice), dxy: x.Mul(4).MulAdd(y, -3), dyy: y.MulAdd(4, -3).MulAdd(y, twice),
	}
}

// planeTriangle needs no more than the sine and cosine of pi x, since (cos 2 pi x - 1)/2 is -sin^2 pi x.
func planeTriangle(_ *expr.Kernel, x, y expr.Float) jet {
	sin, cos := x.Mul(math.Pi).Sin(), x.Mul(math.Pi).Cos()
	u, tilt := y.Sub(sin.Square()), sin.Mul(cos).Mul(-2*math.Pi)
	bend := u.MulAdd(cos.Square().Sub(sin.Square()), cos.Mul(0.25)).Mul(-2 * math.Pi * math.Pi)
	return jet{
		value: u.MulAdd(u, cos.Sub(1)).Mul(0.5),
		dx:    u.MulAdd(cos, 0.25).Mul(sin).Mul(-2 * math.Pi), dy: u,
		dxx: tilt.MulAdd(tilt, bend), dxy: tilt, dyy: x.Const(1),
	}
}

func planeExp(k *expr.Kernel, x, y expr.Float) jet {
	square := x.Square()
	bell := square.Neg().Exp()
	hill, w := k.Scalar("c").Mul(bell).Div(bell.Add(1)), y.Sub(square.Mul(bell))
	flank, rest := hill.Div(bell.Add(1)), x.MulAdd(x.Neg(), 1)
	hillBend := flank.Mul(square.Mul(bell.Sub(1).Div(bell.Add(1))).MulAdd(-4, -2))
	tilt, valleyBend := bell.Mul(x).Mul(rest).Mul(-2), bell.Mul(square).MulAdd(square.MulAdd(4, -10), bell.Mul(2))
	return jet{
		value: w.Square().MulAdd(0.5, hill).Sub(1),
		dx:    w.Mul(bell).MulAdd(rest, flank).Mul(x).Mul(-2), dy: w,
		dxx: tilt.MulAdd(tilt, w.Neg().MulAdd(valleyBend, hillBend)), dxy: tilt, dyy: x.Const(1),
	}
}

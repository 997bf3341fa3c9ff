package defs

import "example.com/saddlebench/internal/compiler/expr"

// The CUTEst problems whose gradient takes one sweep. docs/cutest.md has the formulas. A term
// that joins two elements belongs to one of them, and its derivative reaches both.
//
// The problems themselves are formulas. These kernels are kept because programs may ask for them by name.
func init() {
	f := newFamily("cutest")
	f.objective("arwhead", arwhead)
	f.objective("cosine", cosine)
	f.objective("dixmaanb", dixmaanb)
	f.objective("engval1", engval1)
	f.objective("extrosnb", rosenbrock((*expr.Kernel).First))
	f.objective("fletchcr", rosenbrock(func(k *expr.Kernel) expr.Mask { return k.Inside(1) }))
	f.objective("genrose", rosenbrock(func(k *expr.Kernel) expr.Mask { return k.Inside(-1) }))
	f.objective("genhumps", genhumps)
	f.objective("sinquad", sinquad)
	f.kernel("sinquad.cosines", func(k *expr.Kernel) {
		x := k.Vector("x")
		k.Sum("cosines", k.Inside(-1).And(k.Inside(1)).Select(x.Get().Sub(lastOf(k, x)).Cos(), 0))
	})
	f.objective("woods", woods)
}

func lastOf(k *expr.Kernel, x expr.Vector) expr.Float { return x.Gather(k.Count().Sub(1)) }

// valley returns next - x^2.
func valley(x, next expr.Float) expr.Float { return x.Neg().MulAdd(x, next) }

// rosenbrock is the chain of terms 100 (x_{i+1} - x_i^2)^2, with (x_i - 1)^2 for the anchored i.
func rosenbrock(anchored func(*expr.Kernel) expr.Mask) func(*expr.Kernel, expr.Vector) (term, slope expr.Float) {
	return func(k *expr.Kernel, point expr.Vector) (term, slope expr.Float) {
		x := point.Get()
		ahead := k.Inside(1).Select(valley(x, point.At(1)), 0)
		behind := k.Inside(-1).Select(valley(point.At(-1), x), 0)
		miss := anchored(k).Select(x.Sub(1), 0)
		return ahead.Square().MulAdd(100, miss.Square()), ahead.Mul(x).MulAdd(-400, behind.MulAdd(200, miss.Add(miss)))
	}
}

// quarticPair returns (x^2 + y^2)^2 - 4x + 3 and its derivative in x.
func quarticPair(x, y expr.Float) (term, slope expr.Float) {
	squares := x.MulAdd(x, y.Square())
	return squares.MulAdd(squares, x.MulAdd(-4, 3)), squares.MulAdd(x, -1).Mul(4)
}

func arwhead(k *expr.Kernel, point expr.Vector) (term, slope expr.Float) {
	last := lastOf(k, point)
	term, slope = quarticPair(point.Get(), last)
	lastSlope := k.Count().Sub(2).MulAdd(last.Square(), k.Scalar("squared_norm")).Mul(last.Mul(4))
	return k.Inside(1).Select(term, 0), k.Inside(1).Select(slope, lastSlope)
}

func engval1(k *expr.Kernel, point expr.Vector) (term, slope expr.Float) {
	x, before := point.Get(), point.At(-1)
	term, slope = quarticPair(x, point.At(1))
	behind := k.Inside(-1).Select(before.MulAdd(before, x.Square()), 0)
	return k.Inside(1).Select(term, 0), behind.MulAdd(x.Mul(4), k.Inside(1).Select(slope, 0))
}

func cosine(k *expr.Kernel, point expr.Vector) (term, slope expr.Float) {
	angle := func(at int) expr.Float { return point.At(at).MulAdd(point.At(at), point.At(at+1).Mul(-0.5)) }
	sin, cos := angle(0).SinCos()
	behind := k.Inside(-1).Select(angle(-1).Sin().Mul(0.5), 0)
	return k.Inside(1).Select(cos, 0), k.Inside(1).Select(sin, 0).MulAdd(point.Get().Mul(-2), behind)
}

// dixmaanb leaves the constant 1 to its caller. Elements past the ends read as zero, which
// removes just the terms that do not exist.
func dixmaanb(k *expr.Kernel, point expr.Vector) (term, slope expr.Float) {
	x, i, m := point.Get(), k.Index(), k.Count().Div(3).Floor()
	hump := func(y expr.Float) expr.Float { return y.MulAdd(y, y) }
	ahead := hump(point.At(1)).Square().Add(point.Gather(i.Add(m)).Square().Square())
	behind := point.At(-1).Square().Mul(hump(x)).Mul(x.MulAdd(4, 2))
	behind = point.Gather(i.Sub(m)).Square().MulAdd(x.Square().Mul(x.Mul(4)), behind)
	// Each product x_i x_{i+2m} is shared between its two elements.
	opposite := point.Gather(i.Less(m).Select(i.Add(m.Mul(2)), i.Sub(m.Mul(2))))
	weight := ahead.MulAdd(1.0/16, 1)
	return weight.MulAdd(x, opposite.Mul(1.0/32)).Mul(x), behind.Add(opposite).MulAdd(1.0/16, weight.Mul(x.Add(x)))
}

func genhumps(k *expr.Kernel, point expr.Vector) (term, slope expr.Float) {
	x := point.Get()
	hump := func(at int) expr.Float { return point.At(at).Mul(20).Sin().Square() }
	sin, cos := x.Mul(20).SinCos()
	weight := k.Inside(-1).And(k.Inside(1)).Select(0.1, 0.05).Mul(x)
	return hump(0).MulAdd(hump(1), weight.Mul(x)), sin.Mul(cos).Mul(40).MulAdd(hump(-1).Add(hump(1)), weight.Add(weight))
}

// sinquad is given the sum of the cos(x_i - x_n), which is part of the last element's slope.
func sinquad(k *expr.Kernel, point expr.Vector) (term, slope expr.Float) {
	x, first, last := point.Get(), point.Gather(0), lastOf(k, point)
	miss, gap := first.Sub(1), last.Sub(first).Mul(last.Add(first))
	firstSlope := miss.Square().MulAdd(miss.Mul(4), gap.MulAdd(-4, k.Count().MulAdd(-2, 4)).Mul(first))
	lastSlope := gap.Mul(4).MulAdd(last, k.Scalar("cosines").Neg())
	sin, cos := x.Sub(last).SinCos()
	term = k.Inside(1).Select(x.MulAdd(x, sin.Sub(first.Square())), gap.Square())
	slope = k.Inside(1).Select(x.MulAdd(2, cos), lastSlope)
	return k.First().Select(miss.Square().Square(), term), k.First().Select(firstSlope, slope)
}

// woods works on groups (a, b, c, d). The valleys belong to a and c, and b and d share the rest.
func woods(k *expr.Kernel, point expr.Vector) (term, slope expr.Float) {
	x, i := point.Get(), k.Index()
	inFirstHalf := func(period float64) expr.Mask {
		laps := i.Mul(1 / period)
		return laps.Sub(laps.Floor()).Less(0.5)
	}
	even, front := inFirstHalf(2), inFirstHalf(4)
	depth := even.Select(valley(x, point.At(1)), valley(point.At(-1), x))
	pull, miss := front.Select(100, 90).Mul(depth), x.Sub(1)
	partner := front.Select(point.At(2), point.At(-2))
	sum, difference := x.Add(partner).Sub(2), x.Sub(partner)
	term = even.Select(pull.MulAdd(depth, miss.Square()), sum.Square().MulAdd(5, difference.Square().Mul(0.05)))
	slope = even.Select(pull.Mul(x).MulAdd(-4, miss.Add(miss)), pull.MulAdd(2, sum.MulAdd(20, difference.Mul(0.2))))
	return term, slope
}

package defs

import "example.com/saddlebench/internal/compiler/expr"

// The problems of the same names give the formulas and work out the scalars.
func init() {
	f := newFamily("saddle")
	f.objective("quartic", quartic)
	f.kernel("quartic.hessian", func(k *expr.Kernel) {
		x, v := k.Vector("x").Get(), k.Vector("v").Get()
		accumulate(k, k.First().Select(x.Square().MulAdd(0.75, k.Scalar("eps").Neg()).Mul(v), v))
	})
	f.objective("spread", spread)
	f.projected()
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
	f.kernel("multi.norm", func(k *expr.Kernel) {
		k.Scalar("eps") // a step.Summary declares the objective's constants
		k.Scalar("negatives")
		x := k.Vector("x").Get()
		k.Dot("squared", x, x)
	})
	f.kernel("multi.hessian", multiHessian)
	f.objective("chain", chain)
	f.kernel("chain.hessian", chainHessian)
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
	return hash.ShiftLeft(32).And(uint64(1) << 63), k.Cycle(period).Mul(i.Const(1).Div(period))
}

// reflection is what an element of spread needs to know of the whole point.
type reflection struct{ shift, back, headTerm, headSlope expr.Float }

func (r reflection) at(k *expr.Kernel, x expr.Vector, sign expr.Bits, eigenvalue expr.Float) (term, slope expr.Float) {
	y := x.Get().Add(r.shift.Bits().Xor(sign).Float())
	slope = eigenvalue.MulAdd(y, r.back.Bits().Xor(sign).Float())
	// The terms are twice their value, which saves a product for each element.
	return k.First().Select(r.headTerm, eigenvalue.Mul(y).Mul(y)), k.First().Select(r.headSlope, slope)
}

func spread(k *expr.Kernel, x expr.Vector) (term, slope expr.Float) {
	sign, eigenvalue := spectrum(k)
	return reflection{k.Scalar("reflect"), k.Scalar("reflect_back"), k.Scalar("head_term"), k.Scalar("head_slope")}.at(k, x, sign, eigenvalue)
}

// projection works out a reflection from the sums that spread.project has left in a table, so that they
// need not leave a GPU. Its steps are those of the problem's own, rounding for rounding.
type projection struct {
	sums                     expr.Table
	eps, entry, pivot, trace expr.Float
}

func (p projection) reflect(at int) (first, shift, rest expr.Float) {
	shift, first = p.reflectBack(p.sums.Gather(at), p.entry.Mul(p.sums.Gather(at+1)))
	return first, shift, p.entry.Mul(p.sums.Gather(at + 2).Add(shift.Mul(p.trace)))
}

func (p projection) reflectBack(head, rest expr.Float) (shift, first expr.Float) {
	return head.Sub(rest.Div(p.pivot)).Mul(p.entry), head.Const(1).Sub(p.pivot).Mul(head).Add(rest)
}

// projected defines spread's kernels on a projection. The Hessian's table has the point's sums and then those of v.
func (f *Family) projected() {
	with := func(k *expr.Kernel, vector string, describe func(p projection) reflection) (term, slope expr.Float) {
		x := k.Vector(vector)
		sign, eigenvalue := spectrum(k)
		p := projection{k.Table("sums"), k.Scalar("eps"), k.Scalar("entry"), k.Scalar("pivot"), k.Scalar("trace")}
		return describe(p).at(k, x, sign, eigenvalue)
	}
	ofPoint := func(p projection) reflection {
		y, shift, rest := p.reflect(0)
		back, slope := p.reflectBack(y.Mul(y.Square().Mul(0.25).Sub(p.eps)), rest)
		return reflection{shift, back, y.Square().Mul(y.Square().Mul(0.125).Sub(p.eps)), slope}
	}
	f.kernel("spread.value-projected", func(k *expr.Kernel) {
		term, _ := with(k, "x", ofPoint)
		k.Sum("f", term)
	})
	f.kernel("spread.gradient-projected", func(k *expr.Kernel) {
		term, slope := with(k, "x", ofPoint)
		k.Sum("f", term)
		k.Dot("squared", slope, slope)
		k.Vector("g").Stream(slope)
	})
	f.kernel("spread.hessian-projected", func(k *expr.Kernel) {
		_, product := with(k, "v", func(p projection) reflection {
			y, _, _ := p.reflect(0)
			along, shift, rest := p.reflect(3)
			back, first := p.reflectBack(y.Mul(0.75).Mul(y).Sub(p.eps).Mul(along), rest)
			return reflection{shift, back, k.Const(0), first}
		})
		accumulate(k, product)
	})
}

// multiSpectrum returns the element's eigenvalue at the origin, and that plus |x|^2/4.
func multiSpectrum(k *expr.Kernel) (eigenvalue, shifted expr.Float) {
	eps, negatives := k.Scalar("eps"), k.Scalar("negatives")
	past := k.Index().Sub(negatives)
	eigenvalue = past.Less(0).Select(past.Mul(eps.Div(negatives)), past.Add(1).Mul(past.Const(1).Div(k.Count().Sub(negatives))))
	return eigenvalue, eigenvalue.Add(k.Scalar("squared_norm").Mul(0.25))
}

// multi leaves the term |x|^4/16 to its caller.
func multi(k *expr.Kernel, point expr.Vector) (term, slope expr.Float) {
	eigenvalue, shifted := multiSpectrum(k)
	return eigenvalue.Mul(0.5).Mul(point.Get().Square()), shifted.Mul(point.Get())
}

func multiHessian(k *expr.Kernel) {
	x, v := k.Vector("x").Get(), k.Vector("v").Get()
	_, shifted := multiSpectrum(k)
	accumulate(k, k.Scalar("overlap").Mul(0.5).MulAdd(x, shifted.Mul(v)))
}

// links reads the chain's elements around i. Those past it are zero, where the well and its
// slope vanish.
type links struct {
	k     *expr.Kernel
	point expr.Vector
	count expr.Float
}

func (l links) inChain(offset int) expr.Mask { return l.k.Index().Less(l.count.Sub(offset)) }
func (l links) at(offset int) expr.Float     { return l.inChain(offset).Select(l.point.At(offset), 0) }
func (l links) ramp(offset int) expr.Float   { return l.at(offset).Abs().Mul(0.5).AtMost(1) }

func (l links) well(offset int) expr.Float {
	return l.at(offset).Square().MulAdd(1.0/16, -1).Mul(l.at(offset).Square())
}

func (l links) wellSlope(offset int) expr.Float {
	return l.at(offset).Square().MulAdd(0.25, -2).Mul(l.at(offset))
}

// gate is what the element before lets through.
func (l links) gate() expr.Float {
	t := l.ramp(-1)
	return l.k.First().Select(1, t.MulAdd(6, -15).MulAdd(t, 10).Mul(t.Square().Mul(t)))
}

func (l links) gateSlope(offset int) expr.Float {
	t := l.ramp(offset)
	return t.MulAdd(t.Neg(), t).Square().Mul(15).FlipSign(l.at(offset).Bits())
}

func chain(k *expr.Kernel, point expr.Vector) (term, slope expr.Float) {
	l, x := links{k, point, k.Scalar("links")}, point.Get()
	return l.gate().MulAdd(l.well(0), x.Square().Mul(0.5)), l.gateSlope(0).MulAdd(l.well(1), l.gate().MulAdd(l.wellSlope(0), x))
}

func chainHessian(k *expr.Kernel) {
	l, v := links{k, k.Vector("x"), k.Scalar("links")}, k.Vector("v")
	t := l.ramp(0)
	gateBend := t.MulAdd(t.Neg(), t).Mul(t.MulAdd(-30, 15))
	wellBend := l.inChain(0).Select(l.at(0).Square().MulAdd(0.75, -2), 0)
	product := gateBend.MulAdd(l.well(1), l.gate().MulAdd(wellBend, 1)).Mul(v.Get())
	for _, offset := range []int{-1, 0} { // the link between i+offset and the element after it
		product = l.gateSlope(offset).Mul(l.wellSlope(offset+1)).MulAdd(v.At(2*offset+1), product)
	}
	accumulate(k, product)
}

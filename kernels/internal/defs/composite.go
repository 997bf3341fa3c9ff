package defs

import "example.com/saddlebench/internal/compiler/expr"

// The CUTEst problems in which an element enters many terms, or distant ones.
//
// The problems themselves are formulas. These kernels are kept because programs may ask for them by name.
func init() {
	f := newFamily("composite")
	f.composite("curly10", window(1), window(-1), func(q expr.Float) (term, slope expr.Float) {
		return q.Square().Sub(20).MulAdd(q, -0.1).Mul(q), q.Square().MulAdd(4, -40).MulAdd(q, -0.1)
	})
	f.composite("noncvxu2", wrapped, wrappedTranspose, func(t expr.Float) (term, slope expr.Float) {
		sin, cos := t.SinCos()
		return cos.MulAdd(4, t.Square()), sin.MulAdd(-4, t.Add(t))
	})
}

// linear returns an element of a matrix's product with v.
type linear func(k *expr.Kernel, v expr.Vector) expr.Float

// composite defines the sum of outer over the elements of Ax. The kernel name.slopes stores the
// derivatives of outer, and name.gradient multiplies them by the transpose of A.
func (f *Family) composite(name string, product, transpose linear, outer func(expr.Float) (term, slope expr.Float)) {
	terms := func(k *expr.Kernel) expr.Float {
		term, slope := outer(product(k, k.Vector("x")))
		k.Sum("f", term)
		return slope
	}
	f.kernel(name+".value", func(k *expr.Kernel) { terms(k) })
	f.kernel(name+".slopes", func(k *expr.Kernel) {
		slope := terms(k)
		k.Vector("slopes").Set(slope)
	})
	f.kernel(name+".gradient", func(k *expr.Kernel) {
		g := transpose(k, k.Vector("slopes"))
		k.Vector("g").Stream(g)
		k.Dot("squared", g, g)
	})
}

// window sums an element and the next ten in one direction.
func window(direction int) linear {
	return func(_ *expr.Kernel, v expr.Vector) expr.Float {
		sum := v.Get()
		for distance := 1; distance <= 10; distance++ {
			sum = sum.Add(v.At(direction * distance))
		}
		return sum
	}
}

// Term i of noncvxu2 reads element i and the elements (stride*i + shift) mod n, counted from 0.
var wraps = []struct{ stride, shift int }{{3, 1}, {7, 4}}

// quotient returns floor(a/b) for whole numbers. The half keeps rounding from crossing a whole number.
func quotient(a, b expr.Float) expr.Float { return a.Add(0.5).Mul(b.Const(1).Div(b)).Floor() }

func wrapped(k *expr.Kernel, v expr.Vector) expr.Float {
	sum, n := v.Get(), k.Count()
	for _, w := range wraps {
		unwrapped := k.Index().MulAdd(w.stride, w.shift)
		sum = sum.Add(v.Gather(quotient(unwrapped, n).MulAdd(n.Neg(), unwrapped)))
	}
	return sum
}

// wrappedTranspose looks in each lap for a term that reads this element. Where the stride divides
// n, some elements have one in every lap and the others have none.
func wrappedTranspose(k *expr.Kernel, v expr.Vector) expr.Float {
	sum := v.Get()
	for _, w := range wraps {
		for lap := range w.stride {
			multiple := k.Index().Add(k.Count().MulAdd(lap, -w.shift))
			reader := quotient(multiple, sum.Const(float64(w.stride)))
			sum = sum.Add(v.Gather(reader.Mul(w.stride).Equal(multiple).Select(reader, -1)))
		}
	}
	return sum
}

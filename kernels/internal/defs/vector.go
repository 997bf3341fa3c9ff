package defs

import (
	"strconv"

	"example.com/saddlebench/internal/compiler/expr"
)

func init() {
	f := newFamily("vector")
	f.kernel("fill", func(k *expr.Kernel) { k.Vector("out").Stream(k.Scalar("value")) })
	f.kernel("copy", func(k *expr.Kernel) { k.Vector("out").Stream(k.Vector("x").Get()) })
	f.kernel("sum", func(k *expr.Kernel) { k.Sum("sum", k.Vector("x").Get()) })
	f.kernel("distance", func(k *expr.Kernel) {
		d := k.Vector("x").Get().Sub(k.Vector("y").Get())
		k.Dot("squared", d, d)
	})
	// The yardstick for the others' bandwidth: STREAM's triad, with ordinary stores.
	f.kernel("triad", func(k *expr.Kernel) {
		out, x, y := k.Vector("out"), k.Vector("x").Get(), k.Vector("y").Get()
		out.Set(k.Scalar("a").MulAdd(y, x))
	})
	for terms := 1; terms < expr.MaxVectors; terms++ {
		f.kernel("combine"+strconv.Itoa(terms), func(k *expr.Kernel) { combine(k, terms) })
		f.kernel("dots"+strconv.Itoa(terms), func(k *expr.Kernel) { dots(k, terms) })
	}
}

// combine writes a linear combination and returns its squared norm.
func combine(k *expr.Kernel, terms int) {
	out := k.Vector("out")
	sum := k.Vector("x0").Get().Mul(k.Scalar("a0"))
	for j := 1; j < terms; j++ {
		sum = k.Vector("x"+strconv.Itoa(j)).Get().MulAdd(k.Scalar("a"+strconv.Itoa(j)), sum)
	}
	sum = flush(sum)
	out.Stream(sum)
	k.Dot("squared", sum, sum)
}

// dots returns the inner products of one vector with several.
func dots(k *expr.Kernel, terms int) {
	x := k.Vector("x").Get()
	for j := range terms {
		k.Dot("dot"+strconv.Itoa(j), x, k.Vector("y"+strconv.Itoa(j)).Get())
	}
}

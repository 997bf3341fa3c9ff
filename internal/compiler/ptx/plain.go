package ptx

import (
	"fmt"

	"example.com/saddlebench/internal/compiler/expr"
)

// Plain returns an entry, without the Header, in the layout that package kernels/ptx documents for
// other programs. It has thread blocks of that size, and leaves the blocks' sums for another launch.
func Plain(name string, k *expr.Kernel, threads int) string {
	k = k.PositionsInFloats()
	f := newFunction(k)
	f.parameter("u64", "n")
	f.pointer("partials")
	f.parameter("u64", "stride")
	f.vectorParameters()
	for scalar := range k.Scalars {
		f.parameter("f64", fmt.Sprint("scalar", scalar))
	}

	out, width := f.newCode(), threads // the threads that share a block of elements
	if len(k.Sums) > 0 {
		width = expr.Lanes
	}
	special := func(name string) string { return out.set(word, "cvt.u64.u32", out.set(half, "mov.u32", name)) }
	block, lane := divideBy(out, out.set(word, "mad.lo.s64", special("%ctaid.x"), threads, special("%tid.x")), uint64(width))
	i := out.set(word, "mad.lo.s64", block, expr.Block, lane)
	end := out.set(word, "min.s64", out.set(word, "mad.lo.s64", block, expr.Block, expr.Block), "%n")
	leads := out.set(predicate, "and.pred", out.set(predicate, "setp.eq.u64", lane, 0), out.set(predicate, "setp.lt.s64", i, "%n"))
	sums := make([]string, len(k.Sums))
	for s := range sums {
		sums[s] = out.set(word, "mov.f64", zero)
	}

	out.mark("$element")
	out.line("@%s bra $swept", out.set(predicate, "setp.ge.s64", i, end))
	e := f.newElement(out, i, false)
	e.prepare(k)
	e.store(k)
	for s, sum := range k.Sums {
		if a := e.value(sum.Factors[0]); len(sum.Factors) == 1 {
			out.line("add.rn.f64 %s, %[1]s, %s", sums[s], a)
		} else {
			out.line("fma.rn.f64 %s, %s, %s, %[1]s", sums[s], a, e.value(sum.Factors[1]))
		}
	}
	out.line("add.s64 %s, %[1]s, %d", i, width)
	out.line("bra $element")
	out.mark("$swept")

	for s, sum := range sums {
		fold(out, sum)
		at := out.set(word, "mad.lo.s64", out.set(word, "mad.lo.s64", "%stride", s, block), 8, "%partials")
		out.line("@%s st.global.f64 [%s], %s", leads, at, sum)
	}
	out.line("ret")
	return f.text(name, threads, out)
}

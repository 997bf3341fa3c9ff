package backends

import (
	"strconv"
	"sync"
	"unsafe"

	"example.com/saddlebench/internal/compiler"
	"example.com/saddlebench/internal/compiler/expr"
	"example.com/saddlebench/internal/compiler/ptx"
	"example.com/saddlebench/internal/device"
	"example.com/saddlebench/kernels"
)

// On a GPU, a launch and a wait for its sums each take as long as a sweep over many thousands of
// elements. What is here saves both, and changes no result.

// ReduceLater is Reduce for sums that are not needed yet. It fills sums, which may be shorter than
// the kernel's, by the end of the next operation that returns a sum, or of the next Sync.
func (b *Backend) ReduceLater(sums []float64, k *kernels.Kernel, vectors []*Vector, scalars ...float64) {
	if b.card == nil || vectors[0].Len() == 0 {
		copy(sums, b.Reduce(k, vectors, scalars...)[:len(k.Sums)])
		return
	}
	b.bind(k, vectors, scalars)
	b.call.Vectors = append(b.call.Vectors[:0], b.args.Vectors[:len(vectors)]...)
	b.call.Scalars = append(b.call.Scalars[:0], scalars...)
	b.post(k, b.args.N, sums)
}

// CombineLater is Combine that stores the squared norm of the result, as late as ReduceLater may.
func (b *Backend) CombineLater(squared *float64, dst *Vector, terms ...Term) {
	if !b.combineOnCard(dst, terms, unsafe.Slice(squared, 1)) {
		b.combine(unsafe.Slice(squared, 1), dst, terms)
	}
}

func (b *Backend) post(k *kernels.Kernel, n int, sums []float64) {
	b.call.N, b.call.Sums = n, sums
	device.Must(b.card.Post(k, &b.call))
}

// A card has the registers for more vectors than a processor. cardTerms is what four of the
// processor's sweeps take, as each but the first carries the result so far.
const cardTerms = widest + 3*(widest-1)

var (
	cardCombine = lazily(cardTerms, "combine", func(k *expr.Kernel, terms int) {
		// The result is flushed wherever the processor stores it.
		flush := func(a expr.Float) expr.Float { return a.Abs().Less(kernels.Negligible).Select(0, a) }
		out := k.Vector("out")
		sum := k.Vector("x0").Get().Mul(k.Scalar("a0"))
		for j := 1; j < terms; j++ {
			if j >= widest && (j-widest)%(widest-1) == 0 {
				sum = flush(sum)
			}
			sum = k.Vector("x"+strconv.Itoa(j)).Get().MulAdd(k.Scalar("a"+strconv.Itoa(j)), sum)
		}
		sum = flush(sum)
		out.Stream(sum)
		k.Dot("squared", sum, sum)
	})
	cardDots = lazily(ptx.MaxSums, "dots", func(k *expr.Kernel, terms int) {
		x := k.Vector("x").Get()
		for j := range terms {
			k.Dot("dot"+strconv.Itoa(j), x, k.Vector("y"+strconv.Itoa(j)).Get())
		}
	})
)

// lazily returns a kernel for each number of terms. They are defined after expr.New, which would hold
// them to the processor's limits.
func lazily(most int, stem string, define func(k *expr.Kernel, terms int)) (family []func() *kernels.Kernel) {
	for terms := range most + 1 {
		family = append(family, sync.OnceValue(func() *kernels.Kernel {
			k := expr.New(stem+strconv.Itoa(terms), func(*expr.Kernel) {})
			define(k, terms)
			return compiler.New(k)
		}))
	}
	return family
}

// pass adds a vector to the call, and reports whether it goes with the first. The callers leave
// misuse to the ordinary road, which explains it.
func (b *Backend) pass(v *Vector) bool {
	b.call.Vectors = append(b.call.Vectors, &v.span)
	return v.backend == b && v.Len() == b.call.Vectors[0].Len && v.Len() > 0
}

// combineOnCard posts a combination as one launch, and reports whether it could.
func (b *Backend) combineOnCard(dst *Vector, terms []Term, squared []float64) bool {
	if b.card == nil || len(terms) == 0 || len(terms) > cardTerms {
		return false
	}
	b.call.Vectors, b.call.Scalars = b.call.Vectors[:0], b.call.Scalars[:0]
	fit := b.pass(dst)
	for i, term := range terms {
		fit = fit && b.pass(term.vector) && (i < widest || term.vector != dst)
		b.call.Scalars = append(b.call.Scalars, term.factor)
	}
	if fit {
		b.post(cardCombine[len(terms)](), dst.Len(), squared)
	}
	return fit
}

// dotsOnCard is Dots into b.dots with one wait, and reports whether it could be done.
func (b *Backend) dotsOnCard(x *Vector, ys []*Vector) bool {
	if b.card == nil || len(ys) == 0 {
		return false
	}
	for lo := 0; lo < len(ys); lo += ptx.MaxSums {
		some := ys[lo:min(len(ys), lo+ptx.MaxSums)]
		b.call.Vectors = b.call.Vectors[:0]
		fit := b.pass(x)
		for _, y := range some {
			fit = fit && b.pass(y)
		}
		if !fit {
			return false
		}
		b.post(cardDots[len(some)](), x.Len(), b.dots[lo:])
	}
	b.Sync()
	return true
}

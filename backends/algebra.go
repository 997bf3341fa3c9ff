package backends

import (
	"math"
	"strconv"

	"example.com/saddlebench/internal/device"
	"example.com/saddlebench/kernels"
)

// widest is the number of vectors that one sweep combines, or multiplies with another.
const widest = 8

var (
	fillKernel     = kernels.Named("fill")
	copyKernel     = kernels.Named("copy")
	distanceKernel = kernels.Named("distance")
	combineKernels = numbered("combine")
	dotsKernels    = numbered("dots")
)

func numbered(stem string) (family [widest + 1]*kernels.Kernel) {
	for terms := 1; terms <= widest; terms++ {
		family[terms] = kernels.Named(stem + strconv.Itoa(terms))
	}
	return family
}

// Fill sets every element of dst to value.
func (b *Backend) Fill(dst *Vector, value float64) { b.Launch(fillKernel, []*Vector{dst}, value) }

// Copy sets dst to src.
func (b *Backend) Copy(dst, src *Vector) { b.Launch(copyKernel, []*Vector{dst, src}) }

// Dot returns the inner product of x and y.
func (b *Backend) Dot(x, y *Vector) float64 { return b.Reduce(dotsKernels[1], []*Vector{x, y})[0] }

// Dots sets dots[j] to the inner product of x and ys[j], reading each vector about once.
func (b *Backend) Dots(dots []float64, x *Vector, ys ...*Vector) {
	if len(b.dots) < len(ys) { // the sums may arrive late, and the caller's slice should not have to escape
		b.dots = make([]float64, len(ys))
	}
	switch {
	case b.dotsOnCard(x, ys):
	case len(ys) <= widest:
		b.dotsInSteps(x, ys)
	default:
		device.Together(b, x.Len(), func() { b.dotsInSteps(x, ys) })
	}
	b.runChain()
	copy(dots[:len(ys)], b.dots)
}

// dotsInSteps takes as many products at a time as a kernel can, into b.dots.
func (b *Backend) dotsInSteps(x *Vector, ys []*Vector) {
	vectors := [widest + 1]*Vector{x}
	for lo := 0; lo < len(ys); lo += widest {
		count := copy(vectors[1:], ys[lo:])
		b.launchInto(b.dots[lo:lo+count], dotsKernels[count], vectors[:count+1])
	}
}

// Norm returns the Euclidean norm of x. It is infinite when the sum of squares overflows.
func (b *Backend) Norm(x *Vector) float64 { return math.Sqrt(b.Dot(x, x)) }

// Distance returns the Euclidean norm of x - y.
func (b *Backend) Distance(x, y *Vector) float64 {
	return math.Sqrt(b.Reduce(distanceKernel, []*Vector{x, y})[0])
}

// Term is a multiple of a vector.
type Term struct {
	factor float64
	vector *Vector
}

// Times returns the term factor*v.
func (v *Vector) Times(factor float64) Term { return Term{factor, v} }

// Combine sets dst to the sum of one or more terms, eight in a sweep. Dst may be among the first
// eight. Results below kernels.Negligible become zero.
func (b *Backend) Combine(dst *Vector, terms ...Term) { b.combine(nil, dst, terms) }

// CombineNorm is Combine that also returns the norm of the result.
func (b *Backend) CombineNorm(dst *Vector, terms ...Term) float64 {
	if b.combine(b.sums[:1], dst, terms) {
		b.Sync()
	}
	b.runChain()
	return math.Sqrt(b.sums[0])
}

// combine stores the result's squared norm in squared, unless that is empty. It reports whether a card has still to do so.
func (b *Backend) combine(squared []float64, dst *Vector, terms []Term) (posted bool) {
	switch {
	case len(terms) == 0:
		panic("backends: a combination needs at least one term")
	case len(terms) <= widest:
		b.combineInSteps(squared, dst, terms)
	case b.combineOnCard(dst, terms, squared):
		return true
	default:
		device.Together(b, dst.Len(), func() { b.combineInSteps(squared, dst, terms) })
	}
	return false
}

// combineInSteps takes as many terms at a time as a kernel can, with the result so far as the first.
func (b *Backend) combineInSteps(squared []float64, dst *Vector, terms []Term) {
	vectors, factors, count := [widest + 1]*Vector{dst}, [widest]float64{}, 0
	for i, term := range terms {
		if count == widest {
			b.launchInto(nil, combineKernels[count], vectors[:], factors[:]...)
			vectors[1], factors[0], count = dst, 1, 1
		}
		if i >= widest && term.vector == dst {
			panic("backends: the result of a combination must be among its first eight terms")
		}
		vectors[count+1], factors[count] = term.vector, term.factor
		count++
	}
	b.launchInto(squared, combineKernels[count], vectors[:count+1], factors[:count]...)
}

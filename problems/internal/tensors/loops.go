package tensors

import (
	"unsafe"

	"example.com/saddlebench/internal/compiler"
	"example.com/saddlebench/internal/device"
	"example.com/saddlebench/kernels"
)

// loop computes a node on a processor, where it beats the node's kernel: that has floats for
// indices, moves no runs, and may not add to an element of its choice.
type loop struct {
	// slabs is the number of parts of the result, which threads may compute side by side.
	slabs int
	// run computes the slabs from lo to hi-1. Its operands are the result and then the node's.
	run func(operands []kernels.Span, lo, hi int)
}

type float interface{ float32 | float64 }

// newLoop returns nil for a node that has none. It takes the storage of the result and of the first operand.
func newLoop(n *Node, outIs32, inIs32 bool) *loop {
	switch {
	case outIs32 && inIs32:
		return typedLoop[float32, float32](n)
	case outIs32:
		return typedLoop[float32, float64](n)
	case inIs32:
		return typedLoop[float64, float32](n)
	}
	return typedLoop[float64, float64](n)
}

func typedLoop[Out, In float](n *Node) *loop {
	switch l := n.links; n.op {
	case opUnpack:
		return bySlab(n.outer, unpacker[Out]())
	case opGather:
		if all := runsOf[Out, In](l); all != nil {
			return bySlab(l.slabs, func(out, source []Out) { gatherRuns(out, source, all) })
		}
		index := l.index()
		return bySlab(l.slabs, func(out []Out, source []In) { gather(out, source, index) })
	case opCollect:
		if all := runsOf[Out, In](l); all != nil {
			return bySlab(l.slabs, func(sums, terms []Out) { collectRuns(sums, terms, all) })
		}
		index := l.index()
		return bySlab(l.slabs, func(sums []Out, terms []In) { collect(sums, terms, index) })
	case opPlace:
		return &loop{l.slabs, func(operands []kernels.Span, lo, hi int) {
			out, terms := valuesOf[Out](&operands[0]), valuesOf[In](&operands[1])
			clear(out[lo*l.from : hi*l.from])
			addAt(out, terms[lo*l.size:hi*l.size], operands[2].Host[lo*l.size:])
		}}
	}
	return nil
}

// runsOf returns nil unless the links have long runs, whose elements need no conversion.
func runsOf[Out, In float](l *links) *runs {
	if unsafe.Sizeof(Out(0)) != unsafe.Sizeof(In(0)) {
		return nil
	}
	return findRuns[Out](l)
}

// bySlab makes a loop of a function of one slab of the result and of its operand.
func bySlab[Out, In float](slabs int, do func(out []Out, in []In)) *loop {
	return &loop{slabs, func(operands []kernels.Span, lo, hi int) {
		out, in := valuesOf[Out](&operands[0]), valuesOf[In](&operands[1])
		outSize, inSize := len(out)/slabs, len(in)/slabs
		for slab := lo; slab < hi; slab++ {
			do(out[slab*outSize:][:outSize], in[slab*inSize:][:inSize])
		}
	}}
}

func valuesOf[T float](span *kernels.Span) []T {
	if compiler.Is32(span) {
		return any(compiler.Host32(span)).([]T)
	}
	return any(span.Host).([]T)
}

// unpacker returns the function that turns a row of pixels into their intensities.
func unpacker[T float]() func(out []T, packed []float64) {
	var intensities [256]T
	for pixel := range intensities {
		intensities[pixel] = T(float64(pixel) / 255)
	}
	return func(out []T, packed []float64) {
		packed = packed[:device.PixelValues(len(out))]
		for i, pixel := range unsafe.Slice((*byte)(unsafe.Pointer(&packed[0])), len(out)) {
			out[i] = intensities[pixel]
		}
	}
}

func gather[Out, In float](out []Out, source []In, index []int32) {
	out = out[:len(index)]
	for i, position := range index {
		if j := uint(position); j < uint(len(source)) {
			out[i] = Out(source[j])
		} else {
			out[i] = 0
		}
	}
}

func collect[Out, In float](out []Out, terms []In, index []int32) {
	clear(out)
	terms = terms[:len(index)]
	for i, position := range index {
		if j := uint(position); j < uint(len(out)) {
			out[j] += Out(terms[i])
		}
	}
}

func addAt[Out, In float](out []Out, terms []In, positions []float64) {
	for i, position := range positions[:len(terms)] {
		out[int(position)] += Out(terms[i])
	}
}

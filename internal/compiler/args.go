package compiler

import "example.com/saddlebench/internal/compiler/expr"

// Span is a run of float64 values in host memory or on a device.
type Span struct {
	// Host is nil on a device, and Device is the address there.
	Host   []float64
	Device uint64
	Len    int
}

// Part returns the n values that start at lo. On a device it does not check that they exist.
func (s Span) Part(lo, n int) Span {
	if s.Host != nil {
		return Span{Host: s.Host[lo : lo+n : lo+n], Len: n}
	}
	return Span{Device: s.Device + 8*uint64(lo), Len: n}
}

// Args are the arguments of one launch, in the order of the kernel's declaration.
type Args struct {
	// N is the number of elements.
	N int
	// Stream lets the outputs that allow it bypass the cache. They must be aligned to 64 bytes.
	Stream  bool
	Vectors [expr.MaxVectors]*Span
	Scalars [expr.MaxScalars]float64
	// Totals, if set, has a device's Launch store the kernel's sums in its first elements, once
	// every element is done. A Routine ignores it.
	Totals *Span
}

// Routine runs a kernel on the elements lo to hi-1. Lo is a multiple of the block length and
// less than hi, which is such a multiple or N. Sum s of the range's block b goes to
// partials[s*stride+b]. For a kernel without sums, multiples of 16 will do.
type Routine func(args *Args, lo, hi int, partials []float64, stride int)

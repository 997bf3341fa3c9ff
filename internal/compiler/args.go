package compiler

import "example.com/saddlebench/internal/compiler/expr"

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

// Misfit is what a Routine or a Fixed panics with if a span does not fit the kernel.
const Misfit = "compiler: a kernel was given a vector with fewer than N elements, or with values of the wrong type"

// Fixed runs a kernel on all the elements of a launch whose N was known when it was compiled.
type Fixed func(args *Args, sums *[expr.MaxSums]float64)

// Routine runs a kernel on the elements lo to hi-1. Lo is a multiple of the block length and
// less than hi, which is such a multiple or N. Sum s of the range's block b goes to
// partials[s*stride+b]. For a kernel without sums, multiples of 16 will do.
type Routine func(args *Args, lo, hi int, partials []float64, stride int)

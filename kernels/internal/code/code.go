// Package code holds the generated host code of the element-wise kernels, and the types through
// which it is called. Only this file is written by hand.
package code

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
}

// Routine runs a kernel on the elements lo to hi-1. Lo is a multiple of the block length and
// less than hi, which is such a multiple or N. Sum s of the range's block b goes to
// partials[s*stride+b].
type Routine func(args *Args, lo, hi int, partials []float64, stride int)

// Param describes a vector argument.
type Param struct {
	Name          string
	Read, Written bool
	// Neighbours is set if elements other than i are read, so that no output may overlap it.
	Neighbours bool
	// Paired is set if it has two values for each element.
	Paired bool
	// Streamed is set if it may be written past the cache.
	Streamed bool
}

// Kernel describes an element-wise kernel.
type Kernel struct {
	Name string
	// Family and Symbol name its PTX file and its entry there.
	Family, Symbol string
	// Index is its place among all kernels, for tables that backends keep.
	Index         int
	Vectors       []Param
	Scalars, Sums []string
	// Operations is the number of operations on each element.
	Operations int
}

// Entry is a kernel with its routines. Those that this build lacks are nil.
type Entry struct {
	Kernel
	Portable, AVX2, AVX512 Routine
}

// Entries holds every kernel, at its Index.
var Entries []*Entry

func register(entries ...*Entry) {
	for _, entry := range entries {
		entry.Index = len(Entries)
		Entries = append(Entries, entry)
	}
}

// lanes are the running sums of one block.
type lanes [expr.Lanes]float64

func (l *lanes) fold() float64 {
	for width := expr.Lanes / 2; width > 0; width /= 2 {
		for j := range width {
			l[j] += l[j+width]
		}
	}
	return l[0]
}

func at(x []float64, i int) float64 {
	if i < 0 || i >= len(x) {
		return 0
	}
	return x[i]
}

func gather(x []float64, index float64) float64 {
	if index >= 0 && index < float64(len(x)) {
		return x[int(index)]
	}
	return 0
}

func choose(mask bool, a, b float64) float64 {
	if mask {
		return a
	}
	return b
}

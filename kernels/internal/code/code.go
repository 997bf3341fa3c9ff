// Package code holds the generated host code of the element-wise kernels, and the types through
// which it is called. Only this file is written by hand.
package code

import (
	"example.com/saddlebench/internal/compiler"
	"example.com/saddlebench/internal/compiler/expr"
)

// The types of package compiler, by the names that the generated code uses.
type (
	Span    = compiler.Span
	Args    = compiler.Args
	Routine = compiler.Routine
	Param   = compiler.Param
	Kernel  = compiler.Kernel
)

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

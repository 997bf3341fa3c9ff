// Package kernels holds the arithmetic that backends run. Each element-wise kernel is defined
// once, in internal/defs, and compiled while the program runs, for the processor or for a GPU. All
// targets give the same bits. Methods and problems reach kernels through package backends.
package kernels

import (
	"example.com/saddlebench/internal/compiler"
	"example.com/saddlebench/internal/compiler/expr"
	"example.com/saddlebench/kernels/internal/defs"
)

// Block is the number of terms that are summed together, in 16 interleaved lanes that are then
// folded by halving. The sums of the blocks are summed again by the same rule until one is left,
// so the order depends on the number of terms alone.
const Block = expr.Block

// Negligible is the size below which steps and linear combinations store zero. Coordinates that
// decay for ever would otherwise turn subnormal, as would their squares long before, and that
// slows many processors down.
const Negligible = 0x1p-480

type (
	// Kernel describes an element-wise kernel: its Name, Vectors, Scalars and Sums.
	Kernel = compiler.Kernel
	// Param describes how a kernel uses one of its vectors.
	Param = compiler.Param
	// Span is a run of float64 values in host memory or on a device.
	Span = compiler.Span
	// Args are the arguments of one launch.
	Args = compiler.Args
	// Routine runs a kernel on a range of blocks in host memory.
	Routine = compiler.Routine
	// Sums are the results of one launch, in the order of Kernel.Sums.
	Sums = [expr.MaxSums]float64
)

// All returns every built-in kernel, each at its Index.
func All() []*Kernel {
	var all []*Kernel
	for _, entry := range defs.Entries() {
		all = append(all, entry.Kernel())
	}
	return all
}

// Named returns the built-in kernel of that name, and panics if there is none. Backends compile
// the kernels that have been named before they start a clock.
func Named(name string) *Kernel {
	for _, entry := range defs.Entries() {
		if entry.Name == name {
			compiler.Expect(entry.Kernel())
			return entry.Kernel()
		}
	}
	panic("kernels: no kernel is named " + name)
}

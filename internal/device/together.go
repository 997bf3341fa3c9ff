package device

import "example.com/saddlebench/kernels"

// Chainer is a device with a cache, in which one kernel can leave its output for the next.
type Chainer interface {
	NewChain() Chain
}

// Chain collects launches on vectors of one length, whose kernels read and write element i alone.
type Chain interface {
	// Add copies the arguments, but not the spans that they point to.
	Add(k *kernels.Kernel, args *kernels.Args, sums []float64)
	// Run has the result of the launches in turn, but takes each run of elements through all of
	// them before the next. It stores as many of a launch's sums as it was given room for, and empties the chain.
	Run()
}

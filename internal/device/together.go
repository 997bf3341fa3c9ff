package device

import "example.com/saddlebench/kernels"

// Together calls work, and has a *backends.Backend on a processor collect its calls of Combine, CombineLater and Dots, on
// vectors of length n, into one sweep. A vector that several of them use then crosses the memory bus once. The sweep runs
// when sums are needed, before any other launch, and at the end. No result changes, provided that work reaches the
// vectors through that backend's arithmetic alone: it must not download, upload or swap them, or call an objective.
func Together(backend any, n int, work func()) {
	if c := CollectorOf(backend); c.Begin(n) {
		defer c.End()
	}
	work()
}

// Collector is a backend's part in Together.
type Collector interface {
	// Begin starts to collect launches on vectors of length n, unless it reports that it will not.
	Begin(n int) bool
	// End runs those that are left, and stops collecting.
	End()
}

// CollectorOf is set by package backends, which thus exports nothing with the contract of Together.
var CollectorOf func(backend any) Collector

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

package backends

import (
	"example.com/saddlebench/internal/device"
	"example.com/saddlebench/kernels"
)

// leastChained is the length from which a chain saves more than it costs.
const leastChained = 1 << 15

// Together calls work, and has a processor collect its calls of Combine, CombineLater and Dots, on vectors of
// length n, into one sweep. A vector that several of them use then crosses the memory bus once. The sweep runs when
// sums are needed, before any other launch, and at the end. No result changes, provided that work reaches the
// vectors through this backend's arithmetic alone: it must not download, upload or swap them, or call an objective.
func (b *Backend) Together(n int, work func()) {
	chainer, can := b.device.(device.Chainer)
	if b.chained > 0 || n < leastChained || !can {
		work()
		return
	}
	if b.chain == nil {
		b.chain = chainer.NewChain()
	}
	b.chained = n
	defer func() {
		b.runChain()
		b.chained = 0
	}()
	work()
}

// runChain runs what Together has collected so far, if anything.
func (b *Backend) runChain() {
	if b.chained > 0 {
		b.chain.Run()
	}
}

// launchInto runs a kernel that reads and writes element i alone, and fills sums, which may be shorter
// than the kernel's. Within Together that is put off.
func (b *Backend) launchInto(sums []float64, k *kernels.Kernel, vectors []*Vector, scalars ...float64) {
	switch {
	case b.chained > 0:
		b.bind(k, vectors, scalars)
		if b.args.N != b.chained {
			misuse(k, "got vectors of length %d in a sweep over %d elements", b.args.N, b.chained)
		}
		b.chain.Add(k, &b.args, sums)
	case len(sums) == 0:
		b.Launch(k, vectors, scalars...)
	default:
		copy(sums, b.Reduce(k, vectors, scalars...)[:len(k.Sums)])
	}
}

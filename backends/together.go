package backends

import (
	"example.com/saddlebench/internal/device"
	"example.com/saddlebench/kernels"
)

// leastChained is the length from which a chain saves more than it costs.
const leastChained = 1 << 15

// collector is a backend as device.Together sees it.
type collector Backend

func init() {
	device.CollectorOf = func(backend any) device.Collector { return (*collector)(backend.(*Backend)) }
}

func (c *collector) Begin(n int) bool {
	chainer, can := c.device.(device.Chainer)
	if c.chained > 0 || n < leastChained || !can {
		return false
	}
	if c.chain == nil {
		c.chain = chainer.NewChain()
	}
	c.chained = n
	return true
}

func (c *collector) End() {
	c.chain.Run()
	c.chained = 0
}

// runChain runs what device.Together has collected so far, if anything.
func (b *Backend) runChain() {
	if b.chained > 0 {
		b.chain.Run()
	}
}

// launchInto runs a kernel that reads and writes element i alone, and fills sums, which may be shorter
// than the kernel's. Within device.Together that is put off.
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

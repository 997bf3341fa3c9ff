package cpu

import (
	"example.com/saddlebench/backends/internal/host"
	"example.com/saddlebench/internal/device"
	"example.com/saddlebench/kernels"
)

// tile is the number of elements that go through a whole chain at a time. What one kernel
// touches of them fits in a core's own cache, and shorter runs hinder prefetching.
const tile = 16 * kernels.Block

type chain struct {
	processor *processor
	links     []link
	totals    kernels.Sums
}

// link is one launch of a chain.
type link struct {
	kernel   *kernels.Kernel
	routine  kernels.Routine
	args     kernels.Args
	sums     []float64
	partials host.Partials
	// blocks holds the sums of each block.
	blocks []float64
}

func (p *processor) NewChain() device.Chain { return &chain{processor: p} }

func (c *chain) Add(k *kernels.Kernel, args *kernels.Args, sums []float64) {
	if len(c.links) == cap(c.links) {
		c.links = append(c.links, link{})
	} else {
		c.links = c.links[:len(c.links)+1] // an earlier link's partials serve again
	}
	l := &c.links[len(c.links)-1]
	l.kernel, l.routine, l.args, l.sums = k, c.processor.Routine(k), *args, sums
	l.blocks = l.partials.Reserve(len(k.Sums), host.Blocks(args.N))
}

func (c *chain) Run() {
	if len(c.links) == 0 {
		return
	}
	n := c.links[0].args.N
	c.processor.pool.Run(c, ceilDiv(n, tile))
	for i := range c.links {
		l := &c.links[i]
		totals := c.totals[:min(len(l.sums), len(l.kernel.Sums))]
		l.partials.Total(totals, host.Blocks(n), c.processor.Routine(sumKernel))
		copy(l.sums, totals)
	}
	c.links = c.links[:0]
}

// Do implements pool.Job.
func (c *chain) Do(_, part int) {
	first := part * tile
	for i := range c.links {
		l := &c.links[i]
		l.routine(&l.args, first, min(l.args.N, first+tile), l.blocks[first/kernels.Block:], host.Blocks(l.args.N))
	}
}

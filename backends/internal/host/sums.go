package host

import "example.com/saddlebench/kernels"

// Blocks returns the number of blocks that n terms fill.
func Blocks(n int) int { return int((uint(n) + kernels.Block - 1) / kernels.Block) }

// Partials holds the block sums of one launch and adds them up in the fixed order.
type Partials struct {
	values []float64
	span   kernels.Span
	args   kernels.Args
}

// Reserve returns room for the sums of a launch, blocks values for each.
func (p *Partials) Reserve(sums, blocks int) []float64 {
	if len(p.values) < max(1, sums)*blocks {
		p.values = make([]float64, max(1, sums)*blocks)
	}
	return p.values
}

// Total sums each of the reserved rows, with the routine of the kernel "sum".
func (p *Partials) Total(totals []float64, blocks int, sum kernels.Routine) {
	p.args.Vectors[0] = &p.span
	for s := range totals {
		row := p.values[s*blocks : (s+1)*blocks]
		for len(row) > 1 {
			// In place: a block's sum lands before the terms that are still to be read.
			p.span.Host, p.args.N = row, len(row)
			sum(&p.args, 0, len(row), row, 0)
			row = row[:Blocks(len(row))]
		}
		totals[s] = row[0]
	}
}

// StoreTotals copies a launch's sums to args.Totals, if that is set.
func StoreTotals(k *kernels.Kernel, args *kernels.Args, sums *kernels.Sums) {
	if args.Totals != nil {
		copy(args.Totals.Host[:len(k.Sums)], sums[:])
	}
}

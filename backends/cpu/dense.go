package cpu

import (
	"example.com/saddlebench/internal/compiler"
	"example.com/saddlebench/internal/device"
	"example.com/saddlebench/internal/pool"
	"example.com/saddlebench/kernels"
)

var (
	_ device.Dense = (*processor)(nil)
	_ device.Team  = (*processor)(nil)
)

// dense is what a processor keeps between dense operations. Its zero value is ready.
type dense struct {
	members      []*processor
	multiplier   *kernels.Multiplier
	product      sharedProduct
	crossEntropy crossEntropy
}

// team returns a processor of one thread for each of p's threads.
func (p *processor) team() []*processor {
	for len(p.dense.members) < p.pool.Threads() {
		member := p
		if p.pool.Threads() > 1 {
			member = &processor{level: p.level, target: p.target, pool: pool.New(1)}
		}
		member.dense.multiplier = p.level.NewMultiplier()
		p.dense.members = append(p.dense.members, member)
	}
	return p.dense.members
}

func (p *processor) Member(worker int) device.Device { return p.team()[worker] }

func (p *processor) Share(job pool.Job, parts int) {
	p.team()
	p.pool.Run(job, parts)
}

// threadedTerms is the least number of multiply-adds that is worth another thread's start.
const threadedTerms = 200_000

func (p *processor) Product(d *device.Product) error {
	s := &p.dense.product
	s.members = p.team()
	s.Product = kernels.Product{
		M: d.M, N: d.N, K: d.K, Add: d.Add, Float32: d.Float32,
		A: operand(d.A, d.M, d.K, d.TransposeA), B: operand(d.B, d.K, d.N, d.TransposeB), C: operand(d.C, d.M, d.N, false),
	}
	if d.Pixels {
		s.A.Pixels, s.A.Stride = true, device.PixelValues(s.A.Stride)
	}
	if d.Bias != nil {
		s.Bias = d.Bias.Host
	}
	p.pool.Run(s, s.divide(min(len(s.members), d.M*d.N*d.K/threadedTerms+1)))
	s.Product = kernels.Product{} // lets go of the vectors
	return nil
}

func operand(span *kernels.Span, rows, cols int, transposed bool) kernels.Matrix {
	if transposed {
		cols = rows
	}
	return kernels.Matrix{Values: span.Host, Values32: compiler.Host32(span), Stride: cols, Transposed: transposed}
}

// sharedProduct is one product, in a grid of parts of rows x cols.
type sharedProduct struct {
	kernels.Product
	members            []*processor
	rows, cols, across int
}

// divide picks the grid whose parts finish soonest, and returns their number. A part costs its
// area, and its edges for copying its share of both factors. Cuts fall between whole tiles. Of grids
// that are nearly equal the tallest wins, as a part with fewer rows is likelier to copy B only once.
func (s *sharedProduct) divide(threads int) (parts int) {
	const tileRows, tileCols, edgeCost = 8, 16, 8
	cut := func(length, pieces, unit int) int { return min(length, ceilDiv(length, pieces*unit)*unit) }
	least := 0
	for down := threads; down > 0; down-- {
		rows, cols := cut(s.M, down, tileRows), cut(s.N, threads/down, tileCols)
		if cost := rows*cols + edgeCost*(rows+cols); least == 0 || cost < least-least/64 {
			least, s.rows, s.cols = cost, rows, cols
		}
	}
	s.across = ceilDiv(s.N, s.cols)
	return s.across * ceilDiv(s.M, s.rows)
}

func ceilDiv(a, b int) int { return (a + b - 1) / b }

func (s *sharedProduct) Do(worker, part int) {
	i, j := part/s.across*s.rows, part%s.across*s.cols
	s.members[worker].dense.multiplier.Multiply(&s.Product, i, min(s.M, i+s.rows), j, min(s.N, j+s.cols))
}

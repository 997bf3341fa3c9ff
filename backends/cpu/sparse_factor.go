package cpu

import (
	"example.com/saddlebench/internal/device"
	"example.com/saddlebench/internal/pool"
	"example.com/saddlebench/kernels"
)

const (
	// blockRows is how many rows of a factor are taken at a time, to stay in the first-level cache.
	blockRows = 128
	// A factor is cut into parts of at least so many rows, and into at most so many parts.
	factorPartRows = 8 * blockRows
	factorParts    = 128
)

// factors works on a factor in parts whose size depends on the factor's alone.
type factors struct {
	pool   *pool.Pool
	gather kernels.Gather
	rank   int
	all    []int32 // the rows of a square

	factor, out []float64
	each        int       // values in a part
	squares     []float64 // the Gram matrix of each part, or the scaled square of Mix
}

// The two jobs of factors.
type (
	gram factors
	mix  factors
)

func (p *processor) NewFactors(rank int) device.Factors {
	f := &factors{pool: p.pool, gather: p.level.Gather(), rank: rank, all: make([]int32, rank)}
	for a := range f.all {
		f.all[a] = int32(a)
	}
	return f
}

func (f *factors) Free() { *f = factors{} }

// cut returns the number of parts.
func (f *factors) cut(factor *kernels.Span) int {
	f.factor, f.each = factor.Host, f.rank*max(factorPartRows, factor.Len/f.rank/factorParts+1)
	return (factor.Len + f.each - 1) / f.each
}

func (f *factors) Gram(out, factor *kernels.Span) error {
	parts := f.cut(factor)
	f.squares = grown(f.squares, parts*out.Len)
	clear(f.squares)
	f.pool.Run((*gram)(f), parts)
	clear(out.Host)
	for part := range parts {
		for k, v := range f.squares[part*out.Len:][:out.Len] {
			out.Host[k] += v
		}
	}
	return nil
}

func (g *gram) Do(_, part int) {
	var column [blockRows]float64
	rank, end := g.rank, min((part+1)*g.each, len(g.factor))
	sums := g.squares[part*rank*rank:]
	for at := part * g.each; at < end; at += blockRows * rank {
		block := g.factor[at:min(end, at+blockRows*rank)]
		rows := len(block) / rank
		for a := range rank {
			for i := range column[:rows] {
				column[i] = block[i*rank+a]
			}
			g.gather.Add(sums[a*rank:][:rank], column[:], block, counting[:rows])
		}
	}
}

func (f *factors) Mix(out, factor, square *kernels.Span, scale float64) error {
	f.out, f.squares = out.Host, grown(f.squares, square.Len)
	for k, v := range square.Host {
		f.squares[k] = scale * v
	}
	f.pool.Run((*mix)(f), f.cut(factor))
	return nil
}

func (m *mix) Do(_, part int) {
	from, end := part*m.each, min((part+1)*m.each, len(m.factor))
	clear(m.out[from:end])
	for at := from; at < end; at += m.rank {
		m.gather.Add(m.out[at:at+m.rank], m.factor[at:], m.squares, m.all)
	}
}

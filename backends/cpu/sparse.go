package cpu

import (
	"example.com/saddlebench/internal/device"
	"example.com/saddlebench/internal/sparse"
	"example.com/saddlebench/kernels"
)

var _ device.Sparse = (*processor)(nil)

// partEntries is the size of the parts into which a matrix is cut, for threads to share.
const partEntries = 1 << 13

// counting holds 0, 1, 2, ..., which lists the rows of a dense table in order.
var counting = func() (list [256]int32) {
	for i := range list {
		list[i] = int32(i)
	}
	return list
}()

// grown returns a slice of length n, with the array of s if that is long enough.
func grown[T any](s []T, n int) []T {
	if cap(s) < n {
		return make([]T, n, n+n/4)
	}
	return s[:n]
}

type sparseMatrix struct {
	*sparse.Matrix
	owners    []int32
	processor *processor
	gather    kernels.Gather
	fitting   fitting
	bending   bending
	product   product
}

func (p *processor) NewMatrix() device.Matrix {
	return &sparseMatrix{processor: p, gather: p.level.Gather()}
}

func (s *sparseMatrix) Load(m *sparse.Matrix, owners []int32) error {
	s.Matrix, s.owners = m, owners
	return nil
}

func (s *sparseMatrix) Free() { *s = sparseMatrix{} }

func (s *sparseMatrix) Blend(out, weights, rows *kernels.Span) error {
	if !s.Full() {
		s.Matrix.Blend(out.Host, weights.Host, rows.Host)
		return nil
	}
	clear(out.Host)
	s.gather.Add(out.Host, weights.Host, s.Value, s.product.list(rows))
	return nil
}

func (s *sparseMatrix) Multiply(out, x, rows *kernels.Span) error {
	p := &s.product
	p.matrix, p.out, p.x, p.rows = s, out.Host, x.Host, p.list(rows)
	p.each = min(len(counting), 4*partEntries/(s.Entries()/s.Rows+1)&^3+4)
	s.processor.pool.Run(p, (out.Len+p.each-1)/p.each)
	return nil
}

// product is one Multiply, in parts of some rows each.
type product struct {
	matrix      *sparseMatrix
	out, x      []float64
	rows, store []int32
	each        int
}

// list returns row numbers as integers, and nil for nil.
func (p *product) list(rows *kernels.Span) []int32 {
	if rows == nil {
		return nil
	}
	p.store = grown(p.store, rows.Len)
	for k, i := range rows.Host {
		p.store[k] = int32(i)
	}
	return p.store
}

func (p *product) Do(_, part int) {
	m, lo := p.matrix, part*p.each
	out := p.out[lo:min(lo+p.each, len(p.out))]
	first, rows := lo, counting[:len(out)]
	if p.rows != nil {
		first, rows = 0, p.rows[lo:][:len(out)]
	}
	if m.Full() {
		m.gather.Dots(out, p.x, m.Value[first*m.Cols:], rows)
		return
	}
	for k, i := range rows {
		index, values := m.Row(first + int(i))
		out[k] = sparseDot(index, values, p.x)
	}
}

// sparseDot keeps two sums, to hide the latency of an addition. The conversions forbid fusing,
// which only some processors would do.
func sparseDot(index []int32, values, x []float64) float64 {
	var even, odd float64
	values = values[:len(index)]
	e := 0
	for ; e+1 < len(index); e += 2 {
		even += float64(values[e] * x[index[e]])
		odd += float64(values[e+1] * x[index[e+1]])
	}
	if e < len(index) {
		even += float64(values[e] * x[index[e]])
	}
	return even + odd
}

// Package gemm multiplies dense matrices on one thread.
//
// Every element of a product is one chain of fused multiply-adds, from its starting value through
// the terms in their order. So its bits depend neither on the instruction set, nor on the blocking,
// nor on how the caller shares a product among threads.
package gemm

import (
	"runtime"
	"unsafe"
)

// Matrix is stored by rows.
type Matrix struct {
	Values []float64
	// Stride is the number of values from one stored row to the next.
	Stride int
	// Transposed says that what is stored is the transpose.
	Transposed bool
	// Pixels says that the memory holds bytes, where p stands for p/255.
	Pixels bool
	// Values32, unless it is nil, takes the place of Values. Only a product in float32 allows it.
	Values32 []float32
}

// Product sets C, of M x N, to the product of A, of M x K, and B, of K x N. No size is zero.
// Only A may hold pixels, and C is not transposed.
type Product struct {
	M, N, K int
	A, B, C Matrix
	// The sums start from C if Add is set, else from the row Bias if there is one, else from zero.
	Add  bool
	Bias []float64
}

// Multiplier holds one thread's scratch space, of at most 2 MiB.
type Multiplier struct {
	set     *tileSet
	scratch *scratch
	args    tiles
	// pixels is set while the block of A that is in use holds bytes.
	pixels bool
}

// NewPortable returns a multiplier in plain Go.
func NewPortable() *Multiplier { return &Multiplier{set: &portable} }

// NewAVX2 returns a multiplier for processors that have AVX2 and FMA.
func NewAVX2() *Multiplier { return &Multiplier{set: &avx2} }

// NewAVX512 returns a multiplier for processors that have AVX-512 F and DQ.
func NewAVX512() *Multiplier { return &Multiplier{set: &avx512} }

// Sizes of blocks. In a wide product, a panel of A stays in the first-level cache, a block of B in
// the second and a block of A in the third. In a narrow one, B stays in the first and A streams by.
const (
	blockRows   = 1024
	blockCols   = 192
	blockTerms  = 192
	narrowCols  = 64
	narrowBytes = 20 << 10
)

// scratch holds the packed blocks. It fits one huge page, which spreads it evenly over the cache.
type scratch struct {
	a [blockRows * blockTerms]float64
	b [blockCols * blockTerms]float64
}

var zeros [32]float64 // as many as the widest tile has columns

// Multiply computes the rows from rowLo to rowHi-1 and the columns from colLo to colHi-1 of C.
// It panics if a matrix is shorter than its shape.
func (m *Multiplier) Multiply(p *Product, rowLo, rowHi, colLo, colHi int) {
	if rowLo < 0 || rowHi > p.M || colLo < 0 || colHi > p.N {
		panic("gemm: the part lies outside the product")
	}
	a, b, c := p.A.view(p.M, p.K), p.B.view(p.K, p.N), p.C.view(p.M, p.N)
	first := view{base: unsafe.Pointer(&zeros)}
	if p.Add {
		first = c
	} else if p.Bias != nil {
		first = view{base: Matrix{Values: p.Bias}.view(1, p.N).base, col: 8}
	}
	width, terms, wide := m.plan(colHi-colLo, p.K)
	height := m.set.shapes[width/m.set.lanes-1][0].rows
	for i := rowLo; i < rowHi; i += blockRows {
		for k, start := 0, first; k < p.K; k, start = k+terms, c {
			job := block{rows: min(blockRows, rowHi-i), terms: min(terms, p.K-k), height: height, width: width}
			job.a, m.pixels = panels{a.from(i, k), height * a.row}, p.A.Pixels
			if wide {
				job.a, m.pixels = pack(m.room().a[:], job.a.view, job.rows, job.terms, height, p.A.Pixels), false
			}
			for j := colLo; j < colHi; j += blockCols {
				job.cols, job.c, job.start = min(blockCols, colHi-j), c.from(i, j), start.from(i, j)
				job.b = panels{b.from(k, j).transpose(), 8 * width}
				if p.B.Transposed || (wide && job.rows > height) {
					job.b, job.packed = pack(m.room().b[:], job.b.view, job.cols, job.terms, width, false), wide
				}
				if wide {
					m.across(&job)
				} else {
					m.down(&job)
				}
			}
		}
	}
	runtime.KeepAlive(m) // the scratch space goes when m does
}

func (m *Multiplier) room() *scratch {
	if m.scratch == nil {
		m.scratch = newScratch(m)
	}
	return m.scratch
}

// plan returns the width of the tiles and the number of terms in a block.
func (m *Multiplier) plan(cols, allTerms int) (width, terms int, wide bool) {
	vectors := ceilDiv(cols, m.set.lanes)
	if vectors > len(m.set.shapes) {
		vectors = m.set.usual
	}
	width, terms, wide = vectors*m.set.lanes, blockTerms, cols > narrowCols
	if !wide {
		terms = min(terms, narrowBytes/(8*width))
	}
	return width, ceilDiv(allTerms, ceilDiv(allTerms, terms)), wide
}

func ceilDiv(a, b int) int { return (a + b - 1) / b }

// view locates element (i, j) of a matrix at i*row + j*col bytes from base.
type view struct {
	base     unsafe.Pointer
	row, col int
}

func (v view) from(i, j int) view { return view{unsafe.Add(v.base, i*v.row+j*v.col), v.row, v.col} }

func (v view) transpose() view { return view{v.base, v.col, v.row} }

func (m Matrix) view(rows, cols int) view {
	v := view{unsafe.Pointer(unsafe.SliceData(m.Values)), 8 * m.Stride, 8}
	if m.Pixels {
		v.col = 1
	}
	size := v.col
	if m.Transposed {
		v = v.transpose()
	}
	if min(rows, cols) < 1 || m.Stride < 0 || (rows-1)*v.row+(cols-1)*v.col+size > 8*len(m.Values) {
		panic("gemm: a matrix is empty, or shorter than its shape")
	}
	return v
}

// Package gemm32 multiplies matrices of float64 in float32 arithmetic, on one thread.
//
// Both factors are rounded to float32 as they are copied into the cache. The terms of an element are
// cut into stretches by their number alone. Each stretch is one chain of fused multiply-adds in
// float32, whose result is added to the element in float64. So the bits depend neither on the
// instruction set, nor on how the caller shares a product among threads.
package gemm32

import (
	"unsafe"

	"example.com/saddlebench/kernels/internal/gemm"
)

// Sizes of blocks. A tile's part of A stays in the first-level cache, and a block of B in the second.
const (
	blockRows  = 64
	blockCols  = 384
	blockTerms = 256
	// skew keeps the lines of a block of A out of one another's cache sets.
	skew = 16
	// No tile is larger.
	tallest, widest = 8, 48
)

// The bytes in a float32 and in a float64.
const narrowSize, wideSize = 4, 8

// Multiplier holds one thread's scratch space.
type Multiplier struct {
	a   [blockTerms * (blockRows + skew)]float32
	b   [blockTerms * blockCols]float32
	sum [tallest * widest]float32
	// turned has some columns of a transposed B on their way into b.
	turned [4 * blockTerms]float32
	zeros  [widest]float64
	set    *tileSet
	tile   tile
	rows   rows
	finish finish
}

// NewPortable returns a multiplier in plain Go.
func NewPortable() *Multiplier { return &Multiplier{set: &portable} }

// NewAVX2 returns a multiplier for processors that have AVX2 and FMA.
func NewAVX2() *Multiplier { return &Multiplier{set: &avx2} }

// NewAVX512 returns a multiplier for processors that have AVX-512 F and DQ too.
func NewAVX512() *Multiplier { return &Multiplier{set: &avx512} }

// Multiply computes the rows from rowLo to rowHi-1 and the columns from colLo to colHi-1 of C.
// It panics if a matrix is shorter than its shape.
func (m *Multiplier) Multiply(p *gemm.Product, rowLo, rowHi, colLo, colHi int) {
	if rowLo < 0 || rowHi > p.M || colLo < 0 || colHi > p.N {
		panic("gemm32: the part lies outside the product")
	}
	a, b, c := locate(p.A, p.M, p.K), locate(p.B, p.K, p.N), locate(p.C, p.M, p.N)
	first := stored{base: unsafe.Pointer(&m.zeros)}
	if p.Add {
		first = c
	} else if p.Bias != nil {
		first = stored{base: locate(gemm.Matrix{Values: p.Bias}, 1, p.N).base, size: wideSize}
	}
	if m.finish.scale = 1; p.A.Pixels {
		m.finish.scale = 1.0 / 255
	}
	stretch, width := even(p.K, blockTerms, 1), len(m.set.kernels)*m.set.lanes
	for j, each := colLo, even(colHi-colLo, blockCols, width); j < colHi; j += each {
		cols := min(each, colHi-j)
		for k, start := 0, first; k < p.K; k, start = k+stretch, c {
			terms := min(stretch, p.K-k)
			m.packB(b.from(k, j), terms, cols)
			for i := rowLo; i < rowHi; i += blockRows {
				rows := min(blockRows, rowHi-i)
				m.packA(a.from(i, k), rows, terms)
				m.block(c.from(i, j), start.from(i, j), rows, cols, terms)
			}
		}
	}
}

// even returns the length, a multiple of unit, of the fewest parts of at most limit that make up total.
func even(total, limit, unit int) int { return unit * ceilDiv(total, unit*ceilDiv(total, limit)) }

func ceilDiv(a, b int) int { return (a + b - 1) / b }

// stored is a matrix in memory. Its stride, and the size of an element, are in bytes.
type stored struct {
	base         unsafe.Pointer
	stride, size int
	transposed   bool
}

func locate(m gemm.Matrix, rows, cols int) stored {
	s := stored{unsafe.Pointer(unsafe.SliceData(m.Values)), wideSize * m.Stride, wideSize, m.Transposed}
	if m.Pixels {
		s.size = 1
	} else if m.Values32 != nil {
		s.base, s.stride, s.size = unsafe.Pointer(unsafe.SliceData(m.Values32)), narrowSize*m.Stride, narrowSize
	}
	if m.Transposed {
		rows, cols = cols, rows
	}
	if min(rows, cols) < 1 || m.Stride < 0 || (rows-1)*s.stride+cols*s.size > wideSize*len(m.Values)+narrowSize*len(m.Values32) {
		panic("gemm32: a matrix is empty, or shorter than its shape")
	}
	return s
}

func (s stored) from(i, j int) stored {
	if s.transposed {
		i, j = j, i
	}
	s.base = unsafe.Add(s.base, i*s.stride+j*s.size)
	return s
}

// narrow copies count elements of each of some stored lines, as float32, to lines that are step elements apart.
func (m *Multiplier) narrow(to *float32, step int, from stored, lines, count int) {
	m.rows = rows{from: from.base, to: unsafe.Pointer(to), fromStride: from.stride, toStride: narrowSize * step, lines: lines, count: count}
	if from.size == 1 {
		m.set.narrowPixels(&m.rows)
	} else if from.size == narrowSize {
		for line := range lines {
			copy(at[float32](m.rows.to, line*m.rows.toStride, count), at[float32](from.base, line*from.stride, count))
		}
	} else {
		m.set.narrow(&m.rows)
	}
}

// packA keeps the order in which A is stored.
func (m *Multiplier) packA(a stored, rows, terms int) {
	if a.transposed {
		m.narrow(&m.a[0], blockRows+skew, a, terms, rows)
		m.tile.aRow, m.tile.aTerm = narrowSize, narrowSize*(blockRows+skew)
	} else {
		m.narrow(&m.a[0], blockTerms+skew, a, rows, terms)
		m.tile.aRow, m.tile.aTerm = narrowSize*(blockTerms+skew), narrowSize
	}
}

// panel returns how many of the columns from left on go into a panel, and its width in whole vectors.
func (m *Multiplier) panel(left, cols int) (count, width int) {
	count = min(len(m.set.kernels)*m.set.lanes, cols-left)
	return count, ceilDiv(count, m.set.lanes) * m.set.lanes
}

// packB makes panels, each stored by rows. What their last vectors hold beyond the columns reaches no result.
func (m *Multiplier) packB(b stored, terms, cols int) {
	together := 8 // rows that are read from end to end, so that the processor foresees it
	if b.transposed {
		together = terms
	}
	for k := 0; k < terms; k += together {
		for left := 0; left < cols; {
			count, width := m.panel(left, cols)
			if panel := m.b[left*terms+k*width:]; b.transposed {
				m.turn(panel, width, b.from(0, left), terms, count)
			} else {
				m.narrow(&panel[0], width, b.from(k, left), min(together, terms-k), count)
			}
			left += count
		}
	}
}

// turn packs a panel of a transposed B, four columns at a time.
func (m *Multiplier) turn(panel []float32, width int, b stored, terms, count int) {
	for j := 0; j < count; j += 4 {
		m.narrow(&m.turned[0], blockTerms, b.from(0, j), min(4, count-j), terms)
		to := unsafe.Pointer(&panel[j])
		for k := range min(terms, blockTerms) {
			four := (*[4]float32)(unsafe.Add(to, narrowSize*k*width))
			four[0], four[1], four[2], four[3] = m.turned[k], m.turned[blockTerms+k], m.turned[2*blockTerms+k], m.turned[3*blockTerms+k]
		}
	}
}

// block takes each tile's part of A past all of B.
func (m *Multiplier) block(c, start stored, rows, cols, terms int) {
	t, f := &m.tile, &m.finish
	t.sum, t.terms, t.cRow = &m.sum[0], terms, c.stride
	f.sum, f.cRow, f.startRow = t.sum, c.stride, start.stride
	for top := 0; top < rows; top += m.set.height {
		t.a, f.rows = unsafe.Add(unsafe.Pointer(&m.a), top*t.aRow), min(m.set.height, rows-top)
		for left := 0; left < cols; left += f.cols {
			count, width := m.panel(left, cols)
			t.b, t.c = &m.b[left*terms], c.from(top, left).base
			m.set.kernels[width/m.set.lanes-1](t)
			f.c, f.start, f.cols, f.sumRow = t.c, start.from(top, left).base, count, narrowSize*width
			if c.size == narrowSize {
				f.addNarrow(start.size == narrowSize)
			} else {
				m.set.finish(f)
			}
		}
	}
}

// Package gemm multiplies dense matrices on one thread, in float64 or in float32.
//
// Every element of a product is one chain of fused multiply-adds, from its starting value through
// the terms in their order. The exception is a product in float32 whose C holds float64: each Stretch
// of terms is then a chain from zero, which is added to the element in float64. So the bits depend
// neither on the instruction set, nor on the blocking, nor on how the caller shares a product among
// threads.
//
// A product passes through three layers. This file brings it into a form that micro-kernels can
// store, block.go cuts that into blocks for the caches as plan.go says, and
// tiles.go describes the micro-kernels. The movers of move.go do all copying, converting and
// transposing. Folder generate writes the assembly, whose twins in Go are in portable.go.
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
	// Float32 multiplies in float32. A factor of float64 is rounded, and so is the bias of a C of float32.
	Float32 bool
}

// Negligible is the size below which rounding to float32 gives zero, since products of such factors
// could be subnormal, which slows many processors down.
const Negligible = 0x1p-63

// Stretch is the number of terms that are summed in float32 before they join a C of float64.
const Stretch = 1024

// Multiplier holds one thread's scratch space, of at most 6 MiB.
type Multiplier struct {
	sets    *instructionSet
	scratch *scratch
	// set is the one of sets that the product in progress uses.
	set *tileSet
	// The arguments of assembly routines are kept here, so that they need no allocation.
	tiles  tiles
	region region
}

// New returns a multiplier for the instruction set "avx2" (with FMA), "avx512" (F and DQ) or "neon",
// which the processor must have. For any other name, or one that this build lacks, it is in plain Go.
func New(instructions string) *Multiplier {
	if sets := generated[instructions]; sets != nil {
		return &Multiplier{sets: sets}
	}
	return &Multiplier{sets: &portable}
}

// task is a product whose matrices have been located: c = start + a b.
type task struct {
	rows, cols, terms int
	a, b, c, start    view
}

// The most rows and columns of C that are worked on at once.
const (
	// directCols holds where the micro-kernels store to C itself, with any number of rows.
	directCols = 4096
	// The others hold where they store to the stage, which has C's transpose if C is thin.
	stagedRows, stagedCols = 512, 1024
	leastStagedRows        = 64
	transposedRows         = 1024
)

var zeros [directCols]float64

// Multiply computes the rows from rowLo to rowHi-1 and the columns from colLo to colHi-1 of C.
// It panics if a matrix is shorter than its shape.
func (m *Multiplier) Multiply(p *Product, rowLo, rowHi, colLo, colHi int) {
	if rowLo < 0 || rowHi > p.M || colLo < 0 || colHi > p.N {
		panic("gemm: the part lies outside the product")
	}
	a, b, c := p.A.view(p.M, p.K), p.B.view(p.K, p.N), p.C.view(p.M, p.N)
	m.set = &m.sets.float64
	if p.Float32 {
		m.set = &m.sets.float32
	} else if a.format == float32s || b.format == float32s || c.format == float32s {
		panic("gemm: a product in float64 has a matrix of float32")
	}
	transpose := m.set.gainsByTransposing(rowHi-rowLo, colHi-colLo, p.K, a)
	rows, cols := p.M, directCols
	if transpose {
		rows = transposedRows
	} else if c.format != m.set.format {
		// With few terms there is little to pack again, and a low stage stays in the cache.
		rows, cols = min(stagedRows, leastStagedRows*ceilDiv(p.K, leastStagedRows)), stagedCols
	}
	for i := rowLo; i < rowHi; i += rows {
		for j := colLo; j < colHi; j += cols {
			t := task{rows: min(rows, rowHi-i), cols: min(cols, colHi-j), terms: p.K, a: a.from(i, 0), b: b.from(0, j), c: c.from(i, j)}
			t.start = m.startOf(p, &t, j)
			switch {
			case c.format != m.set.format:
				m.inStretches(&t, transpose)
			case transpose:
				m.transposed(&t)
			default:
				m.inBlocks(&t)
			}
		}
	}
	runtime.KeepAlive(m) // the scratch space goes when m does
}

// startOf returns what the sums of a task start from, in the format of C. Its first column is C's column j.
func (m *Multiplier) startOf(p *Product, t *task, j int) view {
	switch {
	case p.Add:
		return t.c
	case p.Bias == nil:
		return byRows(unsafe.Pointer(&zeros), 0, t.c.format)
	}
	bias := (&Matrix{Values: p.Bias}).view(1, p.N).from(0, j)
	if t.c.format == float64s {
		return bias
	}
	rounded := byRows(unsafe.Pointer(&m.room().bias), 0, float32s)
	m.move(rounded, bias, 1, t.cols)
	return rounded
}

// transposed computes the transpose of C on the stage.
func (m *Multiplier) transposed(t *task) {
	stage, _ := m.stage(0, t.cols, t.rows)
	m.move(stage, t.start.transpose(), t.cols, t.rows)
	m.inBlocks(&task{rows: t.cols, cols: t.rows, terms: t.terms, a: t.b.transpose(), b: t.a.transpose(), c: stage, start: stage})
	m.move(t.c, stage.transpose(), t.rows, t.cols)
}

// inStretches does a product in float32 for a C of float64.
func (m *Multiplier) inStretches(t *task, transpose bool) {
	sums, used := m.stage(0, t.rows, t.cols)
	zero := byRows(unsafe.Pointer(&zeros), 0, float32s)
	for k, start := 0, t.start; k < t.terms; k, start = k+Stretch, t.c {
		terms, a, b := min(Stretch, t.terms-k), t.a.from(0, k), t.b.from(k, 0)
		if transpose {
			turned, _ := m.stage(used, t.cols, t.rows)
			m.inBlocks(&task{rows: t.cols, cols: t.rows, terms: terms, a: b.transpose(), b: a.transpose(), c: turned, start: zero})
			m.move(sums, turned.transpose(), t.rows, t.cols)
		} else {
			m.inBlocks(&task{rows: t.rows, cols: t.cols, terms: terms, a: a, b: b, c: sums, start: zero})
		}
		m.addWide(t.c, start, sums, t.rows, t.cols)
	}
}

// stage returns room for a matrix that begins some bytes into the stage, and where it ends.
func (m *Multiplier) stage(begin, rows, cols int) (matrix view, end int) {
	lines := ceilDiv(cols*m.set.format.size(), cacheLine) | 1 // an odd number spreads the rows over the cache's sets
	end = begin + rows*lines*cacheLine
	return byRows(unsafe.Pointer(&m.room().stage[begin:end][0]), lines*cacheLine, m.set.format), end
}

func ceilDiv(a, b int) int { return (a + b - 1) / b }

// Package sparse holds a matrix by compressed rows, the form in which data pass from the readers
// and generators to the backends.
package sparse

import (
	"runtime/debug"
	"slices"
	"unsafe"
)

// Matrix is a sparse matrix. Row i holds the entries Start[i] up to Start[i+1].
type Matrix struct {
	Rows, Cols int
	Start      []int64   // Rows+1 offsets
	Index      []int32   // the column of each entry
	Value      []float64 // the value of each entry; a stored zero is an entry
}

// Bytes returns the memory that a matrix of this size takes.
func Bytes(rows, entries int) int64 { return 8*int64(rows+1) + 12*int64(entries) }

// Long returns n zeros, for an array with an element for each entry of a matrix.
func Long[T any](n int) []T {
	if n <= 1<<22 {
		return make([]T, n)
	}
	// Left to its own pace, the collector would keep the last form of the data beside the next two.
	debug.FreeOSMemory()
	values := make([]T, n)
	wantHugePages(unsafe.Slice((*byte)(unsafe.Pointer(&values[0])), uintptr(n)*unsafe.Sizeof(values[0])))
	return values
}

// Entries returns the number of stored entries.
func (m *Matrix) Entries() int { return len(m.Value) }

// Full reports whether every entry is stored, so that the values form a table.
func (m *Matrix) Full() bool { return m.Entries() == m.Rows*m.Cols }

// Row returns the columns and values of row i.
func (m *Matrix) Row(i int) ([]int32, []float64) {
	from, to := m.Start[i], m.Start[i+1]
	return m.Index[from:to], m.Value[from:to]
}

// Transpose returns the transpose, whose rows are sorted by column whether or not m's are.
func (m *Matrix) Transpose() *Matrix {
	counts := make([]int64, m.Cols)
	for _, j := range m.Index {
		counts[j]++
	}
	b := NewBuilder(counts, m.Rows)
	for i := range m.Rows {
		index, value := m.Row(i)
		for e, j := range index {
			b.Add(j, int32(i), value[e])
		}
	}
	return b.Matrix
}

// Builder fills a matrix whose row lengths are known, from entries in any order.
type Builder struct {
	*Matrix
	next []int64
}

// NewBuilder takes over counts, the length of each row.
func NewBuilder(counts []int64, cols int) Builder {
	m := &Matrix{Rows: len(counts), Cols: cols, Start: make([]int64, len(counts)+1)}
	for i, count := range counts {
		m.Start[i+1] = m.Start[i] + count
		counts[i] = m.Start[i]
	}
	entries := m.Start[m.Rows]
	m.Index, m.Value = Long[int32](int(entries)), Long[float64](int(entries))
	return Builder{m, counts}
}

// Add appends an entry to row i.
func (b Builder) Add(i, j int32, value float64) {
	at := b.next[i]
	b.Index[at], b.Value[at] = j, value
	b.next[i]++
}

// Blend sets out to the sum over k of weights[k] times row rows[k].
func (m *Matrix) Blend(out, weights, rows []float64) {
	clear(out)
	for k, i := range rows {
		index, values := m.Row(int(i))
		for e, j := range index {
			out[j] += float64(weights[k] * values[e]) // the conversion forbids fusing, which only some processors would do
		}
	}
}

// Parts returns the number of parts of about size entries into which Part divides the rows.
func (m *Matrix) Parts(size int) int { return m.Entries()/size + 1 }

// Part returns the rows from lo to hi-1, which are those that start within one run of size
// entries. The division depends on the matrix alone, never on the threads that share it.
func (m *Matrix) Part(part, size int) (lo, hi int) {
	lo, _ = slices.BinarySearch(m.Start[:m.Rows], int64(part)*int64(size))
	hi, _ = slices.BinarySearch(m.Start[:m.Rows], int64(part+1)*int64(size))
	return lo, hi
}

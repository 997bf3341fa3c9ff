package gemm

import "unsafe"

// format is a way to store an element.
type format int

const (
	float64s format = iota
	float32s
	pixels
	formats
)

var sizes = [formats]int{float64s: 8, float32s: 4, pixels: 1}

func (f format) size() int { return sizes[f] }

// view locates element (i, j) of a matrix at i*row + j*col bytes from base. One of the two distances
// is the size of an element.
type view struct {
	base     unsafe.Pointer
	row, col int
	format   format
}

func byRows(base unsafe.Pointer, stride int, f format) view { return view{base, stride, f.size(), f} }

func (v view) from(i, j int) view {
	return view{unsafe.Add(v.base, i*v.row+j*v.col), v.row, v.col, v.format}
}

func (v view) transpose() view { return view{v.base, v.col, v.row, v.format} }

// hasWholeRows reports whether the elements of a row follow one another.
func (v view) hasWholeRows() bool { return v.col == v.format.size() }

// extent returns the bytes from the first element of a matrix to the end of its last.
func (v view) extent(rows, cols int) int { return (rows-1)*v.row + (cols-1)*v.col + v.format.size() }

func (m *Matrix) view(rows, cols int) view {
	v, bytes := byRows(unsafe.Pointer(unsafe.SliceData(m.Values)), 8*m.Stride, float64s), 8*len(m.Values)
	if m.Pixels {
		v = byRows(v.base, v.row, pixels)
	} else if m.Values32 != nil {
		v, bytes = byRows(unsafe.Pointer(unsafe.SliceData(m.Values32)), 4*m.Stride, float32s), 4*len(m.Values32)
	}
	if m.Transposed {
		v = v.transpose()
	}
	if min(rows, cols) < 1 || m.Stride < 0 || v.extent(rows, cols) > bytes {
		panic("gemm: a matrix is empty, or shorter than its shape")
	}
	return v
}

// at returns the element that lies some bytes from p.
func at[T any](p unsafe.Pointer, offset int) *T { return (*T)(unsafe.Add(p, offset)) }

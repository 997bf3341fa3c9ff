// Package gather computes with listed rows of a dense table, which is the inner loop of a product
// with a sparse matrix. Each routine is written in portable Go and in assembly, with the same bits.
//
// Throughout, row j of a table is table[j*width : (j+1)*width], where width is the length of the
// vector x or sum, at least 1. The assembly does not check the indices: they must lie within the table.
package gather

import "math"

const (
	lanes = 4
	// slab is the widest run of columns that the assembly keeps in registers.
	slab = 3 * lanes
	// lookAhead is how many entries early a row is prefetched.
	lookAhead = 16
	// longestGroup is the most entries that the assembly takes at a time.
	longestGroup = 8
)

// Routines runs the routines at one instruction set.
type Routines struct{ avx2, avx512 bool }

// New returns the routines in Go, or for instruction sets that the processor has. AVX2 goes with FMA,
// and AVX-512 with AVX2.
func New(avx2, avx512 bool) Routines { return Routines{avx2 && hasAssembly, avx512 && hasAssembly} }

// Dots sets dots[e] to the inner product of x and row index[e].
func (r Routines) Dots(dots, x, table []float64, index []int32) {
	dots, width := dots[:len(index)], len(x)
	switch {
	case width < lanes:
		narrowDots(dots, x, table, index)
	case r.avx2 && len(index) > 0:
		dotsAVX2(&dots[0], &x[0], width, &table[0], &index[0], len(index), ahead(index))
	default:
		for e, j := range index {
			dots[e] = dot(x, table[int(j)*width:][:width])
		}
	}
}

// dot sums in four lanes. What is left over after whole fours goes to the last lanes, since the
// assembly loads the row's last four values and gives those that it has seen a factor of zero.
func dot(x, row []float64) float64 {
	var sum [lanes]float64
	whole := len(x) &^ (lanes - 1)
	for k := 0; k < whole; k += lanes {
		a, b := x[k:k+lanes], row[k:k+lanes]
		sum = [lanes]float64{math.FMA(a[0], b[0], sum[0]), math.FMA(a[1], b[1], sum[1]), math.FMA(a[2], b[2], sum[2]), math.FMA(a[3], b[3], sum[3])}
	}
	for k := whole; k < len(x); k++ {
		lane := lanes - (len(x) - k)
		sum[lane] = math.FMA(x[k], row[k], sum[lane])
	}
	return (sum[0] + sum[1]) + (sum[2] + sum[3])
}

// Add adds weights[e] times row index[e] to sum.
func (r Routines) Add(sum, weights, table []float64, index []int32) {
	weights, width := weights[:len(index)], len(sum)
	if width < lanes {
		narrowAdd(sum, weights, table, index)
		return
	}
	for from := 0; from < width && len(index) > 0; {
		columns := width - from
		if columns > slab {
			columns = min(slab, columns-lanes) // leaves the last slab a whole vector
		}
		if r.avx2 {
			addAVX2(&sum[from], columns, &weights[0], &table[from], width, &index[0], len(index))
		} else {
			var other [slab]float64
			halves := newHalves(sum[from:][:columns], &other)
			for e, j := range index {
				halves.add(e, weights[e], table[int(j)*width+from:])
			}
			halves.join()
		}
		from += columns
	}
}

// halves is a sum of rows in two chains, which overlap in time. The last two of every four entries go to the second.
type halves [2][]float64

func newHalves(sum []float64, other *[slab]float64) halves { return halves{sum, other[:len(sum)]} }

func (h *halves) add(entry int, weight float64, row []float64) {
	sum := h[entry>>1&1]
	for k, v := range row[:len(sum)] {
		sum[k] = math.FMA(weight, v, sum[k])
	}
}

func (h *halves) join() {
	for k, v := range h[1] {
		h[0][k] += v
	}
}

// Fuses reports whether Residuals takes rows of this width.
func (Routines) Fuses(width int) bool { return width <= slab }

// Residuals is Dots and Add in one sweep. The residual of entry e is the inner product of x and
// row index[e], less targets[e]. It adds each row times its residual to sum, and returns the sum
// of the squared residuals.
func (r Routines) Residuals(sum, x, targets, table []float64, index []int32) float64 {
	targets, width := targets[:len(index)], len(x)
	sum = sum[:width]
	switch {
	case len(index) == 0:
		return 0
	case width < lanes:
		return narrowResiduals(sum, x, targets, table, index)
	case r.avx512 && cap(index) >= len(index)+longestGroup: // it reads the indices in whole groups
		return residualsAVX512(&sum[0], &x[0], width, &targets[0], &table[0], &index[0], len(index), ahead(index))
	case r.avx2:
		return residualsAVX2(&sum[0], &x[0], width, &targets[0], &table[0], &index[0], len(index), ahead(index))
	}
	var squares [lanes]float64
	var other [slab]float64
	halves := newHalves(sum, &other)
	for e, j := range index {
		row := table[int(j)*width:][:width]
		residual := dot(x, row) - targets[e]
		halves.add(e, residual, row)
		squares[e%lanes] = math.FMA(residual, residual, squares[e%lanes])
	}
	halves.join()
	return (squares[0] + squares[2]) + (squares[1] + squares[3])
}

// ahead returns the indices to prefetch by. Past the end of a sparse row they are the next row's.
func ahead(index []int32) *int32 {
	if cap(index) < len(index)+lookAhead+longestGroup {
		return &index[0]
	}
	return &index[:cap(index)][lookAhead]
}

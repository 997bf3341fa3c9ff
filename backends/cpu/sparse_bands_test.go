package cpu

import (
	"math/rand/v2"
	"slices"
	"testing"

	"example.com/saddlebench/internal/device"
	"example.com/saddlebench/internal/sparse"
	"example.com/saddlebench/kernels"
)

// skewedMatrix has most of its entries in its last rows and columns, and may repeat one.
func skewedMatrix(r *rand.Rand, rows, cols, entries int, value func() float64) *sparse.Matrix {
	draw := func(n int) int32 { return int32(n - 1 - r.IntN(n)*r.IntN(2)*r.IntN(n+1)/n) }
	counts, columns := make([]int64, cols), make([]int32, entries)
	for e := range columns {
		columns[e] = draw(cols)
		counts[columns[e]]++
	}
	b := sparse.NewBuilder(counts, rows)
	for _, j := range columns {
		b.Add(j, draw(rows), value())
	}
	return b.Transpose()
}

func TestArrangedProductsAreThePlainSumsAtAnyThreadCount(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	// The last shape needs several tiles in a band.
	for k, shape := range [][3]int{{1, 1, 1}, {3, 5, 0}, {37, 3, 50}, {9000, 100, 40_000}, {150_000, 200_000, 30_000}} {
		m := skewedMatrix(r, shape[0], shape[1], shape[2], []func() float64{r.NormFloat64, func() float64 { return float64(r.IntN(9)) }}[k%2])
		for transposed, plain := range map[bool]*sparse.Matrix{false: m, true: m.Transpose()} {
			x, want := make([]float64, plain.Cols), make([]float64, plain.Rows)
			for j := range x {
				x[j] = r.NormFloat64()
			}
			for i := range want {
				columns, values := plain.Row(i)
				for e, j := range columns {
					want[i] += float64(values[e] * x[j])
				}
			}
			for _, threads := range []int{1, 7} {
				d, got := Open(kernels.Portable, threads), slices.Repeat([]float64{1}, plain.Rows)
				d.(device.Arranger).Arrange(m, transposed).Apply(&kernels.Span{Host: got, Len: len(got)}, &kernels.Span{Host: x, Len: len(x)})
				if d.Close(); !slices.Equal(got, want) {
					t.Errorf("%v, transposed %v, on %d threads: the product differs", shape, transposed, threads)
				}
			}
		}
	}
}

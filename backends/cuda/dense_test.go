//go:build gpu

package cuda

import (
	"fmt"
	"math"
	"testing"

	"example.com/saddlebench/internal/device"
	"example.com/saddlebench/kernels"
)

// pixels returns rows of random bytes, padding included.
func (w *workbench) pixels(rows, columns int) *kernels.Span {
	values := make([]float64, rows*device.PixelValues(columns))
	for i := range values {
		values[i] = math.Float64frombits(w.random.Uint64())
	}
	return w.vector(values)
}

// nearlyWhole returns values that float32 rounds to small whole numbers, whose products it then sums exactly.
func (w *workbench) nearlyWhole(n int) *kernels.Span {
	values := make([]float64, n)
	for i := range values {
		values[i] = float64(w.random.IntN(9)-4)*(1+1e-9*w.random.NormFloat64()) + 1e-25
	}
	return w.vector(values)
}

func TestProductAgreesWithGonum(t *testing.T) {
	shapes := [][3]int{{1, 1, 1}, {1, 5, 700}, {17, 9, 15}, {9, 1, 16}, {250, 7, 17}, {125, 20, 270}, {120, 61, 33}, {63, 127, 3}, {60, 60, 257}}
	covered := map[string]bool{}
	agreesWithGonum(t, func(w *workbench) {
		for i, shape := range shapes {
			for _, form := range []int{0, 1, 2, 3, 4, 5, 6, 7, 8 + i%4, 12 + i%4} {
				m, n, k := shape[0], shape[1], shape[2]
				p := &device.Product{M: m, N: n, K: k, A: w.normal(m * k), B: w.normal(k * n), C: w.normal(m * n)}
				p.TransposeA, p.TransposeB, p.Pixels, p.Add = form&1 != 0, form&2 != 0, form&4 != 0, (form+i)%3 == 0
				if p.Float32 = form&8 != 0; p.Float32 {
					p.A, p.B = w.nearlyWhole(m*k), w.nearlyWhole(k*n)
				}
				if p.Pixels && p.TransposeA {
					p.A = w.pixels(k, m)
				} else if p.Pixels {
					p.A = w.pixels(m, k)
				}
				if (form+i)%3 == 1 {
					p.Bias = w.normal(n)
				}
				must(t, w.Device.(device.Dense).Product(p))
				w.keep(fmt.Sprint(shape, " form ", form), p.C)
				tile, chunk := divide(p)
				covered[fmt.Sprint(tile.entry, " split=", chunk < k)] = true
			}
		}
	})
	if len(covered) != 2*len(tilings) {
		t.Errorf("the shapes reach only %v", covered)
	}
}

func TestRowOperationsAgreeWithGonum(t *testing.T) {
	agreesWithGonum(t, func(w *workbench) {
		const rows, classes = 150, 7
		dense, labels := w.Device.(device.Dense), make([]float64, rows)
		for i := range labels {
			labels[i] = float64(w.random.IntN(classes))
		}
		out := w.normal(rows * 3)
		must(t, dense.GatherRows(out, w.normal(classes*3), w.vector(labels), 3))
		w.keep("gathered", out)

		for _, size := range []float64{1, 1000} {
			values := make([]float64, rows*classes)
			for i := range values {
				values[i] = size * w.random.NormFloat64()
			}
			losses, logits := w.normal(rows), w.vector(values)
			must(t, dense.CrossEntropy(losses, logits, w.vector(labels), classes, 0.3))
			w.keep(fmt.Sprint("losses at ", size), losses)
			w.keep(fmt.Sprint("slopes at ", size), logits)
		}
	})
}

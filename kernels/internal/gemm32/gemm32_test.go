package gemm32

import (
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"
	"unsafe"

	"example.com/saddlebench/internal/compiler/targets"
	"example.com/saddlebench/kernels/internal/gemm"
)

func multipliers() map[string]*Multiplier {
	all := map[string]*Multiplier{"portable": NewPortable()}
	for _, target := range targets.Host {
		switch target.Name {
		case "avx2":
			all[target.Name] = NewAVX2()
		case "avx512":
			all[target.Name] = NewAVX512()
		}
	}
	return all
}

// matrix has a gap after each stored row, and returns a way to read its elements.
func matrix(random *rand.Rand, rows, cols int, transposed, pixels bool) (gemm.Matrix, func(i, j int) float64) {
	if transposed {
		rows, cols = cols, rows
	}
	m := gemm.Matrix{Stride: cols + 3, Transposed: transposed, Pixels: pixels}
	for range rows * m.Stride {
		m.Values = append(m.Values, random.NormFloat64()*[]float64{1, 1, 1, 1e-25}[random.IntN(4)])
	}
	values := slices.Clone(m.Values)
	return m, func(i, j int) float64 {
		if transposed {
			i, j = j, i
		}
		if pixels {
			return float64(*(*byte)(unsafe.Add(unsafe.Pointer(&values[i*m.Stride]), j))) / 255
		}
		return values[i*m.Stride+j]
	}
}

func TestProductsAreCloseAndTheSameEverywhere(t *testing.T) {
	random, all := rand.New(rand.NewPCG(1, 2)), multipliers()
	for number, shape := range [][3]int{{1, 1, 1}, {9, 20, 300}, {70, 7, 41}, {3, 401, 9}, {13, 67, 530}, {8, 48, 32}} {
		for form := range 8 {
			p := gemm.Product{M: shape[0], N: shape[1], K: shape[2], Add: (form+number)%3 == 0}
			var a, b, c func(i, j int) float64
			p.A, a = matrix(random, p.M, p.K, form&1 != 0, form&4 != 0)
			p.B, b = matrix(random, p.K, p.N, form&2 != 0, false)
			p.C, c = matrix(random, p.M, p.N, false, false)
			if (form+number)%3 == 1 {
				p.Bias = slices.Clone(p.C.Values[:p.N])
			}
			before, first := p.C.Values, []float64(nil)
			for name, m := range all {
				p.C.Values = slices.Clone(before)
				i, j := random.IntN(p.M), random.IntN(p.N)
				for _, part := range [][4]int{{0, i, 0, p.N}, {i, p.M, 0, j}, {i, p.M, j, p.N}} {
					if part[0] < part[1] && part[2] < part[3] {
						m.Multiply(&p, part[0], part[1], part[2], part[3])
					}
				}
				if first == nil {
					first = p.C.Values
				} else if !slices.Equal(p.C.Values, first) {
					t.Errorf("%v, form %d: %s has other bits", shape, form, name)
				}
			}
			for at, got := range first {
				i, j := at/p.C.Stride, at%p.C.Stride
				want, size := c(i, j), 0.0
				if j < p.N && !p.Add {
					if want = 0; p.Bias != nil {
						want = p.Bias[j]
					}
				}
				for k := 0; k < p.K && j < p.N; k++ {
					want, size = want+a(i, k)*b(k, j), size+math.Abs(a(i, k)*b(k, j))+1e-15
				}
				if !(math.Abs(got-want) <= 5e-7*size) {
					t.Fatalf("%v, form %d: element %d, %d is %v, want %v", shape, form, i, j, got, want)
				}
			}
		}
	}
}

func TestFMARoundsOnce(t *testing.T) {
	for _, c := range [][3]float32{{1 + 0x1p-12, 1 + 0x1p-12, 0x1p-60}, {1 + 0x1p-12, 1 + 0x1p-12, -0x1p-60}, {1 + 0x1p-12, -1 - 0x1p-12, -0x1p-60}, {1 + 0x1p-12, 1 + 0x1p-12, 0}} {
		exact := func(i int) *big.Float { return big.NewFloat(float64(c[i])).SetPrec(200) }
		sum := exact(0)
		if want, _ := sum.Add(sum.Mul(sum, exact(1)), exact(2)).Float32(); fma(c[0], c[1], c[2]) != want {
			t.Errorf("%v: got %x, want %x", c, fma(c[0], c[1], c[2]), want)
		}
	}
}

func BenchmarkMultiply(bm *testing.B) {
	for name, m := range multipliers() {
		for form := range 3 {
			bm.Run(fmt.Sprint(name, "/", []string{"AB", "A'B", "AB'"}[form]), func(bm *testing.B) {
				random, p := rand.New(rand.NewPCG(1, 2)), gemm.Product{M: 1000, N: 1024, K: 1024}
				p.A, _ = matrix(random, p.M, p.K, form == 1, false)
				p.B, _ = matrix(random, p.K, p.N, form == 2, false)
				p.C, _ = matrix(random, p.M, p.N, false, false)
				for bm.Loop() {
					m.Multiply(&p, 0, p.M, 0, p.N)
				}
				bm.ReportMetric(2e-9*float64(p.M*p.N*p.K*bm.N)/bm.Elapsed().Seconds(), "GFLOP/s")
			})
		}
	}
}

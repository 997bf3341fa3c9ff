package gemm_test

import (
	"math/rand/v2"
	"testing"

	"example.com/saddlebench/kernels"
)

// BenchmarkMultiply times, on one thread, the products that dominate a narrow and a wide network.
func BenchmarkMultiply(b *testing.B) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, c := range []struct {
		name                           string
		m, n, k                        int
		transposeA, transposeB, pixels bool
	}{
		{"narrow-forward", 256, 20, 784, false, false, true},
		{"narrow-weights", 784, 20, 256, true, false, true},
		{"wide-forward", 1000, 1024, 1024, false, false, false},
		{"wide-weights", 1024, 1024, 1000, true, false, false},
		{"wide-backward", 1000, 1024, 1024, false, true, false},
	} {
		p := kernels.Product{
			M: c.m, N: c.n, K: c.k, A: randomMatrix(random, c.m, c.k, 0, c.transposeA, c.pixels),
			B: randomMatrix(random, c.k, c.n, 0, c.transposeB, false), C: randomMatrix(random, c.m, c.n, 0, false, false),
		}
		for _, level := range kernels.Levels() {
			b.Run(c.name+"/"+string(level), func(b *testing.B) {
				multiplier := level.NewMultiplier()
				for b.Loop() {
					multiplier.Multiply(&p, 0, c.m, 0, c.n)
				}
				b.ReportMetric(2*float64(c.m*c.n*c.k)*float64(b.N)/float64(b.Elapsed()), "GFLOP/s")
			})
		}
	}
}

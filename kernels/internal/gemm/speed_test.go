package gemm_test

import (
	"math/rand/v2"
	"testing"

	"example.com/saddlebench/kernels"
)

// BenchmarkMultiply times, on one thread, the products that dominate a narrow, a wide and a convolutional
// network. In float32, the weights and their gradient are stored as float64, and the rest as float32.
func BenchmarkMultiply(b *testing.B) {
	for _, c := range []struct {
		name    string
		m, n, k int
		a, b, c storage
	}{
		{"narrow-forward", 240, 20, 784, storage{pixels: true}, storage{}, storage{narrow: true}},
		{"narrow-weights", 784, 20, 240, storage{pixels: true, transposed: true}, storage{narrow: true}, storage{}},
		{"wide-forward", 1000, 1024, 1024, storage{narrow: true}, storage{}, storage{narrow: true}},
		{"wide-weights", 1024, 1024, 1000, storage{narrow: true, transposed: true}, storage{narrow: true}, storage{}},
		{"wide-backward", 1000, 1024, 1024, storage{narrow: true}, storage{transposed: true}, storage{narrow: true}},
		{"filter1-forward", 4608, 8, 25, storage{narrow: true}, storage{}, storage{narrow: true}},
		{"filter1-weights", 25, 8, 4608, storage{narrow: true, transposed: true}, storage{narrow: true}, storage{}},
		{"filter2-forward", 512, 16, 200, storage{narrow: true}, storage{}, storage{narrow: true}},
		{"filter2-weights", 200, 16, 512, storage{narrow: true, transposed: true}, storage{narrow: true}, storage{}},
		{"filter2-backward", 512, 200, 16, storage{narrow: true}, storage{transposed: true}, storage{narrow: true}},
	} {
		for _, precision := range []string{"float64", "float32"} {
			for _, level := range kernels.Levels() {
				b.Run(c.name+"/"+precision+"/"+string(level), func(b *testing.B) {
					random, multiplier := rand.New(rand.NewPCG(1, 2)), level.NewMultiplier()
					p := kernels.Product{M: c.m, N: c.n, K: c.k, Float32: precision == "float32"}
					matrix := func(rows, cols int, s storage) kernels.Matrix {
						s.narrow = s.narrow && p.Float32
						return randomMatrix(random, rows, cols, 0, s)
					}
					p.A, p.B, p.C = matrix(c.m, c.k, c.a), matrix(c.k, c.n, c.b), matrix(c.m, c.n, c.c)
					multiplier.Multiply(&p, 0, c.m, 0, c.n)
					for b.Loop() {
						multiplier.Multiply(&p, 0, c.m, 0, c.n)
					}
					b.ReportMetric(2*float64(c.m*c.n*c.k)*float64(b.N)/float64(b.Elapsed()), "GFLOP/s")
				})
			}
		}
	}
}

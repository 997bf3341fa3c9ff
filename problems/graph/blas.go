package graph

import (
	"sync"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/gonum"
	"gorgonia.org/gorgonia"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/internal/device"
	"example.com/saddlebench/kernels"
)

// tuned is gonum's BLAS with our matrix product.
type tuned struct{ gonum.Implementation }

var install = sync.OnceFunc(func() { gorgonia.Use(tuned{}) })

// lent is a cpu backend whose threads products may use, one at a time. Gorgonia has one BLAS for
// the whole process, so a product cannot know whose it is. One that finds no backend free runs on
// its own thread, with the same bits.
var lent struct {
	sync.Mutex
	dense device.Dense
}

// lend offers a backend's threads until the function that it returns is called.
func lend(b *backends.Backend) (takeBack func()) {
	install()
	dense, _ := b.Device().(device.Dense)
	if _, isCPU := b.Device().(device.Team); !isCPU || !lent.TryLock() {
		return func() {}
	}
	defer lent.Unlock()
	if lent.dense == nil {
		lent.dense = dense
	}
	return func() {
		lent.Lock()
		defer lent.Unlock()
		if lent.dense == dense {
			lent.dense = nil
		}
	}
}

var multipliers = sync.Pool{New: func() any {
	levels := kernels.Levels()
	return levels[len(levels)-1].NewMultiplier()
}}

// Dgemm leaves to gonum what gorgonia's products never ask for: scaling, and gaps between rows.
func (t tuned) Dgemm(formA, formB blas.Transpose, m, n, k int, alpha float64, a []float64, lda int, b []float64, ldb int, beta float64, c []float64, ldc int) {
	p := kernels.Product{
		M: m, N: n, K: k, Add: beta == 1, C: kernels.Matrix{Values: c, Stride: ldc},
		A: kernels.Matrix{Values: a, Stride: lda, Transposed: formA != blas.NoTrans},
		B: kernels.Matrix{Values: b, Stride: ldb, Transposed: formB != blas.NoTrans},
	}
	if min(m, n, k) < 1 || alpha != 1 || (beta != 0 && beta != 1) || !tight(p.A, m, k) || !tight(p.B, k, n) || !tight(p.C, m, n) {
		t.Implementation.Dgemm(formA, formB, m, n, k, alpha, a, lda, b, ldb, beta, c, ldc)
	} else if !onLentThreads(&p) {
		multiplier := multipliers.Get().(*kernels.Multiplier)
		multiplier.Multiply(&p, 0, m, 0, n)
		multipliers.Put(multiplier)
	}
}

func tight(m kernels.Matrix, rows, cols int) bool {
	if m.Transposed {
		return m.Stride == rows
	}
	return m.Stride == cols
}

func onLentThreads(p *kernels.Product) (done bool) {
	if !lent.TryLock() {
		return false
	}
	defer lent.Unlock()
	span := func(m kernels.Matrix) *kernels.Span { return &kernels.Span{Host: m.Values, Len: len(m.Values)} }
	return lent.dense != nil && lent.dense.Product(&device.Product{
		M: p.M, N: p.N, K: p.K, A: span(p.A), B: span(p.B), C: span(p.C),
		TransposeA: p.A.Transposed, TransposeB: p.B.Transposed, Add: p.Add,
	}) == nil
}

package gonum

import (
	"math"
	"unsafe"

	"gonum.org/v1/gonum/blas"
	gonumblas "gonum.org/v1/gonum/blas/gonum"
	"gonum.org/v1/gonum/floats"

	"example.com/saddlebench/internal/compiler"
	"example.com/saddlebench/internal/device"
	"example.com/saddlebench/kernels"
)

var _ device.Dense = (*reference)(nil)

func (*reference) Product(p *device.Product) error {
	if p.Float32 {
		product32(p)
		return nil
	}
	formA, rowsA, colsA := stored(p.M, p.K, p.TransposeA)
	formB, _, colsB := stored(p.K, p.N, p.TransposeB)
	a, c := p.A.Host, p.C.Host[:p.M*p.N]
	if p.Pixels {
		a = intensities(a, rowsA, colsA, 255)
	}
	begin(c, p)
	gonumblas.Implementation{}.Dgemm(formA, formB, p.M, p.N, p.K, 1, a, colsA, p.B.Host, colsB, 1, c, p.N)
	return nil
}

func product32(p *device.Product) {
	formA, rowsA, colsA := stored(p.M, p.K, p.TransposeA)
	formB, _, colsB := stored(p.K, p.N, p.TransposeB)
	a, full := p.A, 1.0
	if p.Pixels { // they stay whole numbers, which float32 holds exactly
		a, full = &kernels.Span{Host: intensities(a.Host, rowsA, colsA, 1)}, 255
	}
	sums := make([]float32, p.M*p.N)
	gonumblas.Implementation{}.Sgemm(formA, formB, p.M, p.N, p.K,
		1, factor32(a, p.M*p.K), colsA, factor32(p.B, p.K*p.N), colsB, 0, sums, p.N)
	if compiler.Is32(p.C) {
		finish(compiler.Host32(p.C), sums, full, p)
	} else {
		finish(p.C.Host, sums, full, p)
	}
}

// begin sets c to what the product is added to.
func begin[T float32 | float64](c []T, p *device.Product) {
	if p.Add {
		return
	}
	for i := range p.M * p.N {
		c[i] = 0
		if p.Bias != nil {
			c[i] = T(p.Bias.Host[i%p.N])
		}
	}
}

// finish sets c to its beginning plus sums/full.
func finish[T float32 | float64](c []T, sums []float32, full float64, p *device.Product) {
	begin(c, p)
	for i, sum := range sums {
		c[i] += T(sum) / T(full)
	}
}

// factor32 returns the first elements of a factor as float32, which they may be already.
func factor32(factor *kernels.Span, elements int) []float32 {
	if compiler.Is32(factor) {
		return compiler.Host32(factor)
	}
	narrow := make([]float32, elements)
	for i, value := range factor.Host[:elements] {
		if !(math.Abs(value) < kernels.Negligible32) {
			narrow[i] = float32(value)
		}
	}
	return narrow
}

// stored returns the shape that a matrix of rows x cols has in memory.
func stored(rows, cols int, transposed bool) (form blas.Transpose, storedRows, storedCols int) {
	if transposed {
		return blas.Trans, cols, rows
	}
	return blas.NoTrans, rows, cols
}

// intensities returns rows of pixels as numbers, each over full.
func intensities(packed []float64, rows, cols int, full float64) []float64 {
	pixels := unsafe.Slice((*byte)(unsafe.Pointer(&packed[0])), 8*len(packed))
	values := make([]float64, 0, rows*cols)
	for i := range rows {
		for _, pixel := range pixels[i*8*device.PixelValues(cols):][:cols] {
			values = append(values, float64(pixel)/full)
		}
	}
	return values
}

func (*reference) CrossEntropy(losses, logits, labels *kernels.Span, classes int, scale float64) error {
	for i := range losses.Host {
		z, label := logits.Host[i*classes:][:classes], int(labels.Host[i])
		if math.IsInf(floats.Min(z), -1) { // it overflowed, so its true size is not known
			floats.AddConst(math.NaN(), z)
		}
		floats.AddConst(-floats.Max(z), z)
		logTotal := floats.LogSumExp(z)
		losses.Host[i] = logTotal - z[label]
		for j := range z {
			z[j] = math.Exp(z[j] - logTotal)
		}
		z[label]--
		floats.Scale(scale, z)
	}
	return nil
}

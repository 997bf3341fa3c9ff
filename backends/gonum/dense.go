package gonum

import (
	"math"
	"unsafe"

	"gonum.org/v1/gonum/blas"
	gonumblas "gonum.org/v1/gonum/blas/gonum"
	"gonum.org/v1/gonum/floats"

	"example.com/saddlebench/internal/device"
	"example.com/saddlebench/kernels"
)

var _ device.Dense = (*reference)(nil)

func (*reference) Product(p *device.Product) error {
	formA, rowsA, colsA := stored(p.M, p.K, p.TransposeA)
	formB, _, colsB := stored(p.K, p.N, p.TransposeB)
	a, c, full := p.A.Host, p.C.Host[:p.M*p.N], 1.0
	if p.Pixels && p.Float32 { // they stay whole numbers, which float32 holds exactly
		a, full = intensities(a, rowsA, colsA, 1), 255
	} else if p.Pixels {
		a = intensities(a, rowsA, colsA, 255)
	}
	if !p.Add {
		clear(c)
		for i := 0; i < p.M && p.Bias != nil; i++ {
			copy(c[i*p.N:], p.Bias.Host[:p.N])
		}
	}
	if !p.Float32 {
		gonumblas.Implementation{}.Dgemm(formA, formB, p.M, p.N, p.K, 1, a, colsA, p.B.Host, colsB, 1, c, p.N)
		return nil
	}
	sums := make([]float32, len(c))
	gonumblas.Implementation{}.Sgemm(formA, formB, p.M, p.N, p.K, 1, rounded(a[:p.M*p.K]), colsA, rounded(p.B.Host[:p.K*p.N]), colsB, 0, sums, p.N)
	for i, sum := range sums {
		c[i] += float64(sum) / full
	}
	return nil
}

func rounded(values []float64) []float32 {
	narrow := make([]float32, len(values))
	for i, value := range values {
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

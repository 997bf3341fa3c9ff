package kerneltest

import (
	"math"

	"example.com/saddlebench/internal/compiler/expr"
)

// Rounding returns a case that stores the awkward values of float32: ties, the edges of its range,
// subnormals and signed zeros. It also widens them all.
func Rounding() *Case {
	var wide, narrow []float64
	for _, x := range []float64{
		0, 1 + 0x1p-24, 1 + 0x3p-24, 1 + 0x1p-24 + 0x1p-52, math.MaxFloat32, math.MaxFloat32 + 0x1p102, math.MaxFloat32 + 0x1p103,
		1e300, math.Inf(1), math.NaN(), 0x1p-126 - 0x1p-150, 0x1p-149, 0x1p-150, 0x1.01p-150, 0x3p-150, 1e-40, 1e-300, 5e-324, 0.1,
	} {
		wide, narrow = append(wide, x, -x), append(narrow, float64(float32(x)), -float64(float32(x)))
	}
	definition := expr.New("rounding", func(k *expr.Kernel) {
		wide, narrow := k.Vector("wide"), k.Vector("narrow")
		k.Vector("rounded").Set(wide.Get())
		k.Vector("widened").Set(narrow.Get())
	})
	definition.Float32[1], definition.Float32[2] = true, true
	n := len(wide)
	return &Case{Definition: definition, N: n, Vectors: [][]float64{wide, narrow, make([]float64, n), make([]float64, n)}}
}

package oracle

import (
	"math"

	"example.com/saddlebench/backends"
)

// Finite reports whether every element of v is finite. It is right where the norm overflows.
func Finite(b *backends.Backend, v *backends.Vector) bool { return b.Distance(v, v) == 0 }

// Norm returns the norm of v from the sum of its squares, also where that sum has overflowed.
// Then v is scaled down and up again, which loses only elements below 1e-135 of the norm.
func Norm(b *backends.Backend, v *backends.Vector, squared float64) float64 {
	if !math.IsInf(squared, 1) || !Finite(b, v) {
		return math.Sqrt(squared)
	}
	const scale = 0x1p540
	norm := scale * b.CombineNorm(v, v.Times(1/scale))
	b.Combine(v, v.Times(scale))
	return norm
}

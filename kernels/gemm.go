package kernels

//go:generate go run -C internal/gemm ./generate

import "example.com/saddlebench/kernels/internal/gemm"

// These types serve this module's own packages.
type (
	// Multiplier multiplies dense matrices on one thread, with the same bits at every level.
	Multiplier = gemm.Multiplier
	// Product holds a Multiplier's arguments.
	Product = gemm.Product
	// Matrix is an operand of a Product.
	Matrix = gemm.Matrix
)

// Negligible32 is the size below which a product in float32 takes a factor of float64 for zero.
const Negligible32 = gemm.Negligible

// NewMultiplier returns a multiplier for a level among Levels.
func (l Level) NewMultiplier() *Multiplier { return gemm.New(string(l)) }

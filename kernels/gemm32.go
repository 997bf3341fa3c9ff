package kernels

//go:generate go run -C internal/gemm32 ./generate

import "example.com/saddlebench/kernels/internal/gemm32"

// Multiplier32 is a Multiplier that computes in float32. It serves this module's own packages.
type Multiplier32 = gemm32.Multiplier

// Negligible32 is the size below which such a product takes a factor for zero.
const Negligible32 = gemm32.Negligible

// NewMultiplier32 returns a multiplier for a level among Levels.
func (l Level) NewMultiplier32() *Multiplier32 {
	switch l {
	case AVX512:
		return gemm32.NewAVX512()
	case AVX2:
		return gemm32.NewAVX2()
	}
	return gemm32.NewPortable()
}

package kernels

import "example.com/saddlebench/kernels/internal/gather"

// Gather holds the inner loops of products with sparse matrices, for this module's own packages.
type Gather = gather.Routines

// Gather returns the loops for a level among Levels.
func (l Level) Gather() Gather { return gather.New(l == AVX2 || l == AVX512, l == AVX512) }

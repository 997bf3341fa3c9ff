package kernels_test

import (
	"fmt"
	"testing"

	"example.com/saddlebench/internal/compiler/targets"
	"example.com/saddlebench/kernels"
)

// BenchmarkCall times steps that each start from the result of the one before, through the code for
// any length and through that for one.
func BenchmarkCall(b *testing.B) {
	for _, name := range []string{"quartic.descend", "quartic.momentum", "fletchcr.descend", "cosine.gradient", "spread.momentum", "combine3"} {
		for _, target := range targets.Host {
			for _, n := range []int{10, 31, 16384} {
				b.Run(fmt.Sprintf("%s/%s/n=%d", name, target.Name, n), func(b *testing.B) {
					k, args, sums := kernels.Named(name), &kernels.Args{N: n}, new(kernels.Sums)
					for i := range k.Vectors {
						args.Vectors[i] = &kernels.Span{Host: make([]float64, max(n, 64))[:n], Len: n}
					}
					x, next := args.Vectors[0], args.Vectors[len(k.Vectors)-1]
					b.Run("any", func(b *testing.B) {
						routine, partials := target.Routine(k), make([]float64, n*len(sums))
						for b.Loop() {
							routine(args, 0, n, partials, n/kernels.Block+1)
							x.Host, next.Host = next.Host, x.Host
						}
					})
					if n > kernels.Block {
						return
					}
					b.Run("fixed", func(b *testing.B) {
						fixed := target.Fixed(k, n)
						for b.Loop() {
							fixed(args, sums)
							x.Host, next.Host = next.Host, x.Host
						}
					})
				})
			}
		}
	}
}

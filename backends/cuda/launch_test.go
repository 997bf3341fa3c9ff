//go:build gpu

package cuda

import (
	"fmt"
	"math"
	"testing"

	"example.com/saddlebench/kernels"
	"example.com/saddlebench/kernels/ptx"
)

// Only the last thread block of a vector of 2^35 elements runs, and only its elements exist: the block's
// number is planted, and the addresses are moved down to match.
func TestIndicesHave64Bits(t *testing.T) {
	const first, length = 1 << 35, 300
	for name, span := range map[string]int{"triad": kernels.Block, "combine2": kernels.Block * ptx.SweepThreads / lanes} {
		t.Run(name, func(t *testing.T) {
			c, _ := standIn(t)
			must(t, plant(t, c, "vector", "%ctaid.x", fmt.Sprint(first/span)))
			out, x := ones(t, c, length), ones(t, c, length)
			arguments := []uint64{first + length, c.totals.at() - first/kernels.Block*word, 1, out.Device - first*word, x.Device - first*word, x.Device - first*word}
			for range kernels.Named(name).Scalars {
				arguments = append(arguments, math.Float64bits(1))
			}
			must(t, c.on(name, func() error { return c.start(c.entries[ptx.Entry(name)], 1, ptx.SweepThreads, arguments...) }))
			got := make([]float64, length)
			must(t, c.Download(got, out))
			for i, value := range got {
				if value != 2 {
					t.Fatalf("element 2^35 + %d is %v, want 2", i, value)
				}
			}
		})
	}
}

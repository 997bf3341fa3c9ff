package gather

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"example.com/saddlebench/internal/sparse"
)

// BenchmarkResiduals times one thread at rank 10, on tables that fit the second and the third level of cache.
func BenchmarkResiduals(b *testing.B) {
	const width, entries, rowLength = 10, 5_000_000, 143
	index, targets := sparse.Long[int32](entries), sparse.Long[float64](entries)
	sum, x := make([]float64, width), make([]float64, width)
	for _, rows := range []int32{3000, 70_000} {
		table := sparse.Long[float64](int(rows) * width)
		for e := range index {
			index[e], targets[e], table[e%len(table)] = rand.Int32N(rows), 1, 1
		}
		for _, with := range assembly() {
			b.Run(fmt.Sprintf("%d/%+v", rows, with), func(b *testing.B) {
				for b.Loop() {
					for e := 0; e+rowLength <= entries; e += rowLength {
						with.Residuals(sum, x, targets[e:], table, index[e:e+rowLength])
					}
				}
				b.ReportMetric(float64(b.Elapsed())/float64(b.N*entries), "ns/entry")
			})
		}
	}
}

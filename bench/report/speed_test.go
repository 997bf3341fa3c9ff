package report

import (
	"fmt"
	"io"
	"math"
	"testing"

	"example.com/saddlebench/bench/internal/fixture"
	"example.com/saddlebench/bench/record"
)

// BenchmarkWrite shows that the time for each record does not grow, whether a folder grows by
// seeds or by problems.
func BenchmarkWrite(b *testing.B) {
	for _, by := range []string{"seeds", "problems"} {
		for _, records := range []int{10_000, 100_000} {
			problems, seeds := 2, records/50
			if by == "problems" {
				problems, seeds = records/250, 10
			}
			var entries []record.Entry
			for i := range 5 * problems {
				entries = append(entries, fixture.Curve(fmt.Sprint("p", i/5), fmt.Sprint("m", i%5), 5, seeds, func(n float64) float64 { return 100 * math.Log(n) })...)
			}
			for _, format := range []string{"text", "html"} {
				b.Run(fmt.Sprintf("by=%s/format=%s/records=%d", by, format, records), func(b *testing.B) {
					for b.Loop() {
						if err := Write(io.Discard, format, fixture.Results(entries...)); err != nil {
							b.Fatal(err)
						}
					}
					b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*records), "ns/record")
				})
			}
		}
	}
}

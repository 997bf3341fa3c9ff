package meter

import (
	"testing"

	"example.com/saddlebench/bench/record"
)

func TestATraceIsFineBothEarlyAndLate(t *testing.T) {
	const points = 256
	for _, length := range []int64{100, 1000, 30_000, 1_000_000} {
		trace := newTracer(points)
		for i := int64(1); i <= length; i++ {
			if trace.due(i) {
				trace.addPoint(record.TracePoint{Iteration: i})
			}
		}
		before := int64(0)
		for _, p := range append(trace.result().Points, record.TracePoint{Iteration: length}) {
			if gap := p.Iteration - before; gap > max(1, min(before/4, 6*length/points)) || len(trace.points) > points-2 {
				t.Fatalf("of %d iterations %d are kept, and none between %d and %d", length, len(trace.points), before, p.Iteration)
			}
			before = p.Iteration
		}
	}
}

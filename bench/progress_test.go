package bench

import (
	"testing"
	"time"

	"example.com/saddlebench/bench/internal/folder"
	"example.com/saddlebench/bench/record"
)

func TestTimeLeftScalesEachMethodsPaceWithSize(t *testing.T) {
	at := func(method string, n int) plannedRun {
		return plannedRun{cell: &cell{Cell: folder.Cell{Place: folder.Place{Method: method, N: n}}}}
	}
	a := &agenda{ready: []plannedRun{at("slow", 1e6), at("fast", 1e6), at("slow", 1e7), at("fast", 1e8)}}
	tracker := newTracker()
	tracker.expect(a)
	for i, took := range []time.Duration{10 * time.Hour, time.Hour} {
		tracker.running[0] = inFlight{a.ready[i], time.Now().Add(-took)}
		tracker.finish(0, new(record.Record))
	}
	if left := tracker.read().Left.Round(time.Hour); left != 200*time.Hour {
		t.Errorf("%v left, want 200 hours", left)
	}
}

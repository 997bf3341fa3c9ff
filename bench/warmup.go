package bench

import (
	"sync/atomic"
	"time"
)

// After a rest, threads take a while to spread over the cores and clocks to rise, and a short
// run would be timed at half its speed. So a run that follows one first repeats its warm-up.
const (
	rest, warmUpTime = 20 * time.Millisecond, 40 * time.Millisecond
	// leastWarmed is about the length from which vectors are shared among threads.
	leastWarmed = 5000
)

// lastWork is when the last run of that length or more ended, in nanoseconds of Unix time.
var lastWork atomic.Int64

// warmUp calls evaluate at least once.
func (a *attempt) warmUp(evaluate func()) {
	started := time.Now()
	cold := a.instance.N >= leastWarmed && a.Record.Untimed == "" && started.Sub(time.Unix(0, lastWork.Load())) > rest
	for evaluate(); cold && time.Since(started) < warmUpTime; {
		evaluate()
	}
}

func (a *attempt) noteWork() {
	if a.instance.N >= leastWarmed {
		lastWork.Store(time.Now().UnixNano())
	}
}

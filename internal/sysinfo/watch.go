package sysinfo

import (
	"sync"
	"time"
)

// A heartbeat that comes much too late shows a sleeping laptop, a frozen container or a paused
// virtual machine, none of which sends a signal.
const beatEvery, longestGap = 250 * time.Millisecond, 2 * time.Second

// Watch observes the process over a span of time.
type Watch struct {
	began                 time.Time
	highWater, resumption int64 // at the start

	mu        sync.Mutex
	timer     *time.Timer // nil once stopped
	lastBeat  time.Time
	peak      int64
	suspended bool
}

// StartWatch begins a span.
func StartWatch() *Watch {
	w := &Watch{began: time.Now(), highWater: highWaterBytes(), resumption: resumptions(false)}
	w.mu.Lock()
	defer w.mu.Unlock()
	w.lastBeat, w.timer = w.began, time.AfterFunc(beatEvery, func() {
		w.mu.Lock()
		defer w.mu.Unlock()
		if w.timer != nil {
			w.beat()
			w.timer.Reset(beatEvery)
		}
	})
	return w
}

func (w *Watch) beat() {
	now := time.Now().Round(0) // the wall clock, as the monotonic one may sleep along
	w.suspended = w.suspended || now.Sub(w.lastBeat) > longestGap
	w.lastBeat, w.peak = now, max(w.peak, residentBytes())
}

// Stop returns the most memory that the process held in the span, or zero if that is unknown, and
// whether it was suspended. The peak is exact if it is the process's highest yet. Otherwise it
// comes from the heartbeats and from this call, which should so precede the release of memory.
func (w *Watch) Stop() (peakBytes int64, suspended bool) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.timer.Stop()
	w.timer = nil
	w.beat()
	if highWater := highWaterBytes(); highWater > w.highWater {
		w.peak = max(w.peak, highWater)
	}
	// A span of microseconds held no stop worth the wait for signals.
	return w.peak, w.suspended || time.Since(w.began) > 5*time.Millisecond && resumptions(true) > w.resumption
}

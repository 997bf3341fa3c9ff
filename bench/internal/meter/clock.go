package meter

import (
	"time"

	"example.com/saddlebench/backends"
)

// clock is a stopwatch that waits for the device whenever it starts or stops.
type clock struct {
	backend *backends.Backend
	running bool
	// banked is the time up to the last pause, and since the moment of the last start.
	banked, since time.Duration
}

var epoch = time.Now()

func duration(seconds float64) time.Duration { return time.Duration(min(seconds, 1e9) * 1e9) }

func (c *clock) resume() {
	c.backend.Sync()
	c.running, c.since = true, time.Since(epoch)
}

func (c *clock) pause() {
	c.backend.Sync()
	c.running, c.banked = false, c.elapsed()
}

func (c *clock) stopAt(seconds float64) { c.running, c.banked = false, duration(seconds) }

func (c *clock) elapsed() time.Duration {
	if c.running {
		return c.banked + time.Since(epoch) - c.since
	}
	return c.banked
}

func (c *clock) seconds() float64 { return c.elapsed().Seconds() }

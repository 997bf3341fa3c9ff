package meter

import (
	"time"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/internal/device"
	"example.com/saddlebench/internal/sysinfo"
)

// clock is a stopwatch that waits for the device whenever it starts or stops.
type clock struct {
	backend *backends.Backend
	running bool
	// banked is the time up to the last pause, and since the moment of the last start.
	banked, since time.Duration
}

func duration(seconds float64) time.Duration { return time.Duration(min(seconds, 1e9) * 1e9) }

// now stands still while a GPU compiles a kernel, which it does at the kernel's first launch.
func (c *clock) now() time.Duration {
	if card, ok := c.backend.Device().(device.Card); ok {
		return sysinfo.Clock() - card.Compiling()
	}
	return sysinfo.Clock()
}

func (c *clock) resume() {
	c.backend.Sync()
	c.running, c.since = true, c.now()
}

func (c *clock) pause() {
	c.backend.Sync()
	c.running, c.banked = false, c.elapsed()
}

func (c *clock) stopAt(seconds float64) { c.running, c.banked = false, duration(seconds) }

func (c *clock) elapsed() time.Duration {
	if c.running {
		return c.banked + c.now() - c.since
	}
	return c.banked
}

func (c *clock) seconds() float64 { return c.elapsed().Seconds() }

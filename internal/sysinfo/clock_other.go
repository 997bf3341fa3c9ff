//go:build !windows

package sysinfo

import "time"

var epoch = time.Now()

// Clock returns the time since some fixed moment, from the system's finest monotonic clock.
func Clock() time.Duration { return time.Since(epoch) }

// Package sysinfo asks the operating system about the processor, the memory and the time.
package sysinfo

import (
	"fmt"
	"runtime"
	"sync"
)

// CPU returns the processor's model.
var CPU = sync.OnceValue(func() string {
	if model := cpuModel(); model != "" {
		return model
	}
	return "unknown " + runtime.GOARCH
})

// CacheBytes returns the size of the last-level cache, or a typical size if that is unknown.
var CacheBytes = sync.OnceValue(func() int64 {
	if size := cacheBytes(); size > 0 {
		return size
	}
	return 32 << 20
})

// FreeBytes returns how much more memory this process can use without swapping or meeting a
// limit, or a negative number if that is unknown.
func FreeBytes() int64 { return freeBytes() }

// FormatBytes writes an amount of memory for people.
func FormatBytes(bytes int64) string {
	amount, units := float64(bytes)/1e3, []string{"kB", "MB", "GB", "TB", "PB", "EB"}
	for amount >= 999.5 {
		amount, units = amount/1e3, units[1:]
	}
	return fmt.Sprintf("%.3g %s", amount, units[0])
}

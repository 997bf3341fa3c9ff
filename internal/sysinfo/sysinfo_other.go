//go:build !linux && !darwin && !windows

package sysinfo

func cpuModel() string      { return "" }
func cacheBytes() int64     { return 0 }
func freeBytes() int64      { return -1 }
func residentBytes() int64  { return 0 }
func highWaterBytes() int64 { return 0 }

package sysinfo

import "golang.org/x/sys/unix"

func cpuModel() string {
	model, _ := unix.Sysctl("machdep.cpu.brand_string")
	return model
}

func cacheBytes() int64 {
	size, _ := unix.SysctlUint64("hw.l3cachesize")
	return int64(size)
}

// freeBytes returns all the memory: macOS compresses and evicts to make room, so its count of
// free pages says little.
func freeBytes() int64 {
	size, err := unix.SysctlUint64("hw.memsize")
	if err != nil {
		return -1
	}
	return int64(size)
}

func residentBytes() int64 { return 0 }

func highWaterBytes() int64 {
	var usage unix.Rusage
	_ = unix.Getrusage(unix.RUSAGE_SELF, &usage)
	return usage.Maxrss
}

package sysinfo

import (
	"syscall"
	"time"
	"unsafe"
)

var (
	queryCounter   = kernel32.NewProc("QueryPerformanceCounter").Addr()
	ticksPerSecond = query(kernel32.NewProc("QueryPerformanceFrequency").Addr())
)

func query(function uintptr) (value int64) {
	_, _, _ = syscall.SyscallN(function, uintptr(unsafe.Pointer(&value))) // neither can fail since Windows XP
	return value
}

// Clock returns the time since some fixed moment, from the performance counter. Go's own clock
// moves only with the timer interrupt here, which may come every 15.6 ms.
func Clock() time.Duration {
	ticks := query(queryCounter)
	return time.Duration(ticks/ticksPerSecond*1e9 + ticks%ticksPerSecond*1e9/ticksPerSecond)
}

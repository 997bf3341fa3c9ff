package sysinfo

import (
	"os"
	"unsafe"

	"golang.org/x/sys/windows"
)

var (
	kernel32    = windows.NewLazySystemDLL("kernel32.dll")
	queryMemory = kernel32.NewProc("K32GetProcessMemoryInfo")
)

func cpuModel() string { return os.Getenv("PROCESSOR_IDENTIFIER") }

func cacheBytes() int64 { return 0 }

func freeBytes() int64 {
	// MEMORYSTATUSEX.
	var status struct {
		length, load     uint32
		total, available uint64
		_                [5]uint64
	}
	status.length = uint32(unsafe.Sizeof(status))
	query := kernel32.NewProc("GlobalMemoryStatusEx")
	if ok, _, _ := query.Call(uintptr(unsafe.Pointer(&status))); ok == 0 {
		return -1
	}
	return int64(status.available)
}

// memoryCounters is PROCESS_MEMORY_COUNTERS.
type memoryCounters struct {
	length, faults             uint32
	peakWorkingSet, workingSet uintptr
	_                          [6]uintptr
}

func processMemory() (counters memoryCounters) {
	counters.length = uint32(unsafe.Sizeof(counters))
	_, _, _ = queryMemory.Call(uintptr(windows.CurrentProcess()), uintptr(unsafe.Pointer(&counters)), uintptr(counters.length))
	return counters
}

func residentBytes() int64 { return int64(processMemory().workingSet) }

func highWaterBytes() int64 { return int64(processMemory().peakWorkingSet) }

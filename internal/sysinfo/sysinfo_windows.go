package sysinfo

import (
	"os"
	"unsafe"

	"golang.org/x/sys/windows"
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
	query := windows.NewLazySystemDLL("kernel32.dll").NewProc("GlobalMemoryStatusEx")
	if ok, _, _ := query.Call(uintptr(unsafe.Pointer(&status))); ok == 0 {
		return -1
	}
	return int64(status.available)
}

package host

import (
	"fmt"
	"unsafe"

	"golang.org/x/sys/unix"

	"example.com/saddlebench/internal/sysinfo"
)

const hugePage = 2 << 20

// mapped returns n zeros that start on a huge page, and the mapping that holds them.
func mapped(n int) ([]float64, []byte, error) {
	mapping, err := unix.Mmap(-1, 0, 8*n+hugePage, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_PRIVATE|unix.MAP_ANON)
	if err != nil {
		return nil, nil, fmt.Errorf("cannot allocate %s: %w", sysinfo.FormatBytes(8*int64(n)), err)
	}
	aligned := mapping[-uintptr(unsafe.Pointer(&mapping[0]))%hugePage:][:8*n]
	_ = unix.Madvise(aligned, unix.MADV_HUGEPAGE) // only advice: small pages work too
	return unsafe.Slice((*float64)(unsafe.Pointer(&aligned[0])), n), mapping, nil
}

func unmap(mapping []byte) { _ = unix.Munmap(mapping) }

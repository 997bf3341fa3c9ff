package gemm

import (
	"runtime"
	"unsafe"

	"golang.org/x/sys/unix"
)

const hugePage = 2 << 20

// newScratch returns space on huge pages if they are to be had, which spreads it evenly over the
// cache. It lasts as long as its owner.
func newScratch(owner *Multiplier) *scratch {
	pages := 1 + ceilDiv(int(unsafe.Sizeof(scratch{})), hugePage) // one is for alignment
	mapping, err := unix.Mmap(-1, 0, pages*hugePage, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_ANON|unix.MAP_PRIVATE)
	if err != nil {
		return new(scratch)
	}
	_ = unix.Madvise(mapping, unix.MADV_HUGEPAGE) // only a wish
	runtime.AddCleanup(owner, func(mapping []byte) { _ = unix.Munmap(mapping) }, mapping)
	return (*scratch)(unsafe.Pointer(&mapping[-uintptr(unsafe.Pointer(&mapping[0]))%hugePage]))
}

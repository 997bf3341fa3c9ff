package gemm

import (
	"runtime"
	"unsafe"

	"golang.org/x/sys/unix"
)

const hugePage = 2 << 20

// newScratch returns space on a huge page if there is one to be had. It lasts as long as its owner.
func newScratch(owner *Multiplier) *scratch {
	mapping, err := unix.Mmap(-1, 0, hugePage+max(hugePage, int(unsafe.Sizeof(scratch{}))), unix.PROT_READ|unix.PROT_WRITE, unix.MAP_ANON|unix.MAP_PRIVATE)
	if err != nil {
		return new(scratch)
	}
	_ = unix.Madvise(mapping, unix.MADV_HUGEPAGE) // only a wish
	runtime.AddCleanup(owner, func(mapping []byte) { _ = unix.Munmap(mapping) }, mapping)
	return (*scratch)(unsafe.Pointer(&mapping[-uintptr(unsafe.Pointer(&mapping[0]))%hugePage]))
}

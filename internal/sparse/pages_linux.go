package sparse

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

const hugePage = 2 << 20

// wantHugePages speeds up sweeps through untouched memory of several such pages, since a processor's
// prefetching stops at the end of each page.
func wantHugePages(memory []byte) {
	memory = memory[-uintptr(unsafe.Pointer(&memory[0]))%hugePage:]
	_ = unix.Madvise(memory[:len(memory)&^(hugePage-1)], unix.MADV_HUGEPAGE) // only advice: small pages work too
}

// Package executable loads machine code. Its pages are first writable and then executable, and
// never both.
package executable

import (
	"fmt"
	"runtime"
	"sync/atomic"
	"unsafe"
)

// Block is code in memory, which goes back to the system once the Block is unreachable.
type Block struct {
	// Address is that of the first byte, at the start of a page.
	Address uintptr
	// Having a pointer keeps the Block from sharing its allocation, and its fate, with another.
	pages []byte
}

var loaded atomic.Int64

// Loaded returns the bytes of code that are in memory.
func Loaded() int64 { return loaded.Load() }

// Load copies code to pages of its own.
func Load(code []byte) (*Block, error) {
	pages, err := allocate(len(code))
	if err != nil {
		return nil, fmt.Errorf("the system gives no memory for code: %w", err)
	}
	copy(pages, code)
	if err := seal(pages); err != nil {
		release(pages)
		return nil, fmt.Errorf("the system refuses executable memory: %w", err)
	}
	loaded.Add(int64(len(pages)))
	block := &Block{uintptr(unsafe.Pointer(&pages[0])), pages}
	runtime.AddCleanup(block, func(pages []byte) {
		release(pages)
		loaded.Add(-int64(len(pages)))
	}, pages)
	return block, nil
}

package simd

import (
	"runtime"
	"unsafe"

	"example.com/saddlebench/internal/compiler"
	"example.com/saddlebench/internal/compiler/executable"
)

// What a function returns. A positive number is that of a pause.
const (
	Done   = 0
	misfit = -1
)

// Code is an assembled function.
type Code struct {
	// Bytes are the constants and then the instructions. Load lets go of them.
	Bytes             []byte
	entry, frameBytes int
	resumes           []int
	block             *executable.Block
}

// Load makes the code executable, for as long as c is reachable.
func (c *Code) Load() (err error) {
	c.block, err = executable.Load(c.Bytes)
	c.Bytes = nil
	return err
}

// Entry returns the address at which the loaded code starts.
func (c *Code) Entry() uintptr { return c.block.Address + uintptr(c.entry) }

// FitsStack reports whether the code can run in a frame of that size which lasts for only one entry.
func (c *Code) FitsStack(bytes int) bool { return c.frameBytes <= bytes && len(c.resumes) == 0 }

// Check panics if a function has returned without doing its work.
func (c *Code) Check(status int) {
	if status == misfit {
		panic(compiler.Misfit)
	}
	runtime.KeepAlive(c)
}

var frames compiler.Spares[[]byte]

// OnHeap returns the routine that runs the loaded code in a frame on the heap. Enter calls an
// address with Frame set, and returns its result.
func (c *Code) OnHeap(enter func(address uintptr, frame *Header) int) compiler.Routine {
	return func(args *compiler.Args, lo, hi int, partials []float64, stride int) {
		space := frames.Take()
		if len(*space) < c.frameBytes+FrameAlignment {
			*space = make([]byte, c.frameBytes+FrameAlignment)
		}
		frame := (*Header)(unsafe.Pointer(&(*space)[-uintptr(unsafe.Pointer(&(*space)[0]))%FrameAlignment]))
		// What a Routine is given escapes to the heap, where it does not move.
		*frame = Header{uintptr(unsafe.Pointer(args)), lo, hi, uintptr(unsafe.Pointer(unsafe.SliceData(partials))), 8 * stride}
		status := enter(c.Entry(), frame)
		for status > 0 {
			status = enter(c.block.Address+uintptr(c.resumes[status-1]), frame)
		}
		runtime.KeepAlive(args)
		runtime.KeepAlive(partials)
		frames.Give(space)
		c.Check(status)
	}
}

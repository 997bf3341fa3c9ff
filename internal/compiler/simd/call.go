//go:build (amd64 || arm64) && !purego

package simd

import (
	"runtime"
	"unsafe"

	"example.com/saddlebench/internal/compiler"
	"example.com/saddlebench/internal/compiler/executable"
	"example.com/saddlebench/internal/compiler/expr"
)

// stackBytes is the largest frame that onStack and fixedOnStack have room for.
const stackBytes = 8192

// These call the code at an address, with Frame set, and return its status. The first fills in the
// frame's header, and the second passes its arguments in Scratch and Lane.
func onStack(code uintptr, args *compiler.Args, lo, hi int, partials *float64, stride int) (status int)
func fixedOnStack(code uintptr, args *compiler.Args, sums *[expr.MaxSums]float64) (status int)
func inFrame(code uintptr, frame *header) (status int)

// Compile returns a kernel's routine, for a processor that has the instruction set.
func (s InstructionSet) Compile(k *expr.Kernel) (compiler.Routine, error) {
	code := s.Assemble(k)
	block, err := executable.Load(code.Bytes)
	if err != nil {
		return nil, err
	}
	code.Bytes = nil
	if code.frameBytes > stackBytes || len(code.resumes) > 0 {
		return onHeap(code, block), nil
	}
	entry := block.Address + uintptr(code.entry)
	return func(args *compiler.Args, lo, hi int, partials []float64, stride int) {
		finish(block, onStack(entry, args, lo, hi, unsafe.SliceData(partials), stride))
	}, nil
}

// CompileFixed returns a kernel's code for n elements, or nil if the kernel is too long to gain from that.
func (s InstructionSet) CompileFixed(k *expr.Kernel, n int) (compiler.Fixed, error) {
	code := s.AssembleFixed(k, n)
	if code == nil || code.frameBytes > stackBytes {
		return nil, nil
	}
	block, err := executable.Load(code.Bytes)
	if err != nil {
		return nil, err
	}
	entry := block.Address + uintptr(code.entry)
	return func(args *compiler.Args, sums *[expr.MaxSums]float64) { finish(block, fixedOnStack(entry, args, sums)) }, nil
}

// finish keeps the code alive until its call has returned, and panics if that did not do its work.
func finish(block *executable.Block, status int) {
	if status == misfit {
		panic(compiler.Misfit)
	}
	runtime.KeepAlive(block)
}

var frames compiler.Spares[[]byte]

// onHeap returns a routine whose frame may be large, and outlasts a pause.
func onHeap(code *Code, block *executable.Block) compiler.Routine {
	return func(args *compiler.Args, lo, hi int, partials []float64, stride int) {
		space := frames.Take()
		if len(*space) < code.frameBytes+frameAlignment {
			*space = make([]byte, code.frameBytes+frameAlignment)
		}
		frame := (*header)(unsafe.Pointer(&(*space)[-uintptr(unsafe.Pointer(&(*space)[0]))%frameAlignment]))
		// What a Routine is given escapes to the heap, where it does not move.
		*frame = header{uintptr(unsafe.Pointer(args)), lo, hi, uintptr(unsafe.Pointer(unsafe.SliceData(partials))), 8 * stride}
		status := inFrame(block.Address+uintptr(code.entry), frame)
		for status > 0 {
			status = inFrame(block.Address+uintptr(code.resumes[status-1]), frame)
		}
		runtime.KeepAlive(args)
		runtime.KeepAlive(partials)
		frames.Give(space)
		finish(block, status)
	}
}

//go:build !purego

package x86

import (
	"unsafe"

	"example.com/saddlebench/internal/compiler"
	"example.com/saddlebench/internal/compiler/expr"
	"example.com/saddlebench/internal/compiler/simd"
)

// stackBytes is the largest frame that onStack has room for.
const stackBytes = 8192

// header lets the assembly see the fields' offsets.
type header simd.Header //nolint:unused

func onStack(code uintptr, args *compiler.Args, lo, hi int, partials *float64, stride int) (status int)
func inFrame(code uintptr, frame *simd.Header) (status int)

// Compile returns a kernel's routine for an instruction set that the processor has.
func Compile(set simd.Shape, k *expr.Kernel) (compiler.Routine, error) {
	code := Assemble(set, k)
	if err := code.Load(); err != nil {
		return nil, err
	}
	if !code.FitsStack(stackBytes) {
		return code.OnHeap(inFrame), nil
	}
	entry := code.Entry()
	return func(args *compiler.Args, lo, hi int, partials []float64, stride int) {
		code.Check(onStack(entry, args, lo, hi, unsafe.SliceData(partials), stride))
	}, nil
}

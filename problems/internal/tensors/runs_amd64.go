//go:build !purego

package tensors

import (
	"unsafe"

	"golang.org/x/sys/cpu"
)

var hasAVX2 = cpu.X86.HasAVX2

// spillRuns copies runs of elements of that size, each rounded up to whole vectors.
//
//go:noescape
func spillRuns(out, source unsafe.Pointer, all []run, size int)

//go:noescape
func addRuns32(sums, terms unsafe.Pointer, all []run)

//go:noescape
func addRuns64(sums, terms unsafe.Pointer, all []run)

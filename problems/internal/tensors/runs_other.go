//go:build !amd64 || purego

package tensors

import "unsafe"

var hasAVX2 = false

func spillRuns(_, _ unsafe.Pointer, _ []run, _ int) { panic("no assembly") }
func addRuns32(_, _ unsafe.Pointer, _ []run)        { panic("no assembly") }
func addRuns64(_, _ unsafe.Pointer, _ []run)        { panic("no assembly") }

//go:build !linux

package host

import "runtime"

// mapped returns n zeros from Go's heap.
func mapped(n int) ([]float64, []byte, error) { return onHeap(n), nil, nil }

// unmap collects garbage, or the vectors of past runs would pile up to twice the live memory.
func unmap([]byte) { runtime.GC() }

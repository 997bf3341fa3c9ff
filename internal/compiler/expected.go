package compiler

import (
	"sync"
	"sync/atomic"
)

var expected struct {
	adding  sync.Mutex
	kernels atomic.Pointer[[]*Kernel]
}

// Expect notes that any backend may be asked to run the kernel while a clock is running, so that
// each compiles it beforehand. The kernel is kept for good.
func Expect(k *Kernel) {
	expected.adding.Lock()
	defer expected.adding.Unlock()
	if !k.source.expected {
		k.source.expected = true
		expected.kernels.Store(new(append(Expected(), k)))
	}
}

// Expected returns the kernels that Expect has been given, oldest first.
func Expected() []*Kernel {
	if kernels := expected.kernels.Load(); kernels != nil {
		return *kernels
	}
	return nil
}

// Package targets lists the compiler's targets for the host.
package targets

import (
	"slices"
	"sync"
	"sync/atomic"

	"example.com/saddlebench/internal/compiler"
	"example.com/saddlebench/internal/compiler/executable"
	"example.com/saddlebench/internal/compiler/expr"
	"example.com/saddlebench/internal/compiler/interp"
)

// Portable is the interpreter, which runs everywhere.
var Portable = compiler.NewTarget("portable", interp.Compile, func(*expr.Kernel, int) compiler.Fixed { return nil })

// Host holds the targets that this build can run on this processor, from the slowest.
var Host = append([]*compiler.Target{Portable}, native()...)

// Named returns the target of that name among Host, or else Portable.
func Named(name string) *compiler.Target {
	return Host[max(0, slices.IndexFunc(Host, func(t *compiler.Target) bool { return t.Name == name }))]
}

var refusal atomic.Pointer[error]

var probe = sync.OnceFunc(func() {
	if _, err := executable.Load([]byte{0}); err != nil {
		refusal.Store(&err)
	}
})

// Refusal returns the reason if the system gives no executable memory, or once gave none.
func Refusal() error {
	probe()
	if err := refusal.Load(); err != nil {
		return *err
	}
	return nil
}

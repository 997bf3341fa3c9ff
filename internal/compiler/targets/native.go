//go:build (amd64 || arm64) && !purego

package targets

import (
	"example.com/saddlebench/internal/compiler"
	"example.com/saddlebench/internal/compiler/expr"
	"example.com/saddlebench/internal/compiler/interp"
	"example.com/saddlebench/internal/compiler/simd"
)

// newNative returns a target that interprets the kernels for which it gets no executable memory.
func newNative(name string, set simd.InstructionSet) *compiler.Target {
	compile := func(k *expr.Kernel) compiler.Routine {
		routine, err := set.Compile(k)
		if err != nil {
			refusal.Store(&err)
			return interp.Compile(k)
		}
		return routine
	}
	return compiler.NewTarget(name, compile, func(k *expr.Kernel, n int) compiler.Fixed {
		fixed, _ := set.CompileFixed(k, n) // without it, the routine serves
		return fixed
	})
}

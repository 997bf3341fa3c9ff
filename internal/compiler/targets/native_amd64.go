//go:build !purego

package targets

import (
	"golang.org/x/sys/cpu"

	"example.com/saddlebench/internal/compiler"
	"example.com/saddlebench/internal/compiler/x86"
)

func native() (targets []*compiler.Target) {
	if cpu.X86.HasAVX2 && cpu.X86.HasFMA {
		targets = append(targets, newNative("avx2", x86.AVX2))
		if cpu.X86.HasAVX512F && cpu.X86.HasAVX512DQ && cpu.X86.HasAVX512VL {
			targets = append(targets, newNative("avx512", x86.AVX512))
		}
	}
	return targets
}

package kernels

import (
	"golang.org/x/sys/cpu"

	"example.com/saddlebench/internal/compiler/targets"
	"example.com/saddlebench/kernels/internal/code"
	"example.com/saddlebench/kernels/internal/defs"
)

// Level names an instruction set.
type Level string

// The levels, from the slowest.
const (
	Portable Level = "portable"
	AVX2     Level = "avx2"
	AVX512   Level = "avx512"
)

// Levels returns those that this build can run on this processor, from the slowest.
func Levels() []Level {
	levels := []Level{Portable}
	if code.Entries[0].AVX2 == nil || !cpu.X86.HasAVX2 || !cpu.X86.HasFMA {
		return levels
	}
	levels = append(levels, AVX2)
	if cpu.X86.HasAVX512F && cpu.X86.HasAVX512DQ && cpu.X86.HasAVX512VL {
		levels = append(levels, AVX512)
	}
	return levels
}

// Routines returns the routine of each kernel, at its Index. The level must be among Levels.
func (l Level) Routines() []Routine {
	routines := make([]Routine, len(code.Entries))
	for i, entry := range code.Entries {
		switch l {
		case AVX512:
			routines[i] = entry.AVX512
		case AVX2:
			routines[i] = entry.AVX2
		default:
			routines[i] = targets.Portable.Routine(defs.Entries()[i].Kernel())
		}
	}
	return routines
}

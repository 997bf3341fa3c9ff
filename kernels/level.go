package kernels

import "example.com/saddlebench/internal/compiler/targets"

// Level names an instruction set.
type Level string

// The levels. NEON is that of arm64.
const (
	Portable Level = "portable"
	AVX2     Level = "avx2"
	AVX512   Level = "avx512"
	NEON     Level = "neon"
)

// Levels returns those that this build can run on this processor, from the slowest.
func Levels() []Level {
	var levels []Level
	for _, target := range targets.Host {
		levels = append(levels, Level(target.Name))
	}
	return levels
}

// Routines compiles every built-in kernel, and returns the routine of each at its Index. The level
// must be among Levels.
func (l Level) Routines() []Routine {
	var routines []Routine
	for _, k := range All() {
		routines = append(routines, targets.Named(string(l)).Routine(k))
	}
	return routines
}

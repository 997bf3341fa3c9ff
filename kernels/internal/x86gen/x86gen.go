// Package x86gen writes kernels as Go assembly for AVX2 and AVX-512. It allocates registers
// itself because long kernels must spill, which avo cannot do.
package x86gen

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"example.com/saddlebench/internal/compiler/expr"
)

// file holds the constants that the functions of one assembly file share.
type file struct{ constants []uint64 }

func (f *file) constant(bits uint64) string {
	at := slices.Index(f.constants, bits)
	if at < 0 {
		at, f.constants = len(f.constants), append(f.constants, bits)
	}
	return fmt.Sprintf("constants<>+%d(SB)", 8*at)
}

// Assembly returns the functions of one family, for both instruction sets.
func Assembly(kernels []*expr.Kernel) string {
	var f file
	var text strings.Builder
	text.WriteString("#include \"go_asm.h\"\n#include \"textflag.h\"\n")
	for _, k := range kernels {
		text.WriteString(assemble(&f, avx2, k))
		text.WriteString(assemble(&f, avx512, k))
	}
	lanes := make([]uint64, avx512.width)
	for lane := range lanes {
		lanes[lane] = math.Float64bits(float64(lane))
	}
	return text.String() + table("lanes", lanes) + table("constants", f.constants)
}

func table(name string, words []uint64) string {
	if len(words) == 0 {
		return ""
	}
	var text strings.Builder
	for i, word := range words {
		fmt.Fprintf(&text, "\nDATA %s<>+%d(SB)/8, $%#016x", name, 8*i, word)
	}
	return fmt.Sprintf("%s\nGLOBL %s<>(SB), RODATA|NOPTR, $%d\n", text.String(), name, 8*len(words))
}

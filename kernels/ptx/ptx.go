// Package ptx gives the GPU code of every built-in kernel. The sparse and dense kernels are embedded,
// and ci/ptx generates their files. The element-wise ones are written on demand, for programs that
// launch them themselves: the CUDA backend compiles its own, in a faster layout. Like the kernels,
// the code may change between releases.
package ptx

import (
	"embed"
	"io/fs"
	"slices"
	"strings"

	"example.com/saddlebench/internal/compiler"
	target "example.com/saddlebench/internal/compiler/ptx"
	"example.com/saddlebench/kernels/internal/defs"
)

//go:embed *.ptx
var files embed.FS

const (
	// SweepThreads is the size of an element-wise kernel's thread blocks. A block of 512 elements
	// takes 16 threads if the kernel has sums, and otherwise a thread block.
	SweepThreads = 64
	// ReduceThreads is the largest thread block of the kernel that finishes sums.
	ReduceThreads = 1024
	// MatrixThreads is the size of the sparse and dense kernels' thread blocks.
	MatrixThreads = 128
	// Segment is the most entries of a sparse row that one warp takes.
	Segment = 256
	// Depth is how far a matrix product advances along its inner dimension at a time.
	Depth = 16
)

// Modules returns the names of the kernel families and of the hand-written source files.
func Modules() []string {
	names, _ := fs.Glob(files, "*.ptx")
	for i, name := range names {
		names[i] = strings.TrimSuffix(name, ".ptx")
	}
	for _, entry := range defs.Entries() {
		names = append(names, entry.Family)
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// Module returns the PTX of that name, or nothing if there is none.
func Module(name string) string {
	if text, err := files.ReadFile(name + ".ptx"); err == nil {
		return string(text)
	}
	var entries []string
	for _, entry := range defs.Entries() {
		if entry.Family == name {
			k := entry.Kernel()
			entries = append(entries, target.Plain(Entry(k.Symbol), compiler.Definition(k), SweepThreads))
		}
	}
	if entries == nil {
		return ""
	}
	return target.Header + strings.Join(entries, "")
}

// Entries returns the names of the kernels in a module's text.
func Entries(text string) []string {
	names := strings.Split(text, ".entry ")[1:]
	for i, rest := range names {
		names[i], _, _ = strings.Cut(rest, "(")
	}
	return names
}

// Entry returns the name of an element-wise kernel within its module. The parameters are the number of
// elements, the address and stride of the blocks' sums, the vectors and the scalars. A table's address
// is followed by its length.
func Entry(symbol string) string { return "sweep_" + symbol }

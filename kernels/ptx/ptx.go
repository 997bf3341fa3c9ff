// Package ptx embeds the GPU code of every kernel, so that the CUDA backend needs only the driver at
// run time. ci/ptx generates the files. Like the kernels, they may change between releases.
package ptx

import (
	"embed"
	"io/fs"
	"strings"
)

//go:embed *.ptx
var files embed.FS

const (
	// SweepThreads is the size of an element-wise kernel's thread blocks. Small blocks spread short
	// vectors over many multiprocessors.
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
	return names
}

// Module returns the PTX of that name, or nothing if there is none.
func Module(name string) string {
	text, _ := files.ReadFile(name + ".ptx")
	return string(text)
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
// elements, the address and stride of the blocks' sums, the vectors and the scalars.
func Entry(symbol string) string { return "sweep_" + symbol }

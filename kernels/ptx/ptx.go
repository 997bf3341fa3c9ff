// Package ptx embeds the GPU code of every kernel, so that the CUDA backend needs only the driver at
// run time. ci/ptx generates the files. Like the kernels, they may change between releases.
package ptx

import "embed"

//go:embed *.ptx
var files embed.FS

const (
	// SweepThreads is the size of an element-wise kernel's thread blocks. Small blocks spread short
	// vectors over many multiprocessors.
	SweepThreads = 64
	// ReduceThreads is the largest thread block of the kernel that finishes sums.
	ReduceThreads = 1024
)

// Module returns the PTX of a kernel family or of a hand-written source file.
func Module(name string) (string, error) {
	text, err := files.ReadFile(name + ".ptx")
	return string(text), err
}

// Entry returns the name of an element-wise kernel within its module. The parameters are the number of
// elements, the address and stride of the blocks' sums, the vectors and the scalars.
func Entry(symbol string) string { return "sweep_" + symbol }

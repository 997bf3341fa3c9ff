// Package backends holds vectors and computes with them, on the processor or on a GPU. Methods
// and problems are written once against Backend and run on all of them:
//
//   - "cpu", the default: fused kernels in AVX-512, AVX2 or NEON, on every core.
//   - "cuda" and "cuda:1": an NVIDIA card, with the same bits as "cpu". It needs the build tag gpu.
//   - "gonum": gonum's BLAS and simple Go, as a reference.
//
// Operations return no errors. Misuse, such as vectors of unequal length, and a failing device
// both panic; the harness turns either into a failed run.
package backends

import (
	"fmt"

	"example.com/saddlebench/internal/compiler"
	"example.com/saddlebench/internal/device"
	"example.com/saddlebench/kernels"
)

// Backend computes on one device. One goroutine uses it at a time.
type Backend struct {
	device device.Device
	notice string
	// live are the vectors that have been allocated and not released, oldest first.
	live []*Vector
	args kernels.Args
	sums kernels.Sums
	// window is scratch space for operations on a part of a vector.
	window Vector
	// prepared is how many of the expected kernels have been compiled.
	prepared int
	// card is the device if that is a GPU. Call and dots are scratch space for its launches.
	card device.Card
	call device.Call
	dots []float64
	// chain takes the launches within Together, and chained is then the length of their vectors.
	chain   device.Chain
	chained int
}

// Name returns the backend's name. It is never "auto", but what that chose.
func (b *Backend) Name() string { return b.device.Info().Name }

// Notice says why "auto" did not choose a GPU, or why "cpu" cannot compile its kernels, and is
// otherwise empty.
func (b *Backend) Notice() string { return b.notice }

// Device is for this module's own packages, which run sparse and matrix kernels on it.
func (b *Backend) Device() device.Device { return b.device }

// Sync waits until all work is done. On the host it also compiles the kernels that have been named
// since the last call. Only a clock needs either.
func (b *Backend) Sync() {
	if expected := compiler.Expected(); len(expected) > b.prepared && b.device.Info().OnHost {
		device.Must(device.Prepare(b.device, expected[b.prepared:]...))
		b.prepared = len(expected)
	}
	device.Must(b.device.Sync())
}

// Close releases every vector and the device.
func (b *Backend) Close() error {
	b.releaseFrom(0)
	return b.device.Close()
}

// Launch runs a kernel without waiting for it or reading its sums. Vectors and scalars come in
// the kernel's order. An output may be one of the inputs, unless the kernel reads that input's
// neighbouring elements; vectors must not overlap otherwise.
func (b *Backend) Launch(k *kernels.Kernel, vectors []*Vector, scalars ...float64) {
	b.runChain()
	if b.bind(k, vectors, scalars) {
		device.Must(b.device.Launch(k, &b.args, nil))
	}
}

// Reduce is Launch that returns the kernel's sums. They are valid until the next operation.
func (b *Backend) Reduce(k *kernels.Kernel, vectors []*Vector, scalars ...float64) *kernels.Sums {
	b.runChain()
	if b.bind(k, vectors, scalars) {
		device.Must(b.device.Launch(k, &b.args, &b.sums))
	} else {
		b.sums = kernels.Sums{}
	}
	return &b.sums
}

// bind checks and stores a launch's arguments, and reports whether there is any element.
func (b *Backend) bind(k *kernels.Kernel, vectors []*Vector, scalars []float64) bool {
	if len(vectors) != len(k.Vectors) || len(scalars) != len(k.Scalars) {
		misuse(k, "takes %d vectors and %d scalars, not %d and %d", len(k.Vectors), len(k.Scalars), len(vectors), len(scalars))
	}
	n := vectors[0].span.Len
	for i, v := range vectors {
		if v.span.Len != n || v.backend != b || k.Vectors[i].Neighbours {
			b.checkVector(k, vectors, i)
		}
		b.args.Vectors[i] = &v.span
	}
	copy(b.args.Scalars[:], scalars)
	if k.Vectors[0].Paired {
		n /= 2
	}
	b.args.N = n
	return n > 0
}

func (b *Backend) checkVector(k *kernels.Kernel, vectors []*Vector, i int) {
	v := vectors[i]
	if v.backend != b {
		misuse(k, "got a vector %s that is released or belongs to another backend", k.Vectors[i].Name)
	}
	if v.Len() != vectors[0].Len() {
		misuse(k, "got vectors of lengths %d and %d", vectors[0].Len(), v.Len())
	}
	for j, other := range vectors {
		if k.Vectors[j].Written && other == v {
			misuse(k, "cannot write %s over %s, whose neighbouring elements it reads", k.Vectors[j].Name, k.Vectors[i].Name)
		}
	}
}

func misuse(k *kernels.Kernel, format string, args ...any) {
	panic("backends: kernel " + k.Name + " " + fmt.Sprintf(format, args...))
}

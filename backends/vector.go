package backends

import (
	"fmt"

	"example.com/saddlebench/internal/device"
	"example.com/saddlebench/kernels"
)

// Vector is a vector of float64 values on a backend's device.
type Vector struct {
	span    kernels.Span
	backend *Backend
	// view is set when another vector owns the memory.
	view bool
}

// Len returns the number of elements.
func (v *Vector) Len() int { return v.span.Len }

// Span is for this module's own packages, which pass it to a device.
func (v *Vector) Span() *kernels.Span { return &v.span }

// Swap exchanges the contents of two whole vectors, in constant time.
func (v *Vector) Swap(other *Vector) {
	if v.view || other.view || v.backend != other.backend || v.span.Len != other.span.Len {
		panic("backends: only whole vectors of one backend and one length can be swapped")
	}
	v.span.Host, other.span.Host = other.span.Host, v.span.Host
	v.span.Device, other.span.Device = other.span.Device, v.span.Device
}

// Slice returns a view of the elements from lo to hi-1. The view stays with the memory, so it is
// good only until v is swapped or released. It is returned by value so that it can be kept
// without allocating.
func (v *Vector) Slice(lo, hi int) Vector {
	if lo < 0 || hi < lo || hi > v.span.Len {
		panic(fmt.Sprintf("backends: slice [%d:%d] of a vector of length %d", lo, hi, v.span.Len))
	}
	return Vector{span: v.span.Part(lo, hi-lo), backend: v.backend, view: true}
}

// Host returns the elements themselves if they are in the host's memory, and otherwise nil.
// The slice is good only until v is swapped or released.
func (v *Vector) Host() []float64 { return v.span.Host }

// New returns a vector of n zeros, which lives until its scope ends or the backend is closed.
func (b *Backend) New(n int) *Vector {
	span, err := b.device.Alloc(n)
	device.Must(err)
	v := &Vector{span: span, backend: b}
	b.live = append(b.live, v)
	return v
}

// From returns a new vector that holds a copy of values.
func (b *Backend) From(values []float64) *Vector {
	v := b.New(len(values))
	b.Upload(v, values)
	return v
}

// Scope returns a function that releases every vector made from now until it is called.
func (b *Backend) Scope() (release func()) {
	first := len(b.live)
	return func() { b.releaseFrom(first) }
}

func (b *Backend) releaseFrom(first int) {
	first = min(first, len(b.live))
	for _, v := range b.live[first:] {
		span := v.span
		*v = Vector{}
		b.device.Free(span)
	}
	b.live = b.live[:first]
}

// Upload copies src, which has the length of dst, from the host.
func (b *Backend) Upload(dst *Vector, src []float64) {
	if b.checkCopy(dst, src) {
		device.Must(b.device.Upload(&dst.span, src))
	}
}

// Download copies src, which has the length of dst, to the host.
func (b *Backend) Download(dst []float64, src *Vector) {
	if b.checkCopy(src, dst) {
		device.Must(b.device.Download(dst, &src.span))
	}
}

// Values returns a copy of the elements.
func (b *Backend) Values(v *Vector) []float64 {
	values := make([]float64, v.Len())
	b.Download(values, v)
	return values
}

// Generate sets element i to at(i), passing through little host memory on the way.
func (b *Backend) Generate(v *Vector, at func(i int) float64) {
	buffer := make([]float64, min(v.Len(), 1<<16))
	for lo := 0; lo < v.Len(); lo += len(buffer) {
		b.window = v.Slice(lo, min(v.Len(), lo+len(buffer)))
		for i := range b.window.Len() {
			buffer[i] = at(lo + i)
		}
		b.Upload(&b.window, buffer[:b.window.Len()])
	}
}

// checkCopy reports whether there is anything to copy.
func (b *Backend) checkCopy(v *Vector, values []float64) bool {
	if v.backend != b {
		panic("backends: copy with a vector that is released or belongs to another backend")
	}
	if v.Len() != len(values) {
		panic(fmt.Sprintf("backends: copy between a vector of length %d and %d values", v.Len(), len(values)))
	}
	return len(values) > 0
}

package compiler

import "unsafe"

// Span is a run of float64 values in host memory or on a device, or else a view of such memory as
// float32 values: see View32.
type Span struct {
	// Host is nil on a device, and Device is the address there.
	Host   []float64
	Device uint64
	Len    int

	// A view of float32 values has host32 instead of Host, and Len counts those values.
	host32  []float32
	float32 bool
}

// Where the unexported fields of a Span lie, for generated code.
const (
	SpanHost32Offset  = int(unsafe.Offsetof(Span{}.host32))
	SpanFloat32Offset = int(unsafe.Offsetof(Span{}.float32))
)

// Part returns the n values that start at lo. On a device it does not check that they exist.
func (s Span) Part(lo, n int) Span {
	switch {
	case s.Host != nil:
		return Span{Host: s.Host[lo : lo+n : lo+n], Len: n}
	case s.host32 != nil:
		return Span{host32: s.host32[lo : lo+n : lo+n], Len: n, float32: true}
	case s.float32:
		return Span{Device: s.Device + 4*uint64(lo), Len: n, float32: true}
	}
	return Span{Device: s.Device + 8*uint64(lo), Len: n}
}

// View32 returns the memory of a span of float64 values as twice as many float32 values. A Part of
// the view may start at any of them. Memory is allocated, copied and freed through the span itself.
func View32(s Span) Span {
	if s.float32 {
		panic("compiler: the span holds float32 values already")
	}
	return Span{host32: Floats32(s.Host), Device: s.Device, Len: 2 * s.Len, float32: true}
}

// Is32 reports whether a span holds float32 values.
func Is32(s *Span) bool { return s.float32 }

// Host32 returns the values of a span that holds float32 values in host memory, and otherwise nil.
func Host32(s *Span) []float32 { return s.host32 }

// Floats32 returns the memory of some float64 values as twice as many float32 values.
func Floats32(values []float64) []float32 {
	return unsafe.Slice((*float32)(unsafe.Pointer(unsafe.SliceData(values))), 2*len(values))
}

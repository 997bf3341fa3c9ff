// Package host gives the backends that compute on the processor their memory.
package host

import (
	"unsafe"

	"example.com/saddlebench/internal/device"
	"example.com/saddlebench/internal/sysinfo"
	"example.com/saddlebench/kernels"
)

// Memory implements the part of a device that holds vectors. Its zero value is ready.
type Memory struct {
	// mappings are the large vectors, which live outside Go's heap, by their first element.
	mappings map[*float64][]byte
	count    int
	lender   device.Lender
}

const (
	lineValues = 8
	// From this length a vector is mapped on its own, so that it can use huge pages and goes
	// back to the system the moment it is freed.
	mappedLength = 1 << 17
)

// BorrowFrom implements device.Borrower.
func (m *Memory) BorrowFrom(lender device.Lender) { m.lender = lender }

// Alloc returns n zeros, aligned to a cache line.
func (m *Memory) Alloc(n int) (kernels.Span, error) {
	if m.lender != nil {
		if values := m.lender.Lend(n); values != nil {
			return kernels.Span{Host: values, Len: n}, nil
		}
	}
	if n < mappedLength {
		return kernels.Span{Host: onHeap(n), Len: n}, nil
	}
	// Vectors that start at the same place in a page compete for the same cache sets.
	m.count++
	stagger := m.count % 16 * 33 * lineValues
	values, mapping, err := mapped(stagger + n)
	if err != nil {
		return kernels.Span{}, err
	}
	values = values[stagger:]
	for i := 0; i < n; i += 512 { // takes the page faults now, off the clock
		values[i] = 0
	}
	if m.mappings == nil {
		m.mappings = map[*float64][]byte{}
	}
	m.mappings[&values[0]] = mapping
	return kernels.Span{Host: values, Len: n}, nil
}

func onHeap(n int) []float64 {
	values := make([]float64, n+lineValues)
	skip := int(-uintptr(unsafe.Pointer(&values[0])) / 8 % lineValues)
	return values[skip : skip+n : skip+n]
}

// Free takes back a span.
func (m *Memory) Free(span kernels.Span) {
	if m.lender != nil {
		m.lender.Reclaim(span.Host)
	}
	if span.Len < mappedLength {
		return
	}
	if mapping, own := m.mappings[&span.Host[0]]; own {
		unmap(mapping)
		delete(m.mappings, &span.Host[0])
	}
}

// FreeBytes returns how much memory the process can still get.
func (*Memory) FreeBytes() int64 { return sysinfo.FreeBytes() }

// Upload copies src into dst.
func (*Memory) Upload(dst *kernels.Span, src []float64) error {
	copy(dst.Host, src)
	return nil
}

// Download copies src into dst.
func (*Memory) Download(dst []float64, src *kernels.Span) error {
	copy(dst, src.Host)
	return nil
}

// Sync has nothing to wait for.
func (*Memory) Sync() error { return nil }

package tensors

import (
	"math"
	"slices"

	"example.com/saddlebench/internal/device"
	"example.com/saddlebench/kernels"
)

// memory holds what programs only read. A program is made at its first use, perhaps within a
// scope of the backend that ends sooner than it does, so this belongs to no scope.
type memory struct {
	device device.Device
	known  map[any][]kernels.Span
	owned  []kernels.Span
}

func (m *memory) keep(key any, build func() [][]float64) []kernels.Span {
	if spans := m.known[key]; spans != nil {
		return spans
	}
	var spans []kernels.Span
	for _, values := range build() {
		span := kernels.Span{Host: values, Len: len(values)}
		if !m.device.Info().OnHost {
			span = allocate(m.device, len(values))
			m.owned = append(m.owned, span)
			device.Must(m.device.Upload(&span, values))
		}
		spans = append(spans, span)
	}
	if m.known == nil {
		m.known = map[any][]kernels.Span{}
	}
	m.known[key] = spans
	return spans
}

func allocate(d device.Device, size int) kernels.Span {
	span, err := d.Alloc(size)
	device.Must(err)
	return span
}

func (m *memory) filled(value float64, size int) kernels.Span {
	return m.keep([2]uint64{math.Float64bits(value), uint64(size)}, func() [][]float64 {
		return [][]float64{slices.Repeat([]float64{value}, size)}
	})[0]
}

func (m *memory) data(values []float64) kernels.Span {
	type key struct {
		first *float64
		size  int
	}
	return m.keep(key{&values[0], len(values)}, func() [][]float64 { return [][]float64{values} })[0]
}

func (m *memory) tables(l *links, inverse bool) []kernels.Span {
	type key struct {
		*links
		inverse bool
	}
	return m.keep(key{l, inverse}, func() [][]float64 {
		if !inverse {
			return [][]float64{l.forward()}
		}
		starts, sources := l.inverse()
		return [][]float64{starts, sources}
	})
}

func (m *memory) free() {
	for _, span := range m.owned {
		m.device.Free(span)
	}
	m.known, m.owned = nil, nil
}

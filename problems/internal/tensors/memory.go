package tensors

import (
	"math"
	"slices"

	"example.com/saddlebench/internal/compiler"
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

// stored returns some values in either precision, and calls build only if their key is new.
func (m *memory) stored(key any, is32 bool, size int, build func() []float64) kernels.Span {
	if !is32 {
		return m.keep(key, func() [][]float64 { return [][]float64{build()} })[0]
	}
	type key32 struct{ of any }
	return compiler.View32(m.keep(key32{key}, func() [][]float64 {
		pairs := make([]float64, ceilDiv(size, 2))
		rounded := compiler.Floats32(pairs)
		for i, value := range build() {
			rounded[i] = float32(value)
		}
		return [][]float64{pairs}
	})[0]).Part(0, size)
}

func (m *memory) filled(value float64, size int, is32 bool) kernels.Span {
	key := [2]uint64{math.Float64bits(value), uint64(size)}
	return m.stored(key, is32, size, func() []float64 { return slices.Repeat([]float64{value}, size) })
}

// data shares float64 values with a device that has the host's memory.
func (m *memory) data(values []float64, is32 bool) kernels.Span {
	if len(values) == 0 {
		return kernels.Span{}
	}
	type key struct {
		first *float64
		size  int
	}
	return m.stored(key{&values[0], len(values)}, is32, len(values), func() []float64 { return values })
}

// tables returns those that the kernel of a node with links reads.
func (m *memory) tables(n *Node) []kernels.Span {
	type key struct {
		*links
		op
	}
	return m.keep(key{n.links, n.op}, func() [][]float64 {
		switch n.op {
		case opGather:
			return [][]float64{n.links.slabTable()}
		case opChoose:
			return [][]float64{n.links.windowTable()}
		case opCollect, opPlace:
			starts, owners := n.links.inverse()
			return [][]float64{starts, owners}
		}
		return nil
	})
}

func (m *memory) free() {
	for _, span := range m.owned {
		m.device.Free(span)
	}
	m.known, m.owned = nil, nil
}

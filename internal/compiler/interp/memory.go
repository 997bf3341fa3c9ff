package interp

import "example.com/saddlebench/internal/compiler"

type stored interface{ float32 | float64 }

// vector returns the values of an argument, in one of the results.
func (m *machine) vector(a argument) ([]float64, []float32) {
	span := m.args.Vectors[a.param]
	narrow := compiler.Host32(span)
	length := len(span.Host) + len(narrow)
	if compiler.Is32(span) != a.float32 || !a.table && length < m.args.N {
		panic(compiler.Misfit)
	}
	if a.table {
		length = min(length, span.Len)
	} else {
		length = m.args.N
	}
	if a.float32 {
		return nil, narrow[:length]
	}
	return span.Host[:length], nil
}

func (m *machine) load(in *instruction) {
	wide, narrow := m.vector(in.source)
	from := m.first + in.offset
	if from >= 0 && from <= len(wide)-m.width {
		m.rows[in.out] = wide[from:][:m.width]
		return
	}
	out := m.own(in.out)
	clear(out)
	copy(overlap(out, wide, from))
	convert(overlap(out, narrow, from))
}

func (m *machine) gather(in *instruction) {
	if wide, narrow := m.vector(in.source); in.source.float32 {
		gather(m.own(in.out), narrow, m.rows[in.in[0]])
	} else {
		gather(m.own(in.out), wide, m.rows[in.in[0]])
	}
}

func (m *machine) store(s *store) {
	wide, narrow := m.vector(s.argument)
	values := m.rows[s.values[0]][:m.count]
	switch {
	case len(s.values) == 2:
		out, odd := m.args.Vectors[s.param].Host[2*m.first:], m.rows[s.values[1]]
		for i, even := range values {
			out[2*i], out[2*i+1] = even, odd[i]
		}
	case s.index >= 0:
		m.detach(s.index)
		m.detach(s.values[0])
		values = m.rows[s.values[0]][:m.count]
		if s.float32 {
			scatter(narrow, m.rows[s.index], values)
		} else {
			scatter(wide, m.rows[s.index], values)
		}
	case s.float32:
		convert(overlap(narrow, values, -m.first-s.offset))
	default:
		copy(overlap(wide, values, -m.first-s.offset))
	}
}

// overlap returns the tails of dst and src that start where dst[j] and src[j+shift] first both exist.
func overlap[D, S stored](dst []D, src []S, shift int) ([]D, []S) {
	if -len(dst) < shift && shift < len(src) {
		return dst[max(0, -shift):], src[max(0, shift):]
	}
	return nil, nil
}

// convert is copy between types.
func convert[D, S stored](dst []D, src []S) {
	for i := range min(len(dst), len(src)) {
		dst[i] = D(src[i])
	}
}

func gather[T stored](out []float64, table []T, indices []float64) {
	length := float64(len(table))
	for i, at := range indices[:len(out)] {
		value := 0.0
		if at >= 0 && at < length {
			value = float64(table[int(at)])
		}
		out[i] = value
	}
}

func scatter[T stored](table []T, indices, values []float64) {
	for i, value := range values {
		if at := indices[i]; at >= 0 && at < float64(len(table)) {
			table[int(at)] = T(value)
		}
	}
}

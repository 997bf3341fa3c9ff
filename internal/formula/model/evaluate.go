package model

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"example.com/saddlebench/internal/sparse"
)

// Evaluator computes on the host what does not depend on the variables: starts, constants and
// subscripts. It keeps the arrays that it has needed. Its zero value is ready.
type Evaluator struct {
	arrays map[*Array][]float64
	totals map[*Expr]float64
	// Most, unless it is zero, bounds the operations and the elements of arrays that it may compute.
	// It panics with a TooLarge before it would pass that.
	Most  float64
	spent float64
}

// Set supplies the elements of an input. If that is a mini-batch's, it forgets what was computed for the last one.
func (ev *Evaluator) Set(a *Array, values []float64) {
	if a.Varies == PerBatch {
		maps.DeleteFunc(ev.arrays, func(known *Array, _ []float64) bool { return known.Varies == PerBatch && known.Source != nil })
	}
	ev.keep(a, values)
}

func (ev *Evaluator) keep(a *Array, values []float64) {
	if ev.arrays == nil {
		ev.arrays = map[*Array][]float64{}
	}
	ev.arrays[a] = values
}

// Values returns all the elements of an array. They must not be changed.
func (ev *Evaluator) Values(a *Array) []float64 {
	values, known := ev.arrays[a]
	if known {
		return values
	}
	switch source := a.Source.(type) {
	case Given:
		return source
	case Computed:
		values = source(ev)
	case Tabulated:
		values = ev.Tabulate(source.Indices, source.Value)
	case Product:
		values = ev.multiply(source)
	default:
		panic(fmt.Sprintf("model: an array from %T cannot be computed on the host", source))
	}
	ev.keep(a, values)
	return values
}

// Stream gives an array's elements to take in order, a run at a time, without keeping them all.
func (ev *Evaluator) Stream(a *Array, take func(first int, values []float64)) {
	if source, ok := a.Source.(Tabulated); ok && ev.arrays[a] == nil {
		ev.Each(source.Indices, source.Value, func(first int, values []float64) bool { take(first, values); return true })
	} else if source, ok := a.Source.(Computed); ok && ev.arrays[a] == nil {
		take(0, source(ev))
	} else {
		take(0, ev.Values(a))
	}
}

// Value returns the value of an expression with no free index.
func (ev *Evaluator) Value(e *Expr) float64 { return ev.Tabulate(nil, e)[0] }

// Tabulate returns the values of e over the indices, with the last running fastest.
func (ev *Evaluator) Tabulate(indices []*Expr, e *Expr) []float64 {
	ev.spend(storing * float64(Terms(indices)))
	all := make([]float64, Terms(indices))
	ev.Each(indices, e, func(first int, values []float64) bool { return copy(all[first:], values) > 0 })
	return all
}

// storing is what an element that is kept counts against Most.
const storing = 10

func (ev *Evaluator) spend(operations float64) {
	ev.spent += operations
	if ev.Most > 0 && ev.spent > ev.Most {
		panic(TooLarge(fmt.Sprintf("working this out before the run would take more than the limit of %.3g operations", ev.Most)))
	}
}

// batchLength is how many values are computed together.
const batchLength = 2048

// Each is Tabulate that gives the values to take, a run at a time, until that returns false.
func (ev *Evaluator) Each(indices []*Expr, e *Expr, take func(first int, values []float64) bool) {
	terms := Terms(indices)
	if ev.Most > 0 {
		for _, node := range Order(e) {
			if len(node.Free) > 0 {
				ev.spend(float64(Terms(union(slices.SortedFunc(slices.Values(indices), byID), node.Free))))
			}
		}
	}
	run := &sweep{Evaluator: ev, length: min(terms, batchLength), known: map[*Expr]*column{}}
	for first := 0; first < terms; first += run.length {
		for i, index := range indices {
			countOff(run.set(index), first, Terms(indices[i+1:]), index.Count)
		}
		if !take(first, run.values(e)[:min(run.length, terms-first)]) {
			return
		}
	}
}

// countOff sets values to those that an index takes from a position on. It keeps each for a period, and starts again at count.
func countOff(values []float64, position, period, count int) {
	value, left := position/period%count, period-position%period
	for k := range values {
		values[k] = float64(value)
		left--
		if left == 0 {
			value, left = value+1, period
		}
		if value == count {
			value = 0
		}
	}
}

// sweep holds the values of the nodes for one run of positions.
type sweep struct {
	*Evaluator
	length, clock int
	known         map[*Expr]*column
}

// column is good while none of its node's indices has been set since.
type column struct {
	values []float64
	since  int
}

// set returns the values of a node, for the caller to fill.
func (s *sweep) set(e *Expr) []float64 {
	if s.known[e] == nil {
		s.known[e] = &column{values: make([]float64, s.length)}
	}
	s.clock++
	s.known[e].since = s.clock
	return s.known[e].values
}

func (s *sweep) values(e *Expr) []float64 {
	if c := s.known[e]; c != nil && !slices.ContainsFunc(e.Free, func(index *Expr) bool { return s.known[index].since > c.since }) {
		return c.values
	}
	out := s.set(e)
	switch e.Kind {
	case Number, Linear:
		fill(out, e.Value)
		for i, atom := range e.Args {
			for k, v := range s.values(atom) {
				out[k] += e.Factors[i] * v
			}
		}
	case Element:
		elements := s.Values(e.Array)
		for k, position := range s.values(e.Args[0]) {
			out[k] = math.NaN()
			if position >= 0 && position < float64(len(elements)) {
				out[k] = elements[int(position)]
			}
		}
	case Sum:
		s.sum(e, out)
	case Call:
		args := [3][]float64{out, out, out}
		for i, arg := range e.Args {
			args[i] = s.values(arg)
		}
		for k := range out {
			out[k] = e.Function.Host(args[0][k], args[1][k], args[2][k])
		}
	default:
		panic("model: an expression depends on an index that has no value")
	}
	return out
}

func fill(values []float64, value float64) {
	for k := range values {
		values[k] = value
	}
}

func (s *sweep) sum(e *Expr, out []float64) {
	index, term := e.Args[0], e.Args[1]
	if len(e.Free) == 0 {
		fill(out, s.total(e))
		return
	}
	clear(out)
	for step := range index.Count {
		fill(s.set(index), float64(step))
		for k, v := range s.values(term) {
			out[k] += v
		}
	}
}

func (ev *Evaluator) total(e *Expr) float64 {
	total, known := ev.totals[e]
	if known {
		return total
	}
	ev.Each(e.Args[:1], e.Args[1], func(_ int, values []float64) bool {
		part := 0.0
		for _, v := range values {
			part += v
		}
		total += part
		return true
	})
	if e.Varies == Fixed {
		if ev.totals == nil {
			ev.totals = map[*Expr]float64{}
		}
		ev.totals[e] = total
	}
	return total
}

// Compressed returns a matrix by compressed rows.
func (ev *Evaluator) Compressed(m *Matrix) *sparse.Matrix {
	if m.Sparse != nil {
		return m.Sparse
	}
	full := &sparse.Matrix{Rows: m.Rows, Cols: m.Cols, Start: make([]int64, m.Rows+1), Value: ev.Values(m.Dense)}
	full.Index = make([]int32, len(full.Value))
	for i := range m.Rows {
		full.Start[i+1] = full.Start[i] + int64(m.Cols)
		columns, _ := full.Row(i)
		for j := range columns {
			columns[j] = int32(j)
		}
	}
	return full
}

func (ev *Evaluator) multiply(p Product) []float64 {
	ev.spend(storing * float64(p.Matrix.Rows))
	matrix, vector, out := ev.Compressed(p.Matrix), ev.Values(p.Vector), make([]float64, p.Matrix.Rows)
	for i := range out {
		columns, values := matrix.Row(i)
		for k, j := range columns {
			out[i] = math.FMA(values[k], vector[j], out[i])
		}
	}
	return out
}

package formula

import (
	"slices"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/internal/device"
	"example.com/saddlebench/internal/formula/model"
	"example.com/saddlebench/kernels"
)

// batch evaluates mini-batches up to some size.
type batch struct {
	*batchPrograms
	table           *kernels.Span
	value, gradient *routine
	drawn, size     []float64
	// packed is the arrays that change with the mini-batch, as they lie in the table from first.
	packed []float64
	first  int
	// copying brings terms that a card has drawn to the table.
	copying kernels.Args
}

// leastCapacity spares the smallest batches programs of their own.
const leastCapacity = 16

// Batch is Gradient for the mean over those terms, and Value for it when g is nil.
func (o *Objective) Batch(terms []int, x, g *backends.Vector) (f, squaredNorm float64) {
	b := o.batchFor(len(terms))
	b.draw(o.machine, terms)
	return b.evaluate(x, g)
}

// mostOnCard bounds a mini-batch that a card draws. The upload of a larger one costs little beside its work.
const mostOnCard = 1 << 20

var copyKernel = kernels.Named("copy")

// BatchOnCard is Batch for terms that a card draws from random, with nothing copied. It reports false and does
// nothing on the host, or if the host needs the terms in order to sort irregular subscripts.
func (o *Objective) BatchOnCard(size int, random backends.Random, x, g *backends.Vector) (f, squaredNorm float64, done bool) {
	if o.drawn == nil || size > o.drawn.Len() {
		return 0, 0, false
	}
	b, m := o.batchFor(size), o.machine
	if slices.ContainsFunc(b.PerBatch, func(a *model.Array) bool { return a.Source != nil }) {
		return 0, 0, false
	}
	if b.size[0] != float64(size) {
		b.draw(m, make([]int, size))
	}
	if place, used := b.Places[b.Drawn]; used {
		o.window, m.parts[1] = o.drawn.Slice(0, size), b.table.Part(place.Offset, size)
		o.backend.Indices(&o.window, o.compiled.Terms(), &random)
		b.copying.N, b.copying.Vectors[0], b.copying.Vectors[1] = size, &m.parts[1], o.window.Span()
		device.Must(m.device.Launch(copyKernel, &b.copying, nil))
	}
	f, squaredNorm = b.evaluate(x, g)
	return f, squaredNorm, true
}

func (o *Objective) batchFor(size int) *batch {
	capacity := leastCapacity
	for capacity < size {
		capacity *= 2
	}
	if o.batches[capacity] == nil {
		o.machine.clock.Off(func() { o.batches[capacity] = o.machine.newBatch(o.compiled.batch(capacity)) })
	}
	return o.batches[capacity]
}

func (b *batch) evaluate(x, g *backends.Vector) (f, squaredNorm float64) {
	if g == nil {
		return b.value.reduce(x)[0], 0
	}
	b.gradient.set(len(b.gradient.Spaces), g)
	sums := b.gradient.reduce(x)
	return sums[0], sums[1]
}

func (m *machine) newBatch(p *batchPrograms) *batch {
	b := &batch{batchPrograms: p, table: m.load(p.Unit), drawn: make([]float64, p.Drawn.Size), size: make([]float64, 1)}
	b.value, b.gradient = m.routine(p.Programs[0], b.table), m.routine(p.Programs[1], b.table)
	last := p.PerBatch[len(p.PerBatch)-1]
	b.first = p.Places[p.PerBatch[0]].Offset
	b.packed = make([]float64, p.Places[last].Offset+last.Size-b.first)
	b.draw(m, []int{0}) // the host works out the constants that it needs for this
	return b
}

// draw sends the terms, and the tables that follow from them, to the backend in one copy.
func (b *batch) draw(m *machine, terms []int) {
	for k, term := range terms {
		b.drawn[k] = float64(term)
	}
	clear(b.drawn[len(terms):])
	b.size[0] = float64(len(terms))
	m.host.Set(b.Drawn, b.drawn)
	m.host.Set(b.Batch.Size, b.size)
	for _, a := range b.PerBatch {
		copy(b.packed[b.Places[a].Offset-b.first:], m.host.Values(a))
	}
	m.copyTo(b.table.Part(b.first, len(b.packed)), b.packed)
}

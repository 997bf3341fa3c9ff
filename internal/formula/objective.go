package formula

import (
	"example.com/saddlebench/backends"
	"example.com/saddlebench/internal/formula/model"
	"example.com/saddlebench/internal/step"
	"example.com/saddlebench/kernels"
)

// Objective is a compiled objective on a backend.
type Objective struct {
	// Formula gives the value, the gradient and the fused steps.
	*step.Formula
	compiled            *Compiled
	machine             *machine
	hessian, addHessian *routine
	batches             map[int]*batch
}

// Bind puts the constants on the backend. Like any work there, it panics if the device fails.
func (c *Compiled) Bind(b *backends.Backend) *Objective {
	m := newMachine(b)
	m.base = m.load(c.whole)
	m.host = model.Evaluator{} // the host's copies have served
	value, gradient := m.routine(c.value, m.base), m.routine(c.gradient, m.base)
	gradient.compile()
	formula := step.New(b, step.Sweep{
		Gradient: c.gradient.Last.Kernel(), Tables: gradient.args.Vectors[1:len(c.gradient.Spaces)], Length: c.X.Size, Fused: c.fused, Clock: &m.clock,
		Value: func(x *backends.Vector) float64 { return value.reduce(x)[0] },
	})
	if len(c.gradient.Operations) > 0 {
		formula.Prepare = gradient.prepare
	}
	return &Objective{
		Formula: formula, compiled: c, machine: m, batches: map[int]*batch{},
		hessian: m.routine(c.hessian, m.base), addHessian: m.routine(c.addHessian, m.base),
	}
}

// Close frees what Bind and the mini-batches have taken.
func (o *Objective) Close() { o.machine.close() }

// Start sets x to the starting point.
func (o *Objective) Start(x *backends.Vector, random *backends.Random) {
	var host model.Evaluator
	host.Set(o.compiled.StartKey, []float64{Key(random)})
	offset := 0
	for _, start := range o.compiled.Start {
		o.machine.upload(&host, start, x.Span().Part(offset, start.Size))
		offset += start.Size
	}
}

// Key draws the number that seeds a formula's rand() and randn().
func Key(random *backends.Random) float64 { return float64(random.Uint64() >> 11) }

// Hessian sets out to keep*out plus the product of the Hessian at x with v.
func (o *Objective) Hessian(x, v, out *backends.Vector, keep float64) {
	r := o.addHessian
	if keep == 0 {
		r = o.hessian
	}
	r.set(len(r.Spaces)-1, v)
	r.set(len(r.Spaces), out)
	r.args.Scalars[0] = keep
	r.prepare(x)
	r.launch(r.Last, nil)
}

// batch evaluates mini-batches up to some size.
type batch struct {
	*batchPrograms
	table           *kernels.Span
	value, gradient *routine
	drawn, size     []float64
	// packed is the arrays that change with the mini-batch, as they lie in the table from first.
	packed []float64
	first  int
}

// leastCapacity spares the smallest batches programs of their own.
const leastCapacity = 16

// Batch is Gradient for the mean over those terms, and Value for it when g is nil.
func (o *Objective) Batch(terms []int, x, g *backends.Vector) (f, squaredNorm float64) {
	capacity := leastCapacity
	for capacity < len(terms) {
		capacity *= 2
	}
	if o.batches[capacity] == nil {
		o.machine.clock.Off(func() { o.batches[capacity] = o.machine.newBatch(o.compiled.batch(capacity)) })
	}
	b := o.batches[capacity]
	b.draw(o.machine, terms)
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

package formula

import (
	"example.com/saddlebench/backends"
	"example.com/saddlebench/internal/formula/model"
	"example.com/saddlebench/internal/step"
)

// Objective is a compiled objective on a backend.
type Objective struct {
	// Formula gives the value, the gradient and the fused steps.
	*step.Formula
	compiled            *Compiled
	machine             *machine
	hessian, addHessian *routine
	batches             map[int]*batch
	// On a card, drawn has room for the terms of a mini-batch, and window is the part in use.
	backend *backends.Backend
	drawn   *backends.Vector
	window  backends.Vector
}

// Bind puts the constants on the backend. Like any work there, it panics if the device fails.
func (c *Compiled) Bind(b *backends.Backend) *Objective {
	m := newMachine(b)
	m.base = m.load(c.whole)
	m.host = model.Evaluator{} // the host's copies have served
	value, gradient := m.routine(c.value, m.base), m.routine(c.gradient, m.base)
	gradient.compile()
	formula := step.New(b, step.Sweep{
		Gradient: c.gradient.Last.Kernel(), Tables: gradient.args.Vectors[1:len(c.gradient.Spaces)], Length: c.X.Size, Clock: &m.clock,
		Value: func(x *backends.Vector) float64 { return value.reduce(x)[0] },
	})
	if len(c.gradient.Operations) > 0 {
		formula.Prepare = gradient.prepare
	}
	o := &Objective{
		Formula: formula, backend: b, compiled: c, machine: m, batches: map[int]*batch{},
		hessian: m.routine(c.hessian, m.base), addHessian: m.routine(c.addHessian, m.base),
	}
	if c.Terms() > 0 && !m.device.Info().OnHost {
		o.drawn = b.New(min(c.Terms(), mostOnCard))
	}
	return o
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

package network

import (
	"example.com/saddlebench/backends"
	"example.com/saddlebench/internal/device"
	"example.com/saddlebench/kernels"
)

var sumKernel = kernels.Named("sum")

// Evaluator is a network and its samples on a backend. Once it has seen the largest batch, it
// allocates nothing.
type Evaluator struct {
	b *backends.Backend
	plan
	layers  []Layer
	n       int
	samples *Samples
	labels  kernels.Span
	// losses and rows have an element for each sample: its loss, and its number if it is in a mini-batch.
	losses, rows *backends.Vector
	// identity has a row for each class.
	identity kernels.Span
	// precision is one of the other two.
	precision      *precision
	exact, rounded precision

	// whole works with all the device's threads, and each of members with one.
	whole   *pass
	members []*pass
	team    device.Team
	// partials has a row for the gradient of each group.
	partials kernels.Span

	task   task
	loss   [1]float64
	window backends.Vector
}

// task is the evaluation in progress, of the first count samples or of those that rows lists.
// If v is set, g takes the Hessian's product with it. Each sample counts scale times, g is added to
// if add is set, and a group has groupRows samples.
type task struct {
	x, g, v   *kernels.Span
	count     int
	listed    bool
	scale     float64
	add       bool
	groupRows int
}

// New returns an evaluator. Its vectors belong to the backend's current scope.
func New(b *backends.Backend, shape Shape, samples *Samples) *Evaluator {
	team, hasTeam := b.Device().(device.Team)
	info, rows := b.Device().Info(), len(samples.Labels)
	e := &Evaluator{
		b: b, plan: newPlan(shape, rows, info.OnHost, hasTeam), layers: shape.Layers(), n: shape.Parameters(),
		samples: samples, labels: share(b, samples.Labels), losses: b.New(rows), rows: b.New(rows), team: team,
	}
	classes := shape.Classes()
	ones, identity := b.New(max(e.blockRows, e.groups, classes*classes)), make([]float64, classes*classes)
	b.Fill(ones, 1)
	for class := range classes {
		identity[class*classes+class] = 1
	}
	activation := "network." + shape.Activation
	e.exact = precision{
		forward: kernels.Named(activation), backward: kernels.Named(activation + "-backward"), bend: kernels.Named(activation + "-bend"),
		inputs: share(b, samples.Inputs), ones: *ones.Span(),
	}
	e.precision, e.identity, e.whole = &e.exact, share(b, identity), e.newPass(b.Device())
	if e.groups > 1 {
		e.partials = *b.New(e.groups * e.n).Span()
		for worker := range info.Threads {
			e.members = append(e.members, e.newPass(team.Member(worker)))
		}
	}
	return e
}

// share returns values that are only read as a span, which is a copy only on a GPU.
func share(b *backends.Backend, values []float64) kernels.Span {
	if b.Device().Info().OnHost {
		return kernels.Span{Host: values, Len: len(values)}
	}
	return *b.From(values).Span()
}

// All returns the mean loss over all samples. Unless g is nil, it stores the gradient in g and returns its squared norm too.
func (e *Evaluator) All(x, g *backends.Vector) (f, squaredNorm float64) {
	count := e.losses.Len()
	e.start(x, g, task{count: count, scale: 1 / float64(count)})
	squaredNorm = e.wait(g)
	return e.loss[0] / float64(count), squaredNorm
}

// Some is All for that many samples, which are drawn as by Backend.Indices.
func (e *Evaluator) Some(size int, random backends.Random, x, g *backends.Vector) (f, squaredNorm float64) {
	samples, total := e.rows.Len(), 0.0
	for lo := 0; lo < size; lo += samples {
		e.window = e.rows.Slice(0, min(samples, size-lo))
		e.b.Indices(&e.window, samples, &random)
		e.start(x, g, task{count: e.window.Len(), listed: true, scale: 1 / float64(size), add: lo > 0})
		if lo+samples < size {
			e.wait(nil)
		} else {
			squaredNorm = e.wait(g)
		}
		total += e.loss[0]
	}
	return total / float64(size), squaredNorm
}

// start does a task, and starts the sum of its losses.
func (e *Evaluator) start(x, g *backends.Vector, t task) {
	e.perform(x, g, t)
	e.window = e.losses.Slice(0, t.count)
	e.b.ReduceLater(e.loss[:], sumKernel, []*backends.Vector{&e.window})
}

// wait brings that sum back, together with the squared norm of g unless that is nil.
func (e *Evaluator) wait(g *backends.Vector) float64 {
	if g == nil {
		e.b.Sync()
		return 0
	}
	return e.b.Dot(g, g)
}

// perform does a task, and may return before the device has finished.
func (e *Evaluator) perform(x, g *backends.Vector, t task) {
	if x.Len() != e.n || (g != nil && g.Len() != e.n) {
		panic("network: a vector's length is not the number of parameters")
	}
	t.x = x.Span()
	if g != nil {
		t.g = g.Span()
	}
	t.groupRows = e.groupRows(t.count)
	e.task = t
	if groups := ceilDiv(t.count, t.groupRows); groups == 1 {
		e.whole.run(0, t.count, t.g, t.add)
	} else {
		e.team.Share(e, groups)
		if g != nil {
			e.whole.product(device.Product{M: 1, N: e.n, K: groups, Add: t.add}, e.exact.ones, e.partials, *t.g)
		}
	}
}

// Do evaluates one group of the task in progress. It is for the device's threads.
func (e *Evaluator) Do(worker, group int) {
	p, lo := e.members[worker], group*e.task.groupRows
	var g *kernels.Span
	if e.task.g != nil {
		p.partial = e.partials.Part(group*e.n, e.n)
		g = &p.partial
	}
	p.run(lo, min(e.task.count, lo+e.task.groupRows), g, false)
}

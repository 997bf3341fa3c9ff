package network

import (
	"example.com/saddlebench/internal/compiler"
	"example.com/saddlebench/internal/device"
	"example.com/saddlebench/kernels"
)

// pass takes blocks of samples forward and backward through the network, on one device.
type pass struct {
	e      *Evaluator
	device device.Device
	dense  device.Dense
	// Each span has room for a row of float64 for every sample of a block: the outputs of each layer,
	// the slopes of two layers in turn, and the inputs and labels of a mini-batch.
	outputs        []kernels.Span
	slopes         [2]kernels.Span
	inputs, labels kernels.Span
	// partial is the gradient of the group in progress.
	partial kernels.Span
	// A Hessian product keeps the changes of outputs and slopes along its vector.
	changes      []kernels.Span
	slopeChanges [2]kernels.Span

	// The arguments of a call are kept here, so that they need no allocation.
	spans       [4]kernels.Span
	productArgs device.Product
	args        kernels.Args
}

func (e *Evaluator) newPass(d device.Device) *pass {
	block := func(width int) kernels.Span { return *e.b.New(e.blockRows * width).Span() }
	p, widest := &pass{e: e, device: d, dense: d.(device.Dense), inputs: block(e.samples.stride()), labels: block(1)}, 0
	for _, layer := range e.layers {
		p.outputs, p.changes = append(p.outputs, block(layer.Out)), append(p.changes, block(layer.Out))
		widest = max(widest, layer.Out)
	}
	for i := range p.slopes {
		p.slopes[i], p.slopeChanges[i] = block(widest), block(widest)
	}
	return p
}

// run stores the losses of the task's samples from lo to hi-1. Unless g is nil, it stores their
// share of the gradient or of the Hessian product there, or adds it.
func (p *pass) run(lo, hi int, g *kernels.Span, add bool) {
	for ; lo < hi; lo, add = lo+p.e.blockRows, true {
		rows := min(p.e.blockRows, hi-lo)
		inputs, labels := p.fetch(p.e.precision.inputs, p.inputs, lo, rows, p.e.samples.stride()), p.fetch(p.e.labels, p.labels, lo, rows, 1)
		logits := p.forward(inputs, rows)
		p.spans = [...]kernels.Span{p.e.losses.Span().Part(lo, rows), logits, labels, {}}
		device.Must(p.dense.CrossEntropy(&p.spans[0], &p.spans[1], &p.spans[2], logits.Len/rows, p.e.task.scale))
		if p.e.task.v != nil {
			changes := p.forwardChanges(inputs, rows)
			p.softmaxChanges(changes, logits, labels)
			p.backwardChanges(inputs, p.lastSlopes(logits, p.slopes), p.lastSlopes(changes, p.slopeChanges), rows, *g, add)
		} else if g != nil {
			p.backward(inputs, p.lastSlopes(logits, p.slopes), rows, *g, add)
		}
	}
}

// fetch returns a block's rows of a table. Those of a mini-batch are gathered in room.
func (p *pass) fetch(table, room kernels.Span, lo, rows, width int) kernels.Span {
	if !p.e.task.listed {
		return table.Part(lo*width, rows*width)
	}
	if compiler.Is32(&table) {
		room = compiler.View32(room)
	}
	p.spans = [...]kernels.Span{room.Part(0, rows*width), table, p.e.rows.Span().Part(lo, rows), {}}
	device.Must(p.dense.GatherRows(&p.spans[0], &p.spans[1], &p.spans[2], width))
	return p.spans[0]
}

func (p *pass) forward(units kernels.Span, rows int) (logits kernels.Span) {
	x := *p.e.task.x
	for i, layer := range p.e.layers {
		outputs := p.outOf(i, p.outputs[i], rows)
		p.spans[3] = x.Part(layer.Biases, layer.Out)
		p.multiply(device.Product{M: rows, N: layer.Out, K: layer.In, Pixels: i == 0 && p.e.samples.Pixels, Bias: &p.spans[3]},
			units, layer.weights(x), outputs)
		if i < len(p.e.layers)-1 {
			p.launch(p.e.precision.forward, outputs)
		}
		units = outputs
	}
	return units
}

// lastSlopes returns the slopes by the logits in the evaluator's precision. In float32 they go into the
// one of two rooms that the next layer back does not use.
func (p *pass) lastSlopes(slopes kernels.Span, rooms [2]kernels.Span) kernels.Span {
	if !p.e.precision.float32 {
		return slopes
	}
	rounded := compiler.View32(rooms[len(p.e.layers)%2]).Part(0, slopes.Len)
	p.launch(p.e.precision.round, rounded, slopes)
	return rounded
}

// backward starts from the slopes of the loss by the logits.
func (p *pass) backward(inputs, slopes kernels.Span, rows int, g kernels.Span, add bool) {
	for i := len(p.e.layers) - 1; i >= 0; i-- {
		layer, units := p.e.layers[i], p.unitsInto(i, inputs, rows)
		p.collect(i, units, slopes, g, add)
		if i > 0 {
			earlier := p.outOf(i-1, p.slopes[i%2], rows)
			p.multiply(device.Product{M: rows, N: layer.In, K: layer.Out, TransposeB: true}, slopes, layer.weights(*p.e.task.x), earlier)
			p.launch(p.e.precision.backward, earlier, units)
			slopes = earlier
		}
	}
}

// outOf returns the start of some memory as a value for each output of layer i and each of rows samples.
func (p *pass) outOf(i int, memory kernels.Span, rows int) kernels.Span {
	n := rows * p.e.layers[i].Out
	if p.e.precision.float32 && i < len(p.e.layers)-1 {
		memory = compiler.View32(memory)
	}
	return memory.Part(0, n)
}

// unitsInto returns what goes into layer i.
func (p *pass) unitsInto(i int, inputs kernels.Span, rows int) kernels.Span {
	if i == 0 {
		return inputs
	}
	return p.outOf(i-1, p.outputs[i-1], rows)
}

// collect stores or adds layer i's part of g, from its units and the slopes by its outputs.
func (p *pass) collect(i int, units, slopes, g kernels.Span, add bool) {
	layer := p.e.layers[i]
	rows := slopes.Len / layer.Out
	p.multiply(device.Product{M: layer.In, N: layer.Out, K: rows, TransposeA: true, Pixels: i == 0 && p.e.samples.Pixels, Add: add},
		units, slopes, layer.weights(g))
	p.multiply(device.Product{M: 1, N: layer.Out, K: rows, Add: add}, p.e.precision.ones, slopes, g.Part(layer.Biases, layer.Out))
}

// multiply does a product in the evaluator's precision.
func (p *pass) multiply(product device.Product, a, b, c kernels.Span) {
	product.Float32 = p.e.precision.float32
	p.product(product, a, b, c)
}

// product does one in the precision that it names.
func (p *pass) product(product device.Product, a, b, c kernels.Span) {
	p.spans[0], p.spans[1], p.spans[2] = a, b, c
	p.productArgs = product
	p.productArgs.A, p.productArgs.B, p.productArgs.C = &p.spans[0], &p.spans[1], &p.spans[2]
	device.Must(p.dense.Product(&p.productArgs))
}

func (p *pass) launch(k *kernels.Kernel, spans ...kernels.Span) {
	for i, span := range spans {
		p.spans[i] = span
		p.args.Vectors[i] = &p.spans[i]
	}
	p.args.N = spans[0].Len
	device.Must(p.device.Launch(k, &p.args, nil))
}

func (l Layer) weights(parameters kernels.Span) kernels.Span {
	return parameters.Part(l.Weights, l.In*l.Out)
}

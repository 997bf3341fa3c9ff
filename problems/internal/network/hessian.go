package network

import (
	"example.com/saddlebench/backends"
	"example.com/saddlebench/internal/device"
	"example.com/saddlebench/kernels"
)

var (
	weighKernel  = kernels.Named("network.softmax-weigh")
	centreKernel = kernels.Named("network.softmax-centre")
)

// Hessian sets out to keep*out plus the product of v with the Hessian of All at x. That is the
// change of the gradient along v, which goes through the network beside each value that
// back-propagation computes (Pearlmutter 1994).
func (e *Evaluator) Hessian(x, v, out *backends.Vector, keep float64) {
	if v.Len() != e.n {
		panic("network: a vector's length is not the number of parameters")
	}
	e.b.Combine(out, out.Times(keep))
	count := e.losses.Len()
	e.perform(x, out, task{v: v.Span(), count: count, scale: 1 / float64(count), add: true})
}

// forwardChanges follows forward, and returns the changes of the logits.
func (p *pass) forwardChanges(inputs kernels.Span, rows int) (changes kernels.Span) {
	x, v := *p.e.task.x, *p.e.task.v
	for i, layer := range p.e.layers {
		next := p.outOf(i, p.changes[i], rows)
		p.spans[3] = v.Part(layer.Biases, layer.Out)
		p.multiply(device.Product{M: rows, N: layer.Out, K: layer.In, Pixels: i == 0 && p.e.samples.Pixels, Bias: &p.spans[3]},
			p.unitsInto(i, inputs, rows), layer.weights(v), next)
		if i > 0 {
			p.multiply(device.Product{M: rows, N: layer.Out, K: layer.In, Add: true}, changes, layer.weights(x), next)
		}
		changes = next
		if i < len(p.e.layers)-1 {
			p.launch(p.e.precision.backward, changes, p.unitsInto(i+1, inputs, rows))
		}
	}
	return changes
}

// softmaxChanges turns the changes of the logits into those of the loss's slopes by them.
func (p *pass) softmaxChanges(changes, slopes, labels kernels.Span) {
	rows, classes := labels.Len, changes.Len/labels.Len
	shares, totals := p.slopes[0].Part(0, changes.Len), p.slopes[1].Part(0, changes.Len)
	p.spans = [...]kernels.Span{shares, p.e.identity, labels, {}}
	device.Must(p.dense.GatherRows(&p.spans[0], &p.spans[1], &p.spans[2], classes))
	p.args.Scalars[0] = p.e.task.scale
	p.launch(weighKernel, changes, shares, slopes)
	p.product(device.Product{M: rows, N: classes, K: classes}, changes, p.e.exact.ones, totals)
	p.args.Scalars[0] = 1 / p.e.task.scale
	p.launch(centreKernel, changes, shares, totals)
}

// backwardChanges is backward for the change of the gradient, from the slopes by the logits and
// their changes.
func (p *pass) backwardChanges(inputs, slopes, changes kernels.Span, rows int, out kernels.Span, add bool) {
	x, v := *p.e.task.x, *p.e.task.v
	for i := len(p.e.layers) - 1; ; i-- {
		layer, units := p.e.layers[i], p.unitsInto(i, inputs, rows)
		p.collect(i, units, changes, out, add)
		if i == 0 {
			return
		}
		unitChanges := p.outOf(i-1, p.changes[i-1], rows)
		p.multiply(device.Product{M: layer.In, N: layer.Out, K: rows, TransposeA: true, Add: true}, unitChanges, slopes, layer.weights(out))
		earlier, earlierChanges := p.outOf(i-1, p.slopes[i%2], rows), p.outOf(i-1, p.slopeChanges[i%2], rows)
		back := device.Product{M: rows, N: layer.In, K: layer.Out, TransposeB: true}
		p.multiply(back, slopes, layer.weights(x), earlier)
		p.multiply(back, changes, layer.weights(x), earlierChanges)
		back.Add = true
		p.multiply(back, slopes, layer.weights(v), earlierChanges)
		p.launch(p.e.precision.bend, earlier, earlierChanges, units, unitChanges)
		slopes, changes = earlier, earlierChanges
	}
}

package graph

import (
	"cmp"

	"gonum.org/v1/gonum/floats"
	"gorgonia.org/gorgonia"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/problems"
	"example.com/saddlebench/problems/internal/network"
	"example.com/saddlebench/problems/internal/tensors"
)

const blockRows = 512

// hostNetwork takes blocks of samples through a network on gorgonia's own machine.
type hostNetwork struct {
	*Network
	b *backends.Backend
	// blocks has a graph for each number of rows that was last needed.
	blocks  problems.Cache
	partial []float64
}

func newHostNetwork(b *backends.Backend, n *Network, parameters int) *hostNetwork {
	return &hostNetwork{Network: n, b: b, partial: make([]float64, parameters)}
}

// hostBlock is a program with the memory of its samples.
type hostBlock struct {
	program
	inputs, targets []float64
}

// evaluate returns means over the listed rows, or over all if there are none, and stores the
// gradient unless g is nil. There is an accuracy only without a gradient.
func (h *hostNetwork) evaluate(samples tensors.Samples, rows []int, x, g []float64) (f, accuracy float64) {
	count, features, classes := cmp.Or(len(rows), samples.Rows), volume(h.Data.inputs), len(samples.Targets)/samples.Rows
	inputs := network.Samples{Features: features, Inputs: samples.Inputs, Pixels: h.Data.pixels}
	clear(g)
	for lo := 0; lo < count; lo += blockRows {
		used := min(blockRows, count-lo)
		height, share := max(used, leastRows), float64(used)/float64(count)
		b, err := problems.Cached(&h.blocks, height, func() (b *hostBlock, err error) {
			b = &hostBlock{inputs: make([]float64, height*features), targets: make([]float64, height*classes)}
			b.program, err = newProgram(func() (*model, error) { return h.model(height) })
			return b, err
		})
		must(err)
		for i := range height {
			row := lo + i%used
			if len(rows) > 0 {
				row = rows[row]
			}
			inputs.Row(b.inputs[i*features:], row)
			copy(b.targets[i*classes:][:classes], samples.Targets[row*classes:])
		}
		m := b.machine(g)
		for i, node := range []*gorgonia.Node{m.inputs, m.targets} {
			if node != nil {
				let(node, [][]float64{b.inputs, b.targets}[i])
			}
		}
		f += share * m.evaluate(h.b, x, h.partial[:len(g)])
		floats.AddScaled(g, share, h.partial[:len(g)])
		for i := 0; i < used && m.scored != nil; i++ {
			accuracy += b.targets[i*classes+floats.MaxIdx(elements(m.scored)[i*classes:][:classes])] / float64(count)
		}
	}
	return f, accuracy
}

// objective also returns a function like tensors.Evaluator.Test.
func (h *hostNetwork) objective(train tensors.Samples) (*problems.Objective, tester) {
	var rows []int
	o := problems.OnHost(h.b, len(h.partial), func(x, g []float64) float64 {
		f, _ := h.evaluate(train, rows, x, g)
		return f
	})
	value, gradient := o.Value, o.Gradient
	o.Batch = func(batch problems.Batch, x, g *backends.Vector) (f, squaredNorm float64) {
		rows = batch.Indices(rows, train.Rows)
		defer func() { rows = rows[:0] }()
		if g == nil {
			return value(x), 0
		}
		return gradient(x, g)
	}
	return o, func(x *backends.Vector, samples tensors.Samples) (loss, accuracy float64) {
		return h.evaluate(samples, nil, h.b.Values(x), nil)
	}
}

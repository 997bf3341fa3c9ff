package networks

import (
	"fmt"

	"gorgonia.org/gorgonia"

	"example.com/saddlebench/problems/graph"
)

// convnet is a small LeNet. Its build serves as a graph.Network's Build.
type convnet struct {
	channels, hidden []int
	filter           int
	activation       string
}

func (c convnet) build(g *gorgonia.ExprGraph, images, targets *gorgonia.Node) (graph.Outputs, error) {
	l, units := layers{g: g}, images
	for i, channels := range c.channels {
		shape := units.Shape()
		if len(shape) != 4 || min(shape[2], shape[3]) <= c.filter {
			return graph.Outputs{}, fmt.Errorf("convolution %d gets images of %v, which leave no room for a filter of %d x %[3]d and pooling", i+1, shape[1:], c.filter)
		}
		filters := l.parameter(channels, shape[1], c.filter, c.filter)
		biases := must(gorgonia.Reshape(l.parameter(channels), []int{1, channels, 1, 1}))
		units = must(gorgonia.Conv2d(units, filters, []int{c.filter, c.filter}, []int{0, 0}, []int{1, 1}, []int{1, 1}))
		units = must(gorgonia.BroadcastAdd(units, biases, nil, []byte{0, 2, 3}))
		// The activations never fall, so pooling first gives the same for a quarter of the work.
		units = must(gorgonia.MaxPool2D(units, []int{2, 2}, []int{0, 0}, []int{2, 2}))
		units = must(graph.Activate(c.activation, units))
	}
	units = flatten(units)
	for _, width := range c.hidden {
		units = must(graph.Activate(c.activation, l.dense(units, width)))
	}
	scores := l.dense(units, targets.Shape()[1])
	total := must(gorgonia.Sum(must(gorgonia.HadamardProd(must(gorgonia.LogSoftMax(scores)), targets))))
	loss, err := gorgonia.Div(total, gorgonia.NewConstant(-float64(images.Shape()[0])))
	return graph.Outputs{Loss: loss, Parameters: l.parameters, Scores: scores}, err
}

package networks

import (
	"errors"
	"fmt"
	"slices"

	"gorgonia.org/gorgonia"

	"example.com/saddlebench/problems"
	"example.com/saddlebench/problems/graph"
	"example.com/saddlebench/problems/internal/network"
)

func init() {
	register(problems.Problem{
		Name:    "convnet",
		Summary: "a convolutional image classifier with max pooling: its mean cross-entropy, from Glorot's random start",
		Source:  "after Y. LeCun, L. Bottou, Y. Bengio and P. Haffner, Gradient-Based Learning Applied to Document Recognition, Proc. IEEE 1998",
		Options: []problems.Option{
			{Name: "channels", Takes: "text", Default: "8x16", Help: "the channels of the convolutions joined by x, or none; each is followed by 2 x 2 pooling"},
			{Name: "filter", Takes: "count", Default: "5", Help: "the height and width of a filter"},
			{Name: "hidden", Takes: "text", Default: "none", Help: "the widths of the fully connected hidden layers joined by x, or none"},
			network.Activation("relu"),
		},
	}, func(options problems.Options) (builder, error) {
		channels, badChannels := network.ParseWidths("channels", options.Text("channels", "8x16"))
		if slices.ContainsFunc(channels, func(count int) bool { return count > mostChannels }) {
			badChannels = fmt.Errorf("option channels: a convolution has at most %d", mostChannels)
		}
		hidden, badHidden := network.ParseWidths("hidden", options.Text("hidden", "none"))
		return convnet{channels, hidden, options.Int("filter", 5), options.Text("activation", "relu")}.build, errors.Join(badChannels, badHidden)
	})
}

// mostChannels limits the memory that gorgonia takes for pooling while it only builds the graph.
const mostChannels = 4096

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

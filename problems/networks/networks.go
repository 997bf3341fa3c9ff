// Package networks registers the problems convnet and autoencoder. Each is a gorgonia graph that
// package graph lowers to the backend. To begin a network of your own, copy its file and layers.go.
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
	}, chooseConvnet)
	register(problems.Problem{
		Name:    "autoencoder",
		Summary: "a deep autoencoder of images: its mean squared error for an image, from Glorot's random start",
		Source:  "after G. Hinton and R. Salakhutdinov, Reducing the Dimensionality of Data with Neural Networks, Science 2006",
		Options: []problems.Option{
			{Name: "hidden", Takes: "text", Default: "64x16", Help: "the widths of the encoder's layers joined by x, down to the code; the decoder mirrors them"},
			network.Activation("softplus"),
		},
	}, chooseAutoencoder)
}

// mostChannels limits the memory that gorgonia takes for pooling while it only builds the graph.
const mostChannels = 4096

func chooseConvnet(options problems.Options) (builder, error) {
	channels, badChannels := network.ParseWidths("channels", options.Text("channels", "8x16"))
	if slices.ContainsFunc(channels, func(count int) bool { return count > mostChannels }) {
		badChannels = fmt.Errorf("option channels: a convolution has at most %d", mostChannels)
	}
	hidden, badHidden := network.ParseWidths("hidden", options.Text("hidden", "none"))
	return convnet{channels, hidden, options.Int("filter", 5), options.Text("activation", "relu")}.build, errors.Join(badChannels, badHidden)
}

func chooseAutoencoder(options problems.Options) (builder, error) {
	hidden, err := network.ParseWidths("hidden", options.Text("hidden", "64x16"))
	if err == nil && len(hidden) == 0 {
		err = errors.New("option hidden=none: an autoencoder needs at least its code")
	}
	return autoencoder{hidden, options.Text("activation", "softplus")}.build, err
}

type builder = func(g *gorgonia.ExprGraph, inputs, targets *gorgonia.Node) (graph.Outputs, error)

// register adds a network on images, with the options that all such have.
func register(p problems.Problem, choose func(options problems.Options) (builder, error)) {
	p.Options, p.ReadsData = slices.Concat(p.Options, network.Options, graph.ImageOptions()), true
	p.Load = func(request problems.Request) (*problems.Instance, error) {
		build, err := choose(request.Options)
		if err != nil {
			return nil, err
		}
		data, err := graph.Images(request)
		if err != nil {
			return nil, err
		}
		in, err := graph.Network{
			Build: build, Data: data, Decay: request.Options.Float("decay", 0), Float32: request.Options.Text("precision", "float64") == "float32",
		}.Instance()
		if err == nil && request.N != 0 && request.N != in.N {
			return nil, fmt.Errorf("n is %d, but the network has %d parameters; its options set their number", request.N, in.N)
		}
		return in, err
	}
	problems.Register(p)
}

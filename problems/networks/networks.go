// Package networks registers the problems convnet and autoencoder. Each is a gorgonia graph that
// package graph lowers to the backend, and a file that you can copy to begin a network of your own.
package networks

import (
	"fmt"
	"slices"

	"gorgonia.org/gorgonia"

	"example.com/saddlebench/problems"
	"example.com/saddlebench/problems/graph"
	"example.com/saddlebench/problems/internal/network"
)

var must = gorgonia.Must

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

// layers makes the parameters of a graph, in the order of x.
type layers struct {
	g          *gorgonia.ExprGraph
	parameters gorgonia.Nodes
}

// parameter has no value, so a vector starts from zero and any other from Glorot's random start.
func (l *layers) parameter(shape ...int) *gorgonia.Node {
	name := gorgonia.WithName(fmt.Sprint("parameter", len(l.parameters)))
	l.parameters = append(l.parameters, gorgonia.NewTensor(l.g, gorgonia.Float64, len(shape), gorgonia.WithShape(shape...), name))
	return l.parameters[len(l.parameters)-1]
}

// dense is a fully connected layer: weights of inputs x outputs, and then biases.
func (l *layers) dense(units *gorgonia.Node, outputs int) *gorgonia.Node {
	units = must(gorgonia.Mul(units, l.parameter(units.Shape()[1], outputs)))
	biases := must(gorgonia.Reshape(l.parameter(outputs), []int{1, outputs}))
	return must(gorgonia.BroadcastAdd(units, biases, nil, []byte{0}))
}

// flatten gives each sample one row.
func flatten(units *gorgonia.Node) *gorgonia.Node {
	return must(gorgonia.Reshape(units, []int{units.Shape()[0], -1}))
}

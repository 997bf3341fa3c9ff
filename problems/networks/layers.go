package networks

import (
	"fmt"

	"gorgonia.org/gorgonia"
)

var must = gorgonia.Must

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

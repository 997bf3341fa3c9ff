package networks

import (
	"slices"

	"gorgonia.org/gorgonia"

	"example.com/saddlebench/problems/graph"
)

// autoencoder has the widths of its encoder, down to the code. Its build serves as a graph.Network's Build.
type autoencoder struct {
	encoder    []int
	activation string
}

// build ends in a sigmoid, since pixels lie between 0 and 1.
func (a autoencoder) build(g *gorgonia.ExprGraph, images, _ *gorgonia.Node) (graph.Outputs, error) {
	l, pixels, decoder := layers{g: g}, flatten(images), slices.Clone(a.encoder[:len(a.encoder)-1])
	slices.Reverse(decoder)
	units := pixels
	for _, width := range slices.Concat(a.encoder, decoder) {
		units = must(graph.Activate(a.activation, l.dense(units, width)))
	}
	misses := must(gorgonia.Sub(must(gorgonia.Sigmoid(l.dense(units, pixels.Shape()[1]))), pixels))
	loss, err := gorgonia.Div(must(gorgonia.Sum(must(gorgonia.Square(misses)))), gorgonia.NewConstant(float64(images.Shape()[0])))
	return graph.Outputs{Loss: loss, Parameters: l.parameters}, err
}

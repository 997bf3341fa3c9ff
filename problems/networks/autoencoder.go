package networks

import (
	"errors"
	"slices"

	"gorgonia.org/gorgonia"

	"example.com/saddlebench/problems"
	"example.com/saddlebench/problems/graph"
	"example.com/saddlebench/problems/internal/network"
)

func init() {
	register(problems.Problem{
		Name:    "autoencoder",
		Summary: "a deep autoencoder of images: its mean squared error for an image, from Glorot's random start",
		Source:  "after G. Hinton and R. Salakhutdinov, Reducing the Dimensionality of Data with Neural Networks, Science 2006",
		Options: []problems.Option{
			{Name: "hidden", Takes: "text", Default: "64x16", Help: "the widths of the encoder's layers joined by x, down to the code; the decoder mirrors them"},
			network.Activation("softplus"),
		},
	}, func(options problems.Options) (builder, error) {
		hidden, err := network.ParseWidths("hidden", options.Text("hidden", "64x16"))
		if err == nil && len(hidden) == 0 {
			err = errors.New("option hidden=none: an autoencoder needs at least its code")
		}
		return autoencoder{hidden, options.Text("activation", "softplus")}.build, err
	})
}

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

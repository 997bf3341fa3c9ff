package graph

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gorgonia.org/gorgonia"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/problems/internal/network"
	"example.com/saddlebench/problems/internal/tensors"
)

func init() {
	network.Gorgonia = &network.Engine{
		Bytes: func(shape network.Shape, rows int) int64 {
			// Graphs for a whole block and for the last one each keep some copies of every layer's
			// units and of the parameters, and leave as many to the garbage collector.
			const unitCopies, parameterCopies = 32, 10
			units := 0
			for _, width := range shape.Widths[1:] {
				units += width
			}
			return 8 * int64(min(rows, blockRows)*(2*shape.Widths[0]+unitCopies*units)+parameterCopies*shape.Parameters()+rows*shape.Classes())
		},
		New: func(b *backends.Backend, shape network.Shape, samples *network.Samples) func(rows []int, x, g []float64) float64 {
			host, table := newHostNetwork(b, classifier(shape, samples.Pixels, false), shape.Parameters()), samples.Table(shape.Classes())
			return func(rows []int, x, g []float64) float64 {
				// Gorgonia's tanh and exp would hide a sum that overflowed. None can below this size.
				if !(floats.Norm(x, 1) < 1e300) {
					floats.AddConst(math.NaN(), g)
					return math.NaN()
				}
				f, _ := host.evaluate(table, rows, x, g)
				return f
			}
		},
		Lower: func(shape network.Shape, pixels bool) (*tensors.Model, error) {
			model := classifier(shape, pixels, true).lower(shape.Parameters())
			_, err := tryLowering(model, 2)
			return model, err
		},
	}
}

// classifier is the problem mlp as a graph. Gorgonia's own machine needs its softmax and its sigmoid spelt out.
func classifier(shape network.Shape, pixels, lowered bool) *Network {
	must := gorgonia.Must
	activate := func(units *gorgonia.Node) *gorgonia.Node {
		if shape.Activation != "sigmoid" || lowered {
			return must(Activate(shape.Activation, units))
		}
		half := gorgonia.NewConstant(0.5)
		return must(gorgonia.Add(must(gorgonia.Mul(must(gorgonia.Tanh(must(gorgonia.Mul(units, half)))), half)), half))
	}
	logSoftmax := func(units *gorgonia.Node) (*gorgonia.Node, error) {
		if lowered {
			return gorgonia.LogSoftMax(units)
		}
		shifted := must(gorgonia.BroadcastSub(units, must(gorgonia.Max(units, 1)), nil, []byte{1}))
		return gorgonia.BroadcastSub(shifted, must(gorgonia.Log(must(gorgonia.Sum(must(gorgonia.Exp(shifted)), 1)))), nil, []byte{1})
	}
	build := func(g *gorgonia.ExprGraph, units, targets *gorgonia.Node) (out Outputs, err error) {
		parameter := func(shape ...int) *gorgonia.Node {
			name := gorgonia.WithName(fmt.Sprint("parameter", len(out.Parameters)))
			out.Parameters = append(out.Parameters, gorgonia.NewMatrix(g, gorgonia.Float64, gorgonia.WithShape(shape...), name))
			return out.Parameters[len(out.Parameters)-1]
		}
		for i, layer := range shape.Layers() {
			if i > 0 {
				units = activate(units)
			}
			units = must(gorgonia.Mul(units, parameter(layer.In, layer.Out)))
			units = must(gorgonia.BroadcastAdd(units, parameter(1, layer.Out), nil, []byte{0}))
		}
		total := must(gorgonia.Sum(must(gorgonia.HadamardProd(must(logSoftmax(units)), targets))))
		out.Loss, err = gorgonia.Div(total, gorgonia.NewConstant(-float64(units.Shape()[0])))
		return out, err
	}
	return &Network{Build: build, Data: &Data{inputs: shape.Widths[:1], targets: []int{shape.Classes()}, pixels: pixels}}
}

// Activate applies "tanh", "sigmoid", "softplus" or "relu". Its ReLU has the slope 0 at 0, as
// PyTorch's has, where gorgonia.Rectify has 1.
func Activate(name string, units *gorgonia.Node) (*gorgonia.Node, error) {
	switch name {
	case "tanh":
		return gorgonia.Tanh(units)
	case "sigmoid":
		return gorgonia.Sigmoid(units)
	case "softplus":
		return gorgonia.Softplus(units)
	case "relu":
		positive, err := gorgonia.Gt(units, gorgonia.NewConstant(0.0), true)
		if err != nil {
			return nil, err
		}
		return gorgonia.HadamardProd(units, positive)
	}
	return nil, fmt.Errorf("unknown activation %q", name)
}

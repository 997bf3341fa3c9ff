package graph

import (
	"cmp"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/problems"
	"example.com/saddlebench/problems/internal/network"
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
			return 8 * int64(min(rows, blockRows)*(2*shape.Widths[0]+unitCopies*units)+parameterCopies*shape.Parameters())
		},
		New: func(b *backends.Backend, shape network.Shape, samples *network.Samples) func(rows []int, x, g []float64) float64 {
			return (&classifier{b: b, shape: shape, samples: samples, partial: make([]float64, shape.Parameters())}).evaluate
		},
	}
}

const blockRows = 512

// classifier is the problem mlp by automatic differentiation.
type classifier struct {
	b       *backends.Backend
	shape   network.Shape
	samples *network.Samples
	// blocks has a graph for each number of rows that was last needed.
	blocks  problems.Cache
	partial []float64
}

// block is a program with the memory of its inputs. Each sample has a weight in the mean, which
// also stands at its label in its row of targets.
type block struct {
	program
	inputs, weights, targets []float64
}

func (c *classifier) evaluate(rows []int, x, g []float64) (f float64) {
	count, features, classes := cmp.Or(len(rows), len(c.samples.Labels)), c.samples.Features, c.shape.Widths[len(c.shape.Widths)-1]
	clear(g)
	// Gorgonia's tanh and exp would hide a sum that overflowed. None can below this size.
	if !(floats.Norm(x, 1) < 1e300) {
		floats.AddConst(math.NaN(), g)
		return math.NaN()
	}
	for lo := 0; lo < count; lo += blockRows {
		used := min(blockRows, count-lo)
		height := max(used, 2) // gorgonia takes a matrix of one row for a vector
		b, err := problems.Cached(&c.blocks, height, func() (*block, error) { return c.newBlock(height, classes) })
		must(err)
		clear(b.weights)
		clear(b.targets)
		for i := range used {
			row := lo + i
			if len(rows) > 0 {
				row = rows[row]
			}
			c.samples.Row(b.inputs[i*features:], row)
			b.weights[i] = 1 / float64(count)
			b.targets[i*classes+int(c.samples.Labels[row])] = b.weights[i]
		}
		f += b.evaluate(c.b, x, c.partial[:len(g)])
		floats.Add(g, c.partial[:len(g)])
	}
	return f
}

func (c *classifier) newBlock(rows, classes int) (b *block, err error) {
	b = &block{inputs: make([]float64, rows*c.samples.Features), weights: make([]float64, rows), targets: make([]float64, rows*classes)}
	b.program, err = newProgram(func(g *gorgonia.ExprGraph) (loss *gorgonia.Node, parameters gorgonia.Nodes, err error) {
		input := func(name string, values []float64, shape ...int) *gorgonia.Node {
			return gorgonia.NodeFromAny(g, tensor.New(tensor.WithShape(shape...), tensor.WithBacking(values)), gorgonia.WithName(name))
		}
		parameter := func(shape ...int) *gorgonia.Node {
			name := gorgonia.WithName(fmt.Sprint("parameter", len(parameters)))
			parameters = append(parameters, gorgonia.NewMatrix(g, gorgonia.Float64, gorgonia.WithShape(shape...), name))
			return parameters[len(parameters)-1]
		}
		must, units := gorgonia.Must, input("inputs", b.inputs, rows, c.samples.Features)
		for i, layer := range c.shape.Layers() {
			if i > 0 {
				units = activate(c.shape.Activation, units)
			}
			units = must(gorgonia.Mul(units, parameter(layer.In, layer.Out)))
			units = must(gorgonia.BroadcastAdd(units, parameter(1, layer.Out), nil, []byte{0}))
		}
		shifted := must(gorgonia.BroadcastSub(units, must(gorgonia.Max(units, 1)), nil, []byte{1}))
		logTotals := must(gorgonia.Log(must(gorgonia.Sum(must(gorgonia.Exp(shifted)), 1))))
		loss, err = gorgonia.Sub(
			must(gorgonia.Sum(must(gorgonia.HadamardProd(logTotals, input("weights", b.weights, rows))))),
			must(gorgonia.Sum(must(gorgonia.HadamardProd(shifted, input("targets", b.targets, rows, classes))))))
		return loss, parameters, err
	})
	return b, err
}

// activate builds the sigmoid from tanh, because gorgonia's own jumps to 1 at 19, by 6e-9.
func activate(name string, units *gorgonia.Node) *gorgonia.Node {
	must, half := gorgonia.Must, gorgonia.NewConstant(0.5)
	if name == "tanh" {
		return must(gorgonia.Tanh(units))
	}
	return must(gorgonia.Add(must(gorgonia.Mul(must(gorgonia.Tanh(must(gorgonia.Mul(units, half)))), half)), half))
}

package graph

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gorgonia.org/gorgonia"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/internal/usage"
	"example.com/saddlebench/problems"
	"example.com/saddlebench/problems/internal/network"
	"example.com/saddlebench/problems/internal/tensors"
)

// Network is a graph whose loss is a mean over samples. Its problem has mini-batches, is evaluated a
// block of samples at a time, and is measured on the test set if there is one.
type Network struct {
	// Build is a Builder for some number of samples, which lie along the first axis of inputs and
	// targets. It is called with several numbers. Targets is nil if the data have none.
	Build func(g *gorgonia.ExprGraph, inputs, targets *gorgonia.Node) (Outputs, error)
	Data  *Data
	// Decay adds Decay/2 times the squared norm of all parameters to the loss.
	Decay float64
	// Float32 has the data and the activations stored, and the products and convolutions computed, in
	// float32. The graph is still written in float64, and must not be one that stays on the host.
	Float32 bool
}

// Outputs are the nodes that Network.Build makes.
type Outputs struct {
	// Loss is the mean over the samples of a loss that depends on no other sample. A term that
	// depends on none may be added.
	Loss       *gorgonia.Node
	Parameters gorgonia.Nodes
	// Scores, unless it is nil, has the shape of the targets. The accuracy is the mean of the target
	// at each sample's largest score.
	Scores *gorgonia.Node
}

// leastRows is the fewest samples that a graph is built for, since gorgonia takes a matrix of one
// row for a vector. A single sample stands twice.
const leastRows = 2

// Instance returns the problem of minimising the network's loss, as the function Instance does.
func (n Network) Instance() (*problems.Instance, error) {
	switch {
	case n.Build == nil || n.Data == nil || n.Data.fetch == nil:
		return nil, errors.New("graph: a Network needs Build, and Data from Tensors or Images")
	case !(n.Decay >= 0) || math.IsInf(n.Decay, 1):
		return nil, fmt.Errorf("graph: the decay is %v, and must be finite and not negative", n.Decay)
	}
	first, err := n.model(leastRows)
	if err != nil {
		return nil, err
	}
	in, lowered := new(n.Data.instance), n.lower(first.n)
	if err := first.describe(in, lowered, n.Data.width(), min(in.Terms, blockRows)/leastRows+1); err != nil {
		return nil, err
	}
	onHost := in.OnHost
	if n.Float32 && onHost {
		return nil, fmt.Errorf("graph: there is no float32 where %s", in.Notes[0])
	}
	if n.Float32 {
		in.Notes, in.CopiedBytes = append(in.Notes, network.Float32Note), in.CopiedBytes+network.NarrowBytes(in.N)
		// The samples are kept in both precisions, and the harness compares the two gradients.
		in.Bytes += 4*int64(in.Terms)*int64(n.Data.rounded()) + 8*int64(in.N)
	}
	in.Bind = func(b *backends.Backend) (*problems.Objective, error) {
		train, testSet, err := n.Data.fetch()
		if err == nil {
			err = first.checkRepeat(n.model(leastRows))
		}
		if err != nil {
			return nil, err
		}
		var o *problems.Objective
		var test tester
		if onHost {
			o, test = newHostNetwork(b, &n, first.n).objective(train)
		} else {
			e := tensors.New(b, lowered, train)
			o, test = objectiveOf(e), e.Test
			if n.Float32 {
				o.UseFloat64 = e.UseFloat64
				e.UseFloat64(false)
			}
		}
		o.Start = func(x *backends.Vector, random *backends.Random) { b.Upload(x, first.start(random)) }
		if err := checkMean(b, first, train, test); err != nil {
			if o.Close != nil {
				o.Close()
			}
			return nil, err
		}
		if testSet.Rows > 0 {
			o.Test = func(x *backends.Vector) map[string]float64 {
				loss, accuracy := test(x, testSet)
				if first.scores == nil {
					return map[string]float64{"loss": loss}
				}
				return map[string]float64{"loss": loss, "accuracy": accuracy}
			}
		}
		o.AddDecay(b, n.Decay)
		return o, nil
	}
	return in, nil
}

// tester returns the mean loss and the accuracy on some samples.
type tester func(x *backends.Vector, samples tensors.Samples) (loss, accuracy float64)

// model builds the graph for that many samples.
func (n *Network) model(rows int) (*model, error) {
	m, err := newModel(func(m *model) error {
		input := func(name string, sample []int) *gorgonia.Node {
			shape := slices.Concat([]int{rows}, sample)
			return gorgonia.NewTensor(m.graph, gorgonia.Float64, len(shape), gorgonia.WithShape(shape...), gorgonia.WithName(name))
		}
		m.inputs = input("sample inputs", n.Data.inputs)
		if n.Data.targets != nil {
			m.targets = input("sample targets", n.Data.targets)
		}
		out, err := n.Build(m.graph, m.inputs, m.targets)
		m.loss, m.parameters, m.scores = out.Loss, out.Parameters, out.Scores
		return err
	})
	if err != nil {
		return nil, fmt.Errorf("%w (it was being built for %d samples)", err, rows)
	}
	return m, nil
}

func (n *Network) lower(parameters int) *tensors.Model {
	return &tensors.Model{N: parameters, Trace: func(b *tensors.Builder, rows int) tensors.Results {
		m, err := n.model(max(rows, leastRows))
		if err != nil {
			panic(err)
		}
		if m.n != parameters {
			panic(fmt.Errorf("graph: the number of parameters changes with the number of samples, from %d to %d", parameters, m.n))
		}
		l, copies := newLowering(b, m.parameters), m.inputs.Shape()[0]/rows
		l.done[m.inputs] = b.Repeat(b.Inputs(slices.Concat([]int{rows}, n.Data.inputs), n.Data.pixels), 0, copies)
		if m.targets != nil {
			l.done[m.targets] = b.Repeat(b.Targets(slices.Concat([]int{rows}, n.Data.targets)), 0, copies)
		}
		results := tensors.Results{Loss: l.tensor(m.loss)}
		if m.scores != nil {
			results.Accuracy = new(b.Accuracy(l.tensor(m.scores), l.done[m.targets]))
		}
		return results
	}}
}

// checkMean refuses a loss that is a sum, or that mixes samples, as it would depend on the size of a block.
func checkMean(b *backends.Backend, m *model, train tensors.Samples, test tester) error {
	const half = leastRows
	if train.Rows < 2*half {
		return nil
	}
	defer b.Scope()()
	// The start itself could hide the samples, behind parameters that are all zero.
	random := backends.NewRandom(0, 0)
	point := m.start(&random)
	for i := range point {
		point[i] += 0.01 * (random.Uniform() - 0.5)
	}
	x := b.From(point)
	mean := func(lo, rows int) float64 {
		part := func(table []float64) []float64 { return table[len(table)/train.Rows*lo:][:len(table)/train.Rows*rows] }
		loss, _ := test(x, tensors.Samples{Rows: rows, Inputs: part(train.Inputs), Targets: part(train.Targets)})
		return loss
	}
	whole, first, second := mean(0, 2*half), mean(0, half), mean(half, half)
	if math.Abs(whole-(first+second)/2) > 1e-8*(math.Abs(first)+math.Abs(second)) {
		return usage.Errorf("graph: the loss is not a mean over separate samples: it is %g on the first four, and %g and %g on their halves", whole, first, second)
	}
	return nil
}

// Package graph turns a gorgonia graph with a scalar loss into a problem.
//
// The graph is lowered to the backend's own kernels and products, which also give it exact Hessian
// products. One with an operation that cannot be lowered runs on gorgonia's own machine, on the host,
// and its records say so; the first such run calls gorgonia.Use, which holds for the whole process.
// Importing this package also gives the problem mlp its engines graph and gorgonia.
package graph

import (
	"errors"
	"fmt"

	"gorgonia.org/gorgonia"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/internal/usage"
	"example.com/saddlebench/problems"
	"example.com/saddlebench/problems/internal/network"
	"example.com/saddlebench/problems/internal/tensors"
)

// Builder adds a model to an empty graph, and returns its loss and its parameters, all of float64.
// It is called several times, and must build the same model each time.
//
// Every input needs a name of its own, since gorgonia merges inputs that look alike, and every
// input but a parameter needs a value.
type Builder func(g *gorgonia.ExprGraph) (loss *gorgonia.Node, parameters gorgonia.Nodes, err error)

// Instance returns the problem of minimising a graph's loss, for a problems.Problem to load.
//
// The vector x holds the parameters one after the other, each by rows. A parameter starts from its
// value if it has one. Otherwise a matrix or a higher tensor takes Glorot's uniform start from the
// run's seed, and a vector or a scalar starts from zero.
//
// A graph is refused if it is random, or uses LogSumExp, whose formula is wrong in gorgonia. So is one
// that must run on the host and has an operation that gorgonia computes wrongly, such as SoftMax.
//
// The graph sees all its data at once. For mini-batches and a test set, use a Network.
func Instance(build Builder) (*problems.Instance, error) {
	rebuild := func() (*model, error) {
		return newModel(func(m *model) (err error) {
			m.loss, m.parameters, err = build(m.graph)
			return err
		})
	}
	first, err := rebuild()
	if err != nil {
		return nil, err
	}
	in, lowered := new(problems.Instance), &tensors.Model{N: first.n, Trace: func(b *tensors.Builder, _ int) tensors.Results {
		return tensors.Results{Loss: newLowering(b, first.parameters).tensor(first.loss)}
	}}
	if err := first.describe(in, lowered, 0, 1); err != nil {
		return nil, err
	}
	onHost := in.OnHost
	in.Bind = func(b *backends.Backend) (o *problems.Objective, err error) {
		if err := first.checkRepeat(rebuild()); err != nil {
			return nil, err
		}
		if onHost {
			p, err := newProgram(rebuild)
			if err != nil {
				return nil, usage.Wrap(err)
			}
			o = problems.OnHost(b, first.n, func(x, g []float64) float64 { return p.machine(g).evaluate(b, x, g) })
		} else {
			o = objectiveOf(tensors.New(b, lowered, tensors.Samples{Rows: 1}))
			o.Batch = nil
		}
		o.Start = func(x *backends.Vector, random *backends.Random) { b.Upload(x, first.start(random)) }
		return o, nil
	}
	return in, nil
}

// keepOnHost makes every graph run on gorgonia's own machine, which tests compare with.
var keepOnHost bool

// describe fills in where the graph runs, and its sizes. A sample has width values, and a block on
// the host is that many times the model.
func (m *model) describe(in *problems.Instance, lowered *tensors.Model, width, times int) error {
	in.N = m.n
	kinked, err := tryLowering(lowered, leastRows+1)
	if keepOnHost {
		err = unsupported("been asked to")
	}
	if obstacle, ok := errors.AsType[unsupported](err); ok {
		in.OnHost, in.HostBytes, in.Notes = true, in.HostBytes+int64(times)*m.bytes(), []string{obstacle.note()}
		if m.isKinked() {
			in.Notes = append(in.Notes, network.KinkNote)
		}
		if err := m.checkForHost(); err != nil {
			return fmt.Errorf("graph: it must run on the host because it has %w, and %w", obstacle, err)
		}
		return nil
	}
	if err != nil {
		return err
	}
	if kinked {
		in.Notes = []string{network.KinkNote}
	}
	onHost, onCard := lowered.Bytes(max(1, in.Terms), width)
	in.Bytes, in.CopiedBytes, in.Trusted = onHost, max(0, onCard-onHost), true
	return nil
}

func objectiveOf(e *tensors.Evaluator) *problems.Objective {
	return &problems.Objective{
		Gradient: e.All, Value: e.Value, Hessian: e.Hessian, Close: e.Close, UseClock: e.Clock.Use,
		Batch: func(batch problems.Batch, x, g *backends.Vector) (f, squaredNorm float64) {
			return e.Some(batch.Size, batch.Random, x, g)
		},
	}
}

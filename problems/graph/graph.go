// Package graph turns a gorgonia graph with a scalar loss into a problem.
//
// The graph runs on the host whatever the backend, and its records say so. Its matrix products
// use the tuned kernels: the first use calls gorgonia.Use, which holds for the whole process.
// Importing this package also gives the problem mlp its engine=gorgonia.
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
// A graph is refused if it uses an operation that gorgonia computes wrongly: SoftMax, LogSoftMax,
// LogSumExp or InverseSqrt.
func Instance(build Builder) (*problems.Instance, error) {
	first, err := newModel(build)
	if err != nil {
		return nil, err
	}
	return &problems.Instance{N: first.n, OnHost: true, HostBytes: first.bytes(), Bind: func(b *backends.Backend) (*problems.Objective, error) {
		p, err := newProgram(build)
		if err != nil {
			return nil, usage.Wrap(err)
		}
		if !slices.EqualFunc(p.value.starts, first.starts, slices.Equal) || p.value.n != first.n {
			return nil, usage.Errorf("graph: the parameters differ from one build to the next, so no run could be repeated; " +
				"leave out gorgonia's random initialisers, and the start is drawn from the seed")
		}
		objective := problems.OnHost(b, first.n, func(x, g []float64) float64 { return p.evaluate(b, x, g) })
		objective.Start = func(x *backends.Vector, random *backends.Random) { b.Upload(x, first.start(random)) }
		return objective, nil
	}}, nil
}

// model is one build of a graph that has been checked.
type model struct {
	graph      *gorgonia.ExprGraph
	loss       *gorgonia.Node
	parameters gorgonia.Nodes
	// starts has the value that each parameter was built with, or nil.
	starts [][]float64
	n      int
}

func newModel(build Builder) (m *model, err error) {
	defer func() { // gorgonia reports many mistakes by a panic, and gorgonia.Must all of them
		if cause := recover(); cause != nil {
			err = fmt.Errorf("%v", cause)
		}
		if err != nil {
			m, err = nil, fmt.Errorf("graph: %w", err)
		}
	}()
	m = &model{graph: gorgonia.NewGraph()}
	if m.loss, m.parameters, err = build(m.graph); err != nil {
		return nil, err
	}
	if err := errors.Join(m.checkNodes(), checkOperations(m.graph)); err != nil {
		return nil, err
	}
	for _, parameter := range m.parameters {
		var start []float64
		if value := parameter.Value(); value != nil {
			start = slices.Clone(elements(value))
		}
		m.starts, m.n = append(m.starts, start), m.n+size(parameter)
	}
	return m, nil
}

func size(n *gorgonia.Node) int { return max(1, n.Shape().TotalSize()) }

func elements(v gorgonia.Value) []float64 {
	if scalar, ok := v.Data().(float64); ok {
		return []float64{scalar}
	}
	return v.Data().([]float64)
}

// bytes estimates a program's memory: a value of each computed node for the loss alone, and as
// much again three times for the gradient's machine, its derivatives and their garbage.
func (m *model) bytes() int64 {
	values := 2 * m.n
	for _, node := range m.graph.AllNodes() {
		if !node.IsVar() || m.parameters.Contains(node) {
			values += 4 * size(node)
		}
	}
	return 8 * int64(values)
}

func (m *model) start(random *backends.Random) []float64 {
	x := make([]float64, 0, m.n)
	for i, parameter := range m.parameters {
		values, shape := m.starts[i], parameter.Shape()
		if values == nil {
			values = make([]float64, size(parameter))
			if len(shape) >= 2 {
				field := len(values) / (shape[0] * shape[1]) // the extent of a convolution's filter
				limit := math.Sqrt(6 / float64((shape[0]+shape[1])*field))
				for j := range values {
					values[j] = 2 * limit * (random.Uniform() - 0.5)
				}
			}
		}
		x = append(x, values...)
	}
	return x
}

package graph

import (
	"fmt"

	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"example.com/saddlebench/backends"
)

// program evaluates a graph. It has one build for the loss alone, and one with the gradient.
type program struct{ value, gradient *machine }

type machine struct {
	*model
	vm gorgonia.VM
	// Results are read out of the tape, because dual values would add up from run to run.
	result, scored gorgonia.Value
	derivatives    []gorgonia.Value
}

func newProgram(build func() (*model, error)) (p program, err error) {
	if p.value, err = newMachine(build, false); err == nil {
		p.gradient, err = newMachine(build, true)
	}
	return p, err
}

func newMachine(build func() (*model, error), differentiate bool) (*machine, error) {
	model, err := build()
	if err != nil {
		return nil, err
	}
	m := &machine{model: model}
	roots := gorgonia.Nodes{gorgonia.Read(m.loss, &m.result)}
	if m.scores != nil && !differentiate {
		roots = append(roots, gorgonia.Read(m.scores, &m.scored))
	}
	if differentiate {
		var derivatives gorgonia.Nodes
		err := guard(func() (err error) {
			derivatives, err = gorgonia.Grad(m.loss, m.parameters...)
			return err
		})
		if err != nil {
			return nil, fmt.Errorf("graph: gorgonia cannot differentiate the loss: %w", err)
		}
		m.derivatives = make([]gorgonia.Value, len(derivatives))
		for i, derivative := range derivatives {
			roots = append(roots, gorgonia.Read(derivative, &m.derivatives[i]))
		}
	}
	// Grad also differentiates by the data, which costs as much as the first layer does.
	m.vm = gorgonia.NewTapeMachine(m.graph.ExactSubgraphRoots(roots...))
	return m, nil
}

// machine returns the one that stores a gradient in g, unless g is empty.
func (p program) machine(g []float64) *machine {
	if len(g) == 0 {
		return p.value
	}
	return p.gradient
}

// evaluate returns the loss at x, and stores its gradient in g if the machine has one.
func (m *machine) evaluate(b *backends.Backend, x, g []float64) float64 {
	defer lend(b)()
	for _, parameter := range m.parameters {
		let(parameter, x[:size(parameter)])
		x = x[size(parameter):]
	}
	m.vm.Reset()
	must(m.vm.RunAll())
	for _, derivative := range m.derivatives {
		g = g[copy(g, elements(derivative)):]
	}
	return elements(m.result)[0]
}

// let makes values the memory of an input, with no copy.
func let(input *gorgonia.Node, values []float64) {
	if input.IsScalar() {
		must(gorgonia.Let(input, values[0]))
		return
	}
	must(gorgonia.Let(input, tensor.New(tensor.WithShape(input.Shape()...), tensor.WithBacking(values))))
}

// must ends the run, which the harness records as failed.
func must(err error) {
	if err != nil {
		panic(fmt.Errorf("gorgonia: %w", err))
	}
}

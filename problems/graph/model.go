package graph

import (
	"fmt"
	"math"
	"slices"

	"gorgonia.org/gorgonia"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/internal/usage"
)

// model is one build of a graph that has been checked.
type model struct {
	graph      *gorgonia.ExprGraph
	loss       *gorgonia.Node
	parameters gorgonia.Nodes
	// Only a Network has these, and perhaps not all.
	inputs, targets, scores *gorgonia.Node
	// starts has the value that each parameter was built with, or nil.
	starts [][]float64
	n      int
}

// nodes returns those that an evaluation needs.
func (m *model) nodes() gorgonia.Nodes { return reachable(m.loss, m.scores) }

// checkRepeat takes the result of another build, which must be the same model.
func (m *model) checkRepeat(again *model, err error) error {
	if err != nil {
		return usage.Wrap(err)
	}
	if !slices.EqualFunc(again.starts, m.starts, slices.Equal) || again.n != m.n {
		return usage.Errorf("graph: the parameters differ from one build to the next, so no run could be repeated; " +
			"leave out gorgonia's random initialisers, and the start is drawn from the seed")
	}
	if !slices.EqualFunc(again.constants(), m.constants(), sameBits) {
		return usage.Errorf("graph: the inputs that are no parameters differ from one build to the next, so no run could be repeated")
	}
	return nil
}

// constants returns the float64 values that the graph holds, but for its parameters.
func (m *model) constants() (all [][]float64) {
	for _, node := range m.nodes() {
		if node.Value() != nil && node.Dtype() == gorgonia.Float64 && !m.parameters.Contains(node) {
			all = append(all, elements(node.Value()))
		}
	}
	return all
}

func sameBits(a, b []float64) bool {
	return slices.EqualFunc(a, b, func(x, y float64) bool { return math.Float64bits(x) == math.Float64bits(y) })
}

// guard turns a panic into an error, since gorgonia reports many mistakes by one, and gorgonia.Must all.
func guard(work func() error) (err error) {
	defer func() {
		switch cause := recover().(type) {
		case nil:
		case error:
			err = cause
		default:
			err = fmt.Errorf("%v", cause)
		}
	}()
	return work()
}

func newModel(build func(m *model) error) (*model, error) {
	m := &model{graph: gorgonia.NewGraph()}
	err := guard(func() error {
		if err := build(m); err != nil {
			return err
		}
		return m.checkNodes()
	})
	if err != nil {
		return nil, fmt.Errorf("graph: %w", err)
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
	for _, node := range m.nodes() {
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

// Package elaborate turns the tree of a formula into a model. It gives the names their meaning, the
// parameters their values, and refuses every mistake with its place, an index out of range included.
package elaborate

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"

	"example.com/saddlebench/internal/formula/model"
	"example.com/saddlebench/internal/formula/syntax"
	"example.com/saddlebench/internal/sparse"
)

// Inputs are what a formula is given.
type Inputs struct {
	// Params replace the defaults of parameters, by name.
	Params map[string]float64
	// Key seeds the random draws of constants. It is a whole number below 2^53.
	Key float64
	// Features and Targets serve the statement "samples", and Columns the statement "columns".
	Features *sparse.Matrix
	Targets  []float64
	Columns  [][]float64
	// Place, if set, names the file and the line of a row of the columns, counted from 0.
	Place func(row int) string
	// MostWork, unless it is zero, replaces the bound on the operations that checking may take.
	MostWork float64
}

// Result is a model with the values that its parameters took.
type Result struct {
	*model.Model
	Params map[string]float64
}

// mostHostWork bounds the operations that checking a formula may take: some tens of seconds.
const mostHostWork = 5e9

type elaborator struct {
	*syntax.File
	*model.Model
	inputs Inputs
	params map[string]float64
	host   model.Evaluator
	names  map[string]*meaning
	// at is the statement under way, for a limit that the model meets.
	at syntax.Place

	// indices are those of the enclosing ranges, and inside holds where the expression under way is used.
	indices    []*model.Expr
	indexNames []string
	inside     *model.Expr
	// key seeds the random draws, and is nil where there may be none. Draws counts their places.
	key   *model.Expr
	draws int
	depth int
	means []mean
	// suggests is set unless this is only a trial of another n.
	suggests bool
}

// Objective returns the model of a file in the grammar syntax.Objective.
func Objective(file *syntax.File, inputs Inputs) (result Result, err error) {
	defer syntax.Catch(&err)
	e := newElaborator(file, inputs)
	e.suggests = true
	defer e.placeLimit()
	for _, s := range file.Statements {
		e.statement(s)
	}
	if e.Objective == nil {
		return Result{}, fmt.Errorf(`%s has no statement "minimize"`, file.Name)
	}
	return Result{e.Model, e.params}, nil
}

func newElaborator(file *syntax.File, inputs Inputs) *elaborator {
	e := &elaborator{File: file, Model: model.New(), inputs: inputs, params: map[string]float64{}, names: map[string]*meaning{}}
	e.host.Most, e.inside = cmp.Or(inputs.MostWork, mostHostWork), e.Bool(true)
	return e
}

// placeLimit, when deferred, gives a limit of the model the place of the statement that met it.
func (e *elaborator) placeLimit() {
	switch value := recover().(type) {
	case nil:
	case model.TooLarge:
		e.Fail(e.at, "%s", value)
	default:
		panic(value)
	}
}

func (e *elaborator) statement(s *syntax.Statement) {
	e.at = s.Keyword.Place
	map[string]func(*syntax.Statement){
		"param": e.param, "require": e.require, "known": e.known, "var": e.variable, "const": e.constant, "let": e.let,
		"samples": e.samples, "columns": e.columns, "minimize": e.minimize, "minimise": e.minimize,
	}[s.Keyword.Text](s)
}

func (e *elaborator) param(s *syntax.Statement) {
	name := s.Names[0]
	value, given := e.inputs.Params[name.Text]
	if !given {
		value = e.finite(s.Values[0], "a parameter")
	}
	e.params[name.Text] = value
	e.define(name, &meaning{what: "a parameter", value: e.Number(value)})
}

func (e *elaborator) known(s *syntax.Statement) {
	name, value := s.Names[0], e.finite(s.Values[0], "a known constant")
	constants := map[string]*float64{"L": &e.L, "rho": &e.Rho, "L3": &e.L3}
	switch {
	case name.Text == "minimum":
		e.Minimum = &value
	case constants[name.Text] == nil:
		e.unknown("known constant", name, append(slices.Sorted(maps.Keys(constants)), "minimum"))
	case value <= 0:
		e.Fail(s.Values[0].Place, "%s is %v, and must be above 0", name.Text, value)
	default:
		*constants[name.Text] = value
	}
}

func (e *elaborator) variable(s *syntax.Statement) {
	if len(s.Values) == 0 {
		s = &syntax.Statement{Names: s.Names, Ranges: s.Ranges, Values: []*syntax.Node{{Kind: syntax.Number}}}
	}
	start, m := e.tabulated(s, e.At(e.StartKey, e.Int(0)), "a start")
	m.what, m.array, m.offset = "a variable", e.X, e.AddVariables(start)
	e.define(s.Names[0], m)
}

func (e *elaborator) constant(s *syntax.Statement) {
	values, m := e.tabulated(s, e.Number(e.inputs.Key), "a constant")
	m.what, m.array = "a constant", values
	if len(m.axes) == 0 {
		m.array, m.value = nil, e.Number(e.host.Values(values)[0])
	}
	e.define(s.Names[0], m)
}

func (e *elaborator) tabulated(s *syntax.Statement, key *model.Expr, role string) (*model.Array, *meaning) {
	e.key = key
	m := e.overAxes(s)
	e.key = nil
	if m.value.Varies != model.Fixed {
		e.Fail(s.Values[0].Place, "%s cannot depend on the variables; name such a part with let", role)
	}
	return e.Tabulate(m.indices(), m.value), &meaning{axes: m.axes}
}

func (e *elaborator) let(s *syntax.Statement) {
	m := e.overAxes(s)
	m.what = "a named part"
	e.define(s.Names[0], m)
}

// overAxes returns the value of a definition in terms of the indices of its axes.
func (e *elaborator) overAxes(s *syntax.Statement) *meaning {
	m := &meaning{}
	defer e.scope()()
	for _, r := range s.Ranges {
		first, stride, last := e.bounds(r)
		if first.Kind != model.Number || last.Kind != model.Number || stride != 1 {
			e.Fail(r.Name.Place, "an array's range has no stride, and does not depend on its other indices")
		}
		index, _ := e.enter(r.Name, first, stride, last)
		m.axes = append(m.axes, axis{index, int(first.Value)})
	}
	m.value = e.number(s.Values[0])
	return m
}

const noData = "this reads a data file, and none is given; name one with --data"

func (e *elaborator) samples(s *syntax.Statement) {
	if len(s.Names) != 2 {
		e.Fail(s.Keyword.Place, "samples takes two names, for the matrix and the targets")
	}
	a := e.inputs.Features
	if a == nil {
		e.Fail(s.Keyword.Place, noData)
	}
	e.size(s, "m", a.Rows)
	e.size(s, "n", a.Cols)
	e.define(s.Names[0], &meaning{
		what: "a matrix of samples", axes: []axis{{e.Index(a.Rows), 1}, {e.Index(a.Cols), 1}},
		matrix: &model.Matrix{Rows: a.Rows, Cols: a.Cols, Sparse: a},
	})
	e.column(s.Names[1], e.inputs.Targets)
}

func (e *elaborator) columns(s *syntax.Statement) {
	columns := e.inputs.Columns
	if columns == nil {
		e.Fail(s.Keyword.Place, noData)
	}
	if len(s.Names) > len(columns) {
		e.Fail(s.Names[len(columns)].Place, "the data have only %d columns", len(columns))
	}
	if len(s.Names) < len(columns) {
		e.Fail(s.Keyword.Place, "this names %d columns, and the data have %d; name them all, or leave some out with the option drop", len(s.Names), len(columns))
	}
	e.size(s, "m", len(columns[0]))
	for i, name := range s.Names {
		e.column(name, columns[i])
	}
}

const dataColumn = "a column of data"

func (e *elaborator) column(name syntax.Word, values []float64) {
	e.define(name, &meaning{what: dataColumn, axes: []axis{{e.Index(len(values)), 1}}, array: e.Data(values)})
}

func (e *elaborator) size(s *syntax.Statement, name string, value int) {
	e.define(syntax.Word{Place: s.Keyword.Place, Text: name}, &meaning{what: "a size that the data set", value: e.Int(value)})
}

func (e *elaborator) minimize(s *syntax.Statement) {
	if e.Objective != nil {
		e.Fail(s.Keyword.Place, "there is an objective already")
	}
	e.Objective = e.number(s.Values[0])
	if e.X.Size == 0 {
		e.Fail(s.Keyword.Place, `there are no variables; declare them before this, as in "var x[i in 1:n] = 0"`)
	}
	parts := model.Parts(e.Objective)
	e.means = slices.DeleteFunc(e.means, func(m mean) bool {
		return m.sum.Varies != model.Active || !slices.ContainsFunc(parts, func(p model.Part) bool { return p.Expr == m.sum })
	})
	if len(e.means) == 1 {
		e.Sample(e.means[0].indices, e.means[0].term)
	}
}

// now returns the value of an expression that must be known before the run.
func (e *elaborator) now(value *model.Expr, n *syntax.Node, role string) float64 {
	if value.Varies != model.Fixed || len(value.Free) > 0 {
		e.Fail(n.Place, "%s cannot depend on the variables or on an index", role)
	}
	if value.Kind == model.Number {
		return value.Value
	}
	return e.host.Value(value)
}

func (e *elaborator) finite(n *syntax.Node, role string) float64 {
	value := e.now(e.number(n), n, role)
	if math.IsNaN(value) || math.IsInf(value, 0) {
		e.Fail(n.Place, "%s must be finite, and this is %v", role, value)
	}
	return value
}

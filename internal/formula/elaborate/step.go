package elaborate

import (
	"fmt"
	"slices"

	"example.com/saddlebench/internal/formula/model"
	"example.com/saddlebench/internal/formula/syntax"
)

// Step is a method's work on one element of some vectors.
type Step struct {
	*model.Builder
	// Element is the index of the element.
	Element *model.Expr
	Vectors []StepVector
	Scalars []StepScalar
	// Sums are the terms of the results.
	Sums []*model.Expr
}

// StepVector is a vector of a step. New is what the step stores in it, or nil.
type StepVector struct {
	Name  string
	Array *model.Array
	New   *model.Expr
}

// StepScalar is a number that a step is given.
type StepScalar struct {
	Name  string
	Array *model.Array
}

// ElementWise returns the step that a file in the grammar syntax.Step describes. Its statements
// act in order, so one that follows an assignment sees the new value.
func ElementWise(file *syntax.File) (step *Step, err error) {
	defer syntax.Catch(&err)
	e := newElaborator(file, Inputs{})
	defer e.placeLimit()
	step = &Step{Builder: e.Builder, Element: e.Index(model.MostTerms)}
	for _, s := range file.Statements {
		e.at = s.Keyword.Place
		switch s.Keyword.Text {
		case "vectors", "scalars":
			for _, name := range s.Names {
				e.declare(step, name, s.Keyword.Text == "vectors")
			}
		case "let":
			e.let(s)
		case "return":
			for _, n := range s.Values {
				if n.Kind != syntax.Call || n.Text != "sum" || len(n.Args) != 1 || len(n.Ranges) > 0 {
					e.Fail(leftmost(n), "a step returns sums over its elements, written as sum(g^2)")
				}
				step.Sums = append(step.Sums, e.straight(n.Args[0]))
			}
		default:
			name, m := s.Names[0], e.lookUp(s.Names[0])
			at := slices.IndexFunc(step.Vectors, func(v StepVector) bool { return v.Name == name.Text })
			if at < 0 {
				e.Fail(name.Place, "%s is %s, and only a vector can be assigned to", name.Text, m.what)
			}
			value := e.straight(s.Values[0])
			step.Vectors[at].New, m.value, m.elements = value, value, nil
		}
	}
	if len(step.Sums) == 0 && !slices.ContainsFunc(step.Vectors, func(v StepVector) bool { return v.New != nil }) || len(step.Vectors) == 0 {
		return nil, fmt.Errorf("%s needs a vector, and must assign to one or return a sum", file.Name)
	}
	return step, nil
}

func (e *elaborator) declare(step *Step, name syntax.Word, isVector bool) {
	if isVector {
		array := e.Array(step.Element.Count, model.Active, model.Anything, nil)
		step.Vectors = append(step.Vectors, StepVector{Name: name.Text, Array: array})
		e.define(name, &meaning{what: "a vector", value: e.At(array, step.Element)})
		return
	}
	array := e.Array(1, model.Active, model.Anything, nil)
	step.Scalars = append(step.Scalars, StepScalar{name.Text, array})
	e.define(name, &meaning{what: "a scalar", value: e.At(array, e.Int(0))})
}

// straight returns an expression that runs over no range.
func (e *elaborator) straight(n *syntax.Node) *model.Expr {
	value := e.number(n)
	if slices.ContainsFunc(model.Order(value), func(part *model.Expr) bool { return part.Kind == model.Sum }) {
		e.Fail(leftmost(n), "a step works on one element at a time, and has no sum over a range")
	}
	return value
}

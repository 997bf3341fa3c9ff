// Package lower turns the expressions of package derive into programs: passes and matrix products
// in the order that they need each other, with a place in memory for every array, and a kernel for
// every pass.
package lower

import (
	"slices"

	"example.com/saddlebench/internal/compiler/expr"
	"example.com/saddlebench/internal/formula/derive"
	"example.com/saddlebench/internal/formula/model"
)

// Space is a vector that kernels take.
type Space int

// The spaces: the point, a unit's table, the table of the unit that it is based on, and the
// direction of a Hessian product.
const (
	Point Space = iota
	Own
	Base
	Direction
)

// Place is where an array starts.
type Place struct {
	Space  Space
	Offset int
}

// Unit is programs that share a table. It holds the Constants, then the arrays that change with
// the mini-batch, and then room for what a call computes.
type Unit struct {
	// Variables is the length of the point, and Size that of the table.
	Variables, Size     int
	Constants, PerBatch []*model.Array
	// Places has the arrays that keep their place from call to call.
	Places   map[*model.Array]Place
	Programs []*Program
	Products []model.Product

	spaces []Space
}

// Goal is the last pass of a program. Finish declares its results, after the spaces.
type Goal struct {
	Name    string
	Element *model.Expr
	Values  []*model.Expr
	Finish  func(k *expr.Kernel, values []expr.Float)
	// Direction is set for a Hessian product.
	Direction *model.Array
}

// Program is the operations that lead to a goal, and the goal's own pass.
type Program struct {
	Operations []*Operation
	Last       *Operation
	// Spaces are the first vectors of each of its kernels.
	Spaces []Space

	*Unit
	places map[*model.Array]Place
}

// NewUnit lays out the programs for some goals. Constants that base has are read from its table; it may be nil.
func NewUnit(m *model.Model, base *Unit, goals ...Goal) *Unit {
	u := &Unit{Variables: m.X.Size, Places: map[*model.Array]Place{m.X: {Space: Point}}}
	var needed []*model.Array
	schedules := make([]*schedule, len(goals))
	for i, goal := range goals {
		schedules[i] = newSchedule(goal.Values)
		needed = append(needed, schedules[i].inputs...)
	}
	for _, varies := range []model.Variation{model.Fixed, model.PerBatch} {
		for _, a := range needed {
			if a.Varies == varies {
				u.place(a, base)
			}
		}
	}
	kept := u.Size
	for i, goal := range goals {
		u.Programs = append(u.Programs, u.newProgram(goal, schedules[i], kept))
	}
	if u.Size > 0 {
		u.spaces = append(u.spaces, Own)
	}
	for i, p := range u.Programs {
		p.Spaces = slices.Concat([]Space{Point}, u.spaces)
		if goals[i].Direction != nil {
			p.Spaces = append(p.Spaces, Direction)
		}
	}
	return u
}

func (u *Unit) place(a *model.Array, base *Unit) {
	if _, placed := u.Places[a]; placed {
		return
	}
	if base != nil && slices.Contains(base.Constants, a) {
		u.Places[a], u.spaces = Place{Base, base.Places[a].Offset}, []Space{Base}
		return
	}
	u.Places[a] = Place{Own, u.Size}
	if a.Varies == model.Fixed {
		u.Constants = append(u.Constants, a)
	} else {
		u.PerBatch = append(u.PerBatch, a)
	}
	u.Size += aligned(a.Size)
}

// aligned rounds a length up to whole cache lines.
func aligned(size int) int {
	if size > model.MostTerms {
		panic(model.TooLarge("an array that the derivatives need is too long"))
	}
	return (size + 7) &^ 7
}

func (u *Unit) newProgram(goal Goal, s *schedule, end int) *Program {
	p := &Program{Unit: u, Operations: s.operations(), places: map[*model.Array]Place{goal.Direction: {Space: Direction}}}
	for _, op := range p.Operations {
		op.program, op.name = p, goal.Name+".pass"
		for i, total := range op.totals {
			p.places[total] = Place{Own, end + i}
		}
		end += aligned(len(op.totals))
		for _, a := range op.arrays {
			if _, placed := p.places[a]; !placed {
				p.places[a], end = Place{Own, end}, end+aligned(a.Size)
			}
		}
		if op.Product != nil {
			u.Products = append(u.Products, *op.Product)
		}
	}
	u.Size = max(u.Size, end)
	p.Last = &Operation{program: p, name: goal.Name, element: goal.Element, goal: &goal}
	return p
}

// PlaceOf returns where an array is during the program.
func (p *Program) PlaceOf(a *model.Array) Place {
	if original, offset := viewOf(a); original != nil {
		place := p.PlaceOf(original)
		return Place{place.Space, place.Offset + offset}
	}
	if place, ok := p.places[a]; ok {
		return place
	}
	return p.Places[a]
}

// viewOf returns the array of which a is a stretch, and where that starts. Such an array needs no pass.
func viewOf(a *model.Array) (original *model.Array, offset int) {
	source, ok := a.Source.(model.Tabulated)
	if !ok || len(source.Indices) != 1 || source.Value.Kind != model.Element {
		return nil, 0
	}
	offset, ok = offsetFrom(source.Value.Args[0], source.Indices[0])
	if !ok || offset < 0 || offset+a.Size > source.Value.Array.Size {
		return nil, 0
	}
	return source.Value.Array, offset
}

// offsetFrom returns c if a position is element + c.
func offsetFrom(position, element *model.Expr) (offset int, ok bool) {
	constant, atoms, factors := position.Form()
	return int(constant), len(atoms) == 1 && atoms[0] == element && factors[0] == 1
}

// definition returns the index and the expressions from which a pass computes an array.
func definition(a *model.Array) (element *model.Expr, values []*model.Expr) {
	switch source := a.Source.(type) {
	case model.Tabulated:
		return source.Indices[0], []*model.Expr{source.Value}
	case derive.Total:
		return source.Index, []*model.Expr{source.Term}
	case derive.Scattered:
		return source.Index, append([]*model.Expr{source.Position}, source.Values...)
	}
	return nil, nil
}

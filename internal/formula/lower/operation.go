package lower

import (
	"strconv"

	"example.com/saddlebench/internal/compiler"
	"example.com/saddlebench/internal/compiler/expr"
	"example.com/saddlebench/internal/formula/derive"
	"example.com/saddlebench/internal/formula/model"
)

// Operation is a pass, unless it has a Result. That array is then set to the Product, or to zeros.
type Operation struct {
	Result  *model.Array
	Product *model.Product

	program        *Program
	name           string
	element        *model.Expr
	round          int
	arrays, totals []*model.Array
	goal           *Goal
	kernel         *compiler.Kernel
}

// Elements returns the length of a pass.
func (op *Operation) Elements() int { return op.element.Count }

// Totals returns where in the unit's table a pass's sums belong, and how many there are.
func (op *Operation) Totals() (offset, count int) {
	if len(op.totals) == 0 {
		return 0, 0
	}
	return op.program.PlaceOf(op.totals[0]).Offset, len(op.totals)
}

var spaceNames = [...]string{Point: "x", Own: "table", Base: "base", Direction: "v"}

// Kernel returns the kernel of a pass, which is made at the first call.
func (op *Operation) Kernel() *compiler.Kernel {
	if op.kernel == nil {
		op.kernel = compiler.New(expr.New(op.name, op.define))
	}
	return op.kernel
}

func (op *Operation) define(k *expr.Kernel) {
	p := op.program
	var tables [len(spaceNames)]expr.Table
	for _, space := range p.Spaces {
		tables[space] = k.Table(spaceNames[space])
	}
	var roots []*model.Expr
	if op.goal != nil {
		roots = op.goal.Values
	}
	for _, a := range append(op.totals[:len(op.totals):len(op.totals)], op.arrays...) {
		_, values := definition(a)
		roots = append(roots, values...)
	}
	e := newEmitter(k, op.element, roots)
	plain := func(e *emitter, a *model.Array, position *model.Expr) expr.Float {
		place := p.PlaceOf(a)
		if offset, ok := offsetFrom(position, op.element); ok {
			return tables[place.Space].At(place.Offset + offset)
		}
		return tables[place.Space].Gather(e.linear(position, place.Offset))
	}
	ahead := newLookAhead(op.element, roots)
	e.load = func(e *emitter, a *model.Array, position *model.Expr) expr.Float {
		place := p.PlaceOf(a)
		if soon, hinted := ahead.hint(e, plain, a, position, place.Offset); hinted {
			return tables[place.Space].GatherAhead(e.linear(position, place.Offset), soon)
		}
		return plain(e, a, position)
	}
	for i, total := range op.totals {
		k.Sum("total"+strconv.Itoa(i), e.float(total.Source.(derive.Total).Term))
	}
	for _, a := range op.arrays {
		store(e, tables[Own], p.PlaceOf(a).Offset, a)
	}
	if op.goal != nil {
		op.goal.Finish(k, e.floats(roots))
	}
}

func store(e *emitter, table expr.Table, offset int, a *model.Array) {
	switch source := a.Source.(type) {
	case model.Tabulated:
		table.SetAt(offset, e.float(source.Value))
	case derive.Scattered:
		skipped := e.float(source.Position).Less(0)
		for i, value := range source.Values {
			table.Scatter(skipped.Select(-1, e.linear(source.Position, offset+source.Offsets[i])), e.float(value))
		}
	}
}

package sif

import (
	"slices"

	"example.com/saddlebench/internal/formula/model"
)

// variables numbers the variables in the order in which they first appear.
type variables struct {
	positions rules
	// declarations are the rules of positions with their names, and count how many variables they make.
	declarations []declaration
	count        int
}

type declaration struct {
	name name
	*rule
}

// mark is how far the declarations had come.
type mark struct{ declarations, count int }

func (v *variables) mark() mark { return mark{len(v.declarations), v.count} }

// declareVariable returns a variable's position, which within a loop is that of its first pass.
// A loop runs once only if every pass surely declares new variables.
func (r *run) declareVariable(n name) *model.Expr {
	v := &r.variables
	position, found := r.latest(&v.positions, n)
	if found.Is(1) {
		return position
	}
	if len(r.loops) > 0 && (!found.Is(0) || !r.inside().Is(1) || !r.differsInEachPass(n)) {
		r.goStepwise()
	}
	v.declarations = append(v.declarations, declaration{n, r.record(&v.positions, n, value{number: float64(v.count)}, name{}, true)})
	v.count++
	return r.Int(v.count - 1)
}

// differsInEachPass reports whether the name's subscripts determine the index of every open loop.
func (r *run) differsInEachPass(n name) bool {
	for _, l := range r.loops {
		determines := func(e *model.Expr) bool {
			index, _ := solvable(e, e.Free)
			return len(e.Free) == 1 && index == l.index
		}
		if l.index.Count > 1 && !slices.ContainsFunc(n.subscripts, determines) {
			return false
		}
	}
	return true
}

// repeatVariables moves the variables of each later pass of a loop past those of the one before.
func (r *run) repeatVariables(l *loop, before mark) {
	v := &r.variables
	each := v.count - before.count
	for _, d := range v.declarations[before.declarations:] {
		d.value = valueOf(r.Add(r.expr(d.value), r.Scale(float64(each), l.index)))
	}
	if each > 0 {
		v.count = before.count + model.Terms([]*model.Expr{r.Index(each), l.index})
	}
}

// position returns where a variable stands in x.
func (r *run) position(c *card, n name) *model.Expr {
	position, found := r.latest(&r.variables.positions, n)
	r.checkFound(c.line, found, r.inside(), n, "there is no variable %s")
	return position
}

func (r *run) variableAt(position *model.Expr) *model.Expr {
	return r.choose(position, r.Bool(true), func(position, _ *model.Expr) *model.Expr { return r.At(r.X, position) })
}

// choose applies a function to each of the values among which e chooses, and tells it where that one is used.
func (r *run) choose(e, used *model.Expr, apply func(value, used *model.Expr) *model.Expr) *model.Expr {
	if e.Function != model.Select {
		return apply(e, used)
	}
	r.spend(1)
	c := e.Args[0]
	return r.Select(c, r.choose(e.Args[1], r.And(used, c), apply), r.choose(e.Args[2], r.And(used, r.Not(c)), apply))
}

// startingPoint returns the array of the start, which is zero where the file gives none.
func (r *run) startingPoint() *model.Array {
	type part struct {
		indices         []*model.Expr
		position, value *model.Expr
	}
	if r.start.otherwise == nil {
		r.start.otherwise = &value{}
	}
	var parts []part
	for _, d := range r.variables.declarations {
		start, _ := r.latest(&r.start, d.name)
		parts = append(parts, part{d.indices, r.expr(d.value), start})
	}
	count := r.variables.count
	return r.Array(count, model.Fixed, model.Anything, model.Computed(func(ev *model.Evaluator) []float64 {
		x := make([]float64, count)
		for _, p := range parts {
			values := ev.Tabulate(p.indices, p.value)
			ev.Each(p.indices, p.position, func(first int, positions []float64) bool {
				for k, position := range positions {
					x[int(position)] = values[first+k]
				}
				return true
			})
		}
		return x
	}))
}

package derive

import (
	"slices"

	"example.com/saddlebench/internal/formula/model"
)

// guarded is a derivative that is value where the guard holds, and exactly zero elsewhere. Value may
// be NaN there, so keeping the two apart stops an untaken branch from spoiling a derivative.
type guarded struct{ guard, value *model.Expr }

func (g guarded) isZero() bool { return g.value == nil }

func (g guarded) plain(b *model.Builder) *model.Expr {
	if g.isZero() {
		return b.Int(0)
	}
	return b.Where(g.guard, g.value)
}

func (g guarded) plus(b *model.Builder, h guarded) guarded {
	switch {
	case g.isZero():
		return h
	case h.isZero():
		return g
	case g.guard == h.guard:
		return guarded{g.guard, b.Add(g.value, h.value)}
	case g.value == h.value && b.Exclusive(g.guard, h.guard):
		return guarded{b.Or(g.guard, h.guard), g.value}
	}
	return guarded{b.Or(g.guard, h.guard), b.AddWhere(g.plain(b), h.guard, h.value)}
}

func (g guarded) times(b *model.Builder, factor *model.Expr) guarded {
	if g.isZero() || factor == nil {
		return guarded{}
	}
	return guarded{g.guard, b.Mul(g.value, factor)}
}

func (g guarded) where(b *model.Builder, condition *model.Expr) guarded {
	if g.isZero() {
		return g
	}
	return guarded{b.And(g.guard, condition), g.value}
}

// choice returns the condition on which e takes the first of two arguments, if it is such a choice.
func choice(b *model.Builder, e *model.Expr) (condition, first, second *model.Expr) {
	switch e.Function {
	case model.Select:
		return e.Args[0], e.Args[1], e.Args[2]
	case model.Min:
		return b.LessEq(e.Args[0], e.Args[1]), e.Args[0], e.Args[1]
	case model.Max:
		return b.LessEq(e.Args[1], e.Args[0]), e.Args[0], e.Args[1]
	}
	return nil, nil, nil
}

// read is an element that a term reads, with the derivative of f by it.
type read struct {
	*model.Expr
	guarded
}

func (r read) position() *model.Expr { return r.Args[0] }

// reverse returns the derivatives by the elements of a term that holds no sum, given that by the term.
func reverse(b *model.Builder, term *model.Expr, seed guarded) (reads []read) {
	adjoints := map[*model.Expr]guarded{term: seed}
	add := func(e *model.Expr, adjoint guarded) {
		if e.Varies == model.Active {
			adjoints[e] = adjoints[e].plus(b, adjoint)
		}
	}
	for _, e := range slices.Backward(model.Order(term)) {
		adjoint := adjoints[e]
		if adjoint.isZero() || adjoint.guard.Is(0) || e.Varies != model.Active {
			continue
		}
		if condition, first, second := choice(b, e); condition != nil {
			add(first, adjoint.where(b, condition))
			add(second, adjoint.where(b, b.Not(condition)))
		} else if e.Kind == model.Element {
			reads = append(reads, read{e, adjoint})
		} else {
			for i, slope := range e.Function.Slopes(b, e, e.Args) {
				add(e.Args[i], adjoint.times(b, slope))
			}
		}
	}
	slices.Reverse(reads)
	return reads
}

package model

import "slices"

// Rebuild returns e with other arguments.
func (b *Builder) Rebuild(e *Expr, args []*Expr) *Expr {
	switch {
	case slices.Equal(args, e.Args):
		return e
	case e.Kind == Linear:
		return b.Combine(e.Value, args, e.Factors)
	case e.Kind == Element:
		return b.At(e.Array, args[0])
	case e.Kind == Sum:
		return b.SumBelow(args[0], args[2], args[1])
	}
	return b.Apply(e.Function, args...)
}

// Rewriter returns a function that rewrites expressions from the top down, each node once. Rule
// returns what a node becomes, or nil to keep it with its arguments rewritten.
func (b *Builder) Rewriter(rule func(e *Expr, rewrite func(*Expr) *Expr) *Expr) func(*Expr) *Expr {
	done := map[*Expr]*Expr{}
	var rewrite func(*Expr) *Expr
	rewrite = func(e *Expr) *Expr {
		result := done[e]
		if result == nil {
			result = rule(e, rewrite)
		}
		if result == nil {
			args := make([]*Expr, len(e.Args))
			for i, arg := range e.Args {
				args[i] = rewrite(arg)
			}
			result = b.Rebuild(e, args)
		}
		done[e] = result
		return result
	}
	return rewrite
}

// Substitute returns e with values in the place of some of its free indices.
func (b *Builder) Substitute(e *Expr, values map[*Expr]*Expr) *Expr {
	return b.Rewriter(func(e *Expr, rewrite func(*Expr) *Expr) *Expr {
		switch {
		case !slices.ContainsFunc(e.Free, func(index *Expr) bool { return values[index] != nil }):
			return e
		case e.Kind == Sum: // a new index, so that no sum comes to lie within another over the same one
			index := b.Index(e.Args[0].Count)
			return b.SumBelow(index, rewrite(e.Args[2]), rewrite(b.Substitute(e.Args[1], map[*Expr]*Expr{e.Args[0]: index})))
		}
		return values[e]
	})(e)
}

// Cost returns roughly how many instructions the expressions take together.
func Cost(roots ...*Expr) int {
	const gather = 8
	cost := 0
	for _, e := range Order(roots...) {
		switch {
		case len(e.Free) == 0:
		case e.Kind == Call:
			cost += e.Function.Cost
		case e.Kind == Element:
			if _, atoms, factors := e.Args[0].Form(); len(atoms) > 1 || atoms[0].Kind != Index || factors[0] != 1 {
				cost += gather
			}
		}
	}
	return cost
}

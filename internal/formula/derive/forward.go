package derive

import "example.com/saddlebench/internal/formula/model"

// Along returns the derivative of e along a direction, which is an array like the variables. For
// a sweep's Slope that is the Hessian's product with the direction.
func Along(m *model.Model, direction *model.Array, e *model.Expr) *model.Expr {
	f := forward{m.Builder, map[*model.Expr]guarded{}, map[*model.Array]*model.Array{m.X: direction}}
	return f.tangent(e).plain(m.Builder)
}

type forward struct {
	*model.Builder
	tangents map[*model.Expr]guarded
	// arrays has nil for an array that does not change along the direction.
	arrays map[*model.Array]*model.Array
}

func (f forward) tangent(e *model.Expr) guarded {
	t, known := f.tangents[e]
	if !known && e.Varies == model.Active {
		t = f.derive(e)
		f.tangents[e] = t
	}
	return t
}

func (f forward) derive(e *model.Expr) (t guarded) {
	b := f.Builder
	if condition, first, second := choice(b, e); condition != nil {
		then, otherwise := f.tangent(first), f.tangent(second)
		if then.isZero() || otherwise.isZero() {
			return then.where(b, condition).plus(b, otherwise.where(b, b.Not(condition)))
		}
		return guarded{b.Or(then.guard, otherwise.guard), b.Select(condition, then.plain(b), otherwise.plain(b))}
	}
	switch e.Kind {
	case model.Element:
		if a := f.array(e.Array); a != nil {
			return guarded{b.Bool(true), b.At(a, e.Args[0])}
		}
	case model.Sum:
		if term := f.tangent(e.Args[1]); !term.isZero() {
			return guarded{b.Bool(true), b.SumBelow(e.Args[0], e.Args[2], term.plain(b))}
		}
	default:
		for i, slope := range e.Function.Slopes(b, e, e.Args) {
			t = t.plus(b, f.tangent(e.Args[i]).times(b, slope))
		}
	}
	return t
}

func (f forward) array(a *model.Array) *model.Array {
	tangent, known := f.arrays[a]
	if known || a.Varies != model.Active {
		return tangent
	}
	changes := false
	along := func(e *model.Expr) *model.Expr {
		changes = changes || !f.tangent(e).isZero()
		return f.tangent(e).plain(f.Builder)
	}
	var source any
	switch s := a.Source.(type) {
	case model.Tabulated:
		source = model.Tabulated{Indices: s.Indices, Value: along(s.Value)}
	case Total:
		source = Total{s.Index, along(s.Term)}
	case Scattered:
		values := make([]*model.Expr, len(s.Values))
		for i, value := range s.Values {
			values[i] = along(value)
		}
		source = Scattered{s.Index, s.Position, s.Offsets, values}
	case model.Product:
		s.Vector = f.array(s.Vector)
		source, changes = s, s.Vector != nil
	}
	if changes {
		tangent = f.Array(a.Size, model.Active, model.Anything, source)
	}
	f.arrays[a] = tangent
	return tangent
}

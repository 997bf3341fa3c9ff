package model

import (
	"math"
	"slices"
)

// Offence is a place where a subscript is no whole number within its bounds.
type Offence struct {
	Value float64
	// Indices holds the values there of the indices that matter.
	Indices map[*Expr]*Expr
}

// Check looks for a place where the condition holds and e is not a whole number from lo to hi.
// Both are Fixed. It tries every place only if the ranges leave a doubt.
func (b *Builder) Check(ev *Evaluator, e *Expr, lo, hi int, condition *Expr) *Offence {
	if r := b.rangeWhere(e, condition); condition.Is(0) || r.Whole && r.Lo >= float64(lo) && r.Hi <= float64(hi) {
		return nil
	}
	// Conditions on other indices can only excuse it, so they are left out until there is something to excuse.
	own, _ := b.Partition(condition, func(c *Expr) bool { return len(union(c.Free, e.Free)) == len(e.Free) })
	offence := b.search(ev, e, lo, hi, own)
	if offence != nil && own != condition {
		return b.search(ev, e, lo, hi, condition)
	}
	return offence
}

// rangeWhere narrows e's range by the comparisons of e itself, and of single indices, in the condition.
func (b *Builder) rangeWhere(e, condition *Expr) Range {
	if !e.Range.Whole {
		return e.Range
	}
	narrow := func(e *Expr, r Range) Range {
		for _, c := range Conjuncts(condition) {
			if c.Function != NonNegative {
				continue
			}
			r.Lo = max(r.Lo, b.Sub(e, c.Args[0]).Range.Lo)
			r.Hi = min(r.Hi, b.Add(e, c.Args[0]).Range.Hi)
		}
		return r
	}
	constant, atoms, factors := e.Form()
	r := RangeOf(constant)
	for i, atom := range atoms {
		r = r.plus(narrow(atom, atom.Range).times(RangeOf(factors[i])))
	}
	return narrow(e, r)
}

func (b *Builder) search(ev *Evaluator, e *Expr, lo, hi int, condition *Expr) *Offence {
	indices := union(e.Free, condition.Free)
	wrong := func(v float64) bool { return !(v >= float64(lo) && v <= float64(hi) && v == math.Floor(v)) }
	used := b.Select(condition, e, b.Int(lo))
	at := func(position int) *Offence {
		values := b.Unflatten(indices, b.Int(position))
		if value := ev.Value(b.Substitute(used, values)); wrong(value) {
			return &Offence{value, values}
		}
		return nil
	}
	// Most mistakes show at one end, which spares a long range its search.
	for _, position := range []int{0, Terms(indices) - 1} {
		if offence := at(position); offence != nil {
			return offence
		}
	}
	var offence *Offence
	ev.Each(indices, used, func(first int, values []float64) bool {
		if k := slices.IndexFunc(values, wrong); k >= 0 {
			offence = &Offence{values[k], b.Unflatten(indices, b.Int(first+k))}
		}
		return offence == nil
	})
	return offence
}

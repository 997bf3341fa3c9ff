package derive

import (
	"cmp"
	"math"
	"slices"

	"example.com/saddlebench/internal/formula/model"
)

// inverse finds the terms whose position is a given element. Some indices follow from the
// element, and the others, if any, are counted through by step.
type inverse struct {
	position, element, step *model.Expr
	// guard says whether there is such a term, and rewrite gives its expressions.
	guard   *model.Expr
	rewrite func(*model.Expr) *model.Expr
}

// digit is an index, and the distance between the positions of its successive values.
type digit struct {
	index  *model.Expr
	stride float64
}

func (g digit) length() float64 { return math.Abs(g.stride) }

// solvable returns the indices that a position determines once the others are known, from the widest
// stride. It prefers long ranges, and returns none if the position is more than a sum of the indices' multiples.
func solvable(position *model.Expr, indices []*model.Expr) (digits []digit) {
	_, atoms, factors := position.Form()
	var candidates []digit
	for i, atom := range atoms {
		if !slices.Contains(indices, atom) {
			return nil
		}
		candidates = append(candidates, digit{atom, factors[i]})
	}
	slices.SortStableFunc(candidates, func(a, b digit) int { return b.index.Count - a.index.Count })
	for _, candidate := range candidates {
		more := append(slices.Clone(digits), candidate)
		slices.SortStableFunc(more, func(a, b digit) int {
			return cmp.Or(cmp.Compare(b.length(), a.length()), b.index.Count-a.index.Count)
		})
		if isPlaceValue(more) {
			digits = more
		}
	}
	return digits
}

// isPlaceValue reports whether the digits write each position in at most one way, as those of a number do.
func isPlaceValue(digits []digit) bool {
	for i, g := range digits[1:] {
		if above := digits[i].length(); math.Mod(above, g.length()) != 0 || g.length()*float64(g.index.Count) > above {
			return false
		}
	}
	return true
}

// invert needs a position that has a solvable index.
func (d *deriver) invert(position *model.Expr, indices []*model.Expr, element *model.Expr) *inverse {
	digits := solvable(position, indices)
	looped := slices.DeleteFunc(slices.Clone(indices), func(index *model.Expr) bool {
		return slices.ContainsFunc(digits, func(g digit) bool { return g.index == index })
	})
	v := &inverse{position: position, element: element}
	if len(looped) > 0 {
		v.step = d.Index(model.Terms(looped))
	}
	values := d.Unflatten(looped, v.step)
	span := 0.0
	for _, g := range digits { // at first, the corner with the lowest position
		values[g.index], span = d.Int(0), span+g.length()*float64(g.index.Count-1)
		if g.stride < 0 {
			values[g.index] = d.Int(g.index.Count - 1)
		}
	}
	past := d.Sub(element, d.Substitute(position, values))
	v.guard = d.And(d.Between(int(position.Range.Lo), element, int(position.Range.Hi)), d.Between(0, past, int(span)))
	for i, g := range digits {
		value := d.Apply(model.Quotient, past, d.Number(g.length()))
		if i > 0 {
			value = d.Apply(model.Remainder, value, d.Number(digits[i-1].length()/g.length()))
			v.guard = d.And(v.guard, d.Less(value, d.Int(g.index.Count)))
		}
		if i == len(digits)-1 {
			v.guard = d.And(v.guard, d.Equal(d.Apply(model.Remainder, past, d.Number(g.length())), d.Int(0)))
		}
		values[g.index] = d.Add(values[g.index], d.Scale(math.Copysign(1, g.stride), value))
	}
	v.rewrite = d.Rewriter(func(e *model.Expr, _ func(*model.Expr) *model.Expr) *model.Expr {
		if len(e.Free) == 0 {
			return e
		}
		if moved := d.movedWith(e, position, element); moved != nil {
			return moved
		}
		return values[e]
	})
	return v
}

// movedWith returns e for when a position has that value, if e is a whole multiple of the position
// plus a constant. So a term's other subscripts stay at fixed distances from the element.
func (d *deriver) movedWith(e, position, value *model.Expr) *model.Expr {
	if !e.Range.Whole {
		return nil
	}
	constant, atoms, factors := e.Form()
	itsConstant, itsAtoms, itsFactors := position.Form()
	if len(atoms) == 0 || !slices.Equal(atoms, itsAtoms) {
		return nil
	}
	ratio := math.Trunc(factors[0] / itsFactors[0])
	if !slices.EqualFunc(factors, itsFactors, func(a, b float64) bool { return a == ratio*b }) {
		return nil
	}
	return d.Add(d.Scale(ratio, value), d.Number(constant-ratio*itsConstant))
}

// A loop that few elements run for long is cut into chunks, so that all the threads have work.
const (
	enoughElements = 8192
	shortestChunk  = 128
)

// loop returns the sum of an element's terms: of value, over the steps where the guard holds.
func (d *deriver) loop(v *inverse, guard, value *model.Expr) *model.Expr {
	if v.step == nil {
		return d.Where(guard, value)
	}
	inside, outside := d.Partition(guard, func(c *model.Expr) bool { return c.Uses(v.step) })
	first, last := max(0, int(v.position.Range.Lo)), min(v.element.Count-1, int(v.position.Range.Hi))
	span := max(1, last-first+1)
	chunks := min(enoughElements/span, v.step.Count/shortestChunk)
	if chunks < 4 {
		return d.SumBelow(v.step, d.Where(outside, d.Int(v.step.Count)), d.Where(inside, value))
	}
	part, step, chunk := d.element(span*chunks), d.Index((v.step.Count+chunks-1)/chunks), d.Index(chunks)
	overall := d.Add(d.Scale(float64(step.Count), d.Apply(model.Quotient, part, d.Int(span))), step)
	term := d.Substitute(d.Where(guard, value), map[*model.Expr]*model.Expr{
		v.element: d.Shift(d.Apply(model.Remainder, part, d.Int(span)), first), v.step: overall,
	})
	parts := d.stored(part.Count, d.SumBelow(step, d.Int(step.Count), d.Where(d.Less(overall, d.Int(v.step.Count)), term)))
	count := d.Where(d.Between(first, v.element, last), d.Int(chunks))
	return d.SumBelow(chunk, count, d.At(parts, d.Add(d.Scale(float64(span), chunk), d.Shift(v.element, -first))))
}

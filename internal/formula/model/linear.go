package model

import (
	"math"
	"slices"
)

// Whole-number arithmetic is kept in one canonical form, so that x[i+1] at i = j-1 is x[j], and so
// that a subscript's pattern can be read off.

// Form returns a whole number as a constant plus factors times atoms, which are in the order of their IDs.
func (e *Expr) Form() (constant float64, atoms []*Expr, factors []float64) {
	switch e.Kind {
	case Number:
		return e.Value, nil, nil
	case Linear:
		return e.Value, e.Args, e.Factors
	}
	return 0, []*Expr{e}, []float64{1}
}

// Split returns a whole number as the part that varies and a constant.
func (b *Builder) Split(e *Expr) (varying *Expr, constant int) {
	c, atoms, factors := e.Form()
	return b.linear(0, atoms, factors), int(c)
}

// Combine returns constant plus each factor times its part.
func (b *Builder) Combine(constant float64, parts []*Expr, factors []float64) *Expr {
	sum := b.Number(constant)
	for i, part := range parts {
		sum = b.Add(sum, b.Mul(b.Number(factors[i]), part))
	}
	return sum
}

// Shift returns e + by.
func (b *Builder) Shift(e *Expr, by int) *Expr { return b.Add(e, b.Int(by)) }

// addWhole returns x + scale*y.
func (b *Builder) addWhole(x *Expr, scale float64, y *Expr) *Expr {
	constant, atoms, factors := x.Form()
	atoms, factors = slices.Clone(atoms), slices.Clone(factors)
	c, others, theirs := y.Form()
	for i, atom := range others {
		at, found := slices.BinarySearchFunc(atoms, atom, byID)
		if !found {
			atoms, factors = slices.Insert(atoms, at, atom), slices.Insert(factors, at, 0)
		}
		factors[at] += scale * theirs[i]
		if factors[at] == 0 {
			atoms, factors = slices.Delete(atoms, at, at+1), slices.Delete(factors, at, at+1)
		}
	}
	return b.linear(constant+scale*c, atoms, factors)
}

func (b *Builder) linear(constant float64, atoms []*Expr, factors []float64) *Expr {
	if constant == 0 {
		constant = 0 // not -0
	}
	switch {
	case len(atoms) == 0:
		return b.Number(constant)
	case len(atoms) == 1 && constant == 0 && factors[0] == 1:
		return atoms[0]
	}
	r := RangeOf(constant)
	for i, atom := range atoms {
		r = r.plus(atom.Range.times(RangeOf(factors[i])))
	}
	return b.share(Expr{Kind: Linear, Value: constant, Args: atoms, Factors: factors, Range: r})
}

// exactQuotient returns e/divisor if that divides every part of e's form, and otherwise nil.
func (b *Builder) exactQuotient(e *Expr, divisor float64) *Expr {
	constant, atoms, factors := e.Form()
	divided := make([]float64, len(factors))
	for i, factor := range factors {
		divided[i] = factor / divisor
	}
	if !RangeOf(append(divided, constant/divisor)...).Whole {
		return nil
	}
	return b.linear(constant/divisor, atoms, divided)
}

// withAtom returns e with value in the place of its atom number i.
func (b *Builder) withAtom(e *Expr, i int, value *Expr) *Expr {
	_, atoms, factors := e.Form()
	return b.addWhole(b.addWhole(e, -factors[i], atoms[i]), factors[i], value)
}

// extremeOf finds a min or max among e's atoms, and returns the two values of which e is then the
// lesser or the greater. It gives up on more than a few, as each doubles the work.
func (b *Builder) extremeOf(e *Expr) (first, second *Expr, lesser, ok bool) {
	isExtreme := func(atom *Expr) bool { return atom.Function == Min || atom.Function == Max }
	_, atoms, factors := e.Form()
	i := slices.IndexFunc(atoms, isExtreme)
	if i < 0 || len(slices.DeleteFunc(Order(e), func(n *Expr) bool { return !isExtreme(n) })) > 4 {
		return nil, nil, false, false
	}
	return b.withAtom(e, i, atoms[i].Args[0]), b.withAtom(e, i, atoms[i].Args[1]), (atoms[i].Function == Min) == (factors[i] > 0), true
}

// highest bounds a whole number from above, and sees that min(i+10, n) - i is at most 10.
func (b *Builder) highest(e *Expr) float64 {
	first, second, lesser, ok := b.extremeOf(e)
	switch {
	case !ok:
		return e.Range.Hi
	case lesser:
		return min(b.highest(first), b.highest(second))
	}
	return max(b.highest(first), b.highest(second))
}

// nonNegative is the one form of a comparison between whole numbers.
func (b *Builder) nonNegative(e *Expr) *Expr {
	if e.Range.Lo >= 0 || e.Range.Hi < 0 {
		return b.Bool(e.Range.Lo >= 0)
	}
	first, second, lesser, ok := b.extremeOf(e)
	switch {
	case !ok:
		return b.call(NonNegative, e)
	case lesser:
		return b.And(b.nonNegative(first), b.nonNegative(second))
	}
	return b.Or(b.nonNegative(first), b.nonNegative(second))
}

// mostLaps is the most times that a subscript may wrap around and still count as a few straight ones.
const mostLaps = 8

// branch finds an atom of e that is a choice among straight forms: a min, max, ifelse or mod. It
// returns a condition on the indices, and e where that holds and where it does not.
func (b *Builder) branch(e *Expr) (condition, then, otherwise *Expr) {
	_, atoms, _ := e.Form()
	for i, atom := range atoms {
		if atom.Kind != Call || slices.ContainsFunc(Order(atom), func(n *Expr) bool { return n.Kind == Element || n.Kind == Sum }) {
			continue
		}
		switch args := atom.Args; atom.Function {
		case Select:
			condition, then, otherwise = args[0], args[1], args[2]
		case Min:
			condition, then, otherwise = b.LessEq(args[0], args[1]), args[0], args[1]
		case Max:
			condition, then, otherwise = b.LessEq(args[1], args[0]), args[0], args[1]
		case Remainder, Quotient:
			period := args[1].Value
			first, last := math.Floor(args[0].Range.Lo/period), math.Floor(args[0].Range.Hi/period)
			if args[1].Kind != Number || last-first >= mostLaps {
				continue
			}
			condition, then, otherwise = b.laps(args[0], period, first, last, func(lap float64) *Expr {
				if atom.Function == Quotient {
					return b.Number(lap)
				}
				return b.Add(args[0], b.Number(-lap*period))
			})
		default:
			continue
		}
		return condition, b.withAtom(e, i, then), b.withAtom(e, i, otherwise)
	}
	return nil, nil, nil
}

// laps splits off the first of the laps that e makes of a period, given the value in each lap.
func (b *Builder) laps(e *Expr, period, first, last float64, value func(lap float64) *Expr) (condition, then, otherwise *Expr) {
	otherwise = value(last)
	if last > first+1 {
		otherwise = b.Select(b.laps(e, period, first+1, last, value))
	}
	return b.Less(e, b.Number((first+1)*period)), value(first), otherwise
}

// Flatten returns the position of the indices in an array whose last index runs fastest.
func (b *Builder) Flatten(indices []*Expr) *Expr {
	position := b.Int(0)
	for _, index := range indices {
		position = b.Add(b.Mul(position, b.Int(index.Count)), index)
	}
	return position
}

// Unflatten returns the values that the indices have at a position.
func (b *Builder) Unflatten(indices []*Expr, position *Expr) map[*Expr]*Expr {
	values := map[*Expr]*Expr{}
	for i, index := range indices {
		values[index] = b.Apply(Quotient, position, b.Int(Terms(indices[i+1:])))
		if i > 0 {
			values[index] = b.Apply(Remainder, values[index], b.Int(index.Count))
		}
	}
	return values
}

// GCD returns the greatest common divisor of two numbers that are not negative.
func GCD(a, b int) int {
	for b != 0 {
		a, b = b, a%b
	}
	return a
}

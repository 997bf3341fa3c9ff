package model

import (
	"math"
	"slices"
)

// Sum returns the sum of term over all values of the indices.
func (b *Builder) Sum(indices []*Expr, term *Expr) *Expr {
	for i := len(indices) - 1; i >= 0; i-- {
		switch index := indices[i]; {
		case index.Count == 0:
			term = b.Int(0)
		case !term.Uses(index):
			term = b.Scale(float64(index.Count), term)
		case index.Count == 1:
			term = b.Substitute(term, map[*Expr]*Expr{index: b.Int(0)})
		default:
			Terms(term.Free)
			term = b.SumBelow(index, b.Int(index.Count), term)
		}
	}
	return term
}

// SumBelow returns the sum of term while the index is below count, which is at most its Count.
func (b *Builder) SumBelow(index, count, term *Expr) *Expr {
	if term.Is(0) || count.Is(0) {
		return b.Int(0)
	}
	return b.share(Expr{Kind: Sum, Args: []*Expr{index, term, count}, Range: Anything})
}

// Over returns an index for the range first:stride:last, and the value that it stands for. The
// bounds are whole, Fixed, and may depend on other indices. The index then covers the longest
// such range, and inside says which of its values belong to this one.
func (b *Builder) Over(first *Expr, stride int, last *Expr) (index, value, inside *Expr) {
	direction, step := math.Copysign(1, float64(stride)), math.Abs(float64(stride))
	from, to := b.Scale(direction, first), b.Scale(direction, last)
	start, length := from, b.highest(b.Sub(to, from))
	if lowest := -b.highest(b.Neg(from)); step == 1 && b.highest(to)-lowest <= length {
		start, length = b.Number(lowest), b.highest(to)-lowest
	}
	index = b.Index(int(max(0, min(math.Floor(length/step)+1, 2*MostTerms))))
	Terms([]*Expr{index})
	if index.Count == 0 {
		return index, first, b.Bool(false)
	}
	value = b.Add(start, b.Scale(step, index))
	return index, b.Scale(direction, value), b.And(b.LessEq(from, value), b.LessEq(value, to))
}

// Part is a number times an expression.
type Part struct {
	Factor float64
	*Expr
}

// Parts returns e as a sum of parts, looking through additions and constant factors.
func Parts(e *Expr) []Part {
	factors := map[*Expr]float64{e: 1}
	var parts []Part
	order := Order(e)
	for i := len(order) - 1; i >= 0; i-- {
		node := order[i]
		factor, reached := factors[node]
		switch own, rest := node.Factor(); {
		case !reached:
		case node.Function == Add:
			factors[node.Args[0]] += factor
			factors[node.Args[1]] += factor
		case rest != nil && rest != node:
			factors[rest] += factor * own
		default:
			parts = append(parts, Part{factor, node})
		}
	}
	slices.Reverse(parts)
	return parts
}

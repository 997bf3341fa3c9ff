package model

import "example.com/saddlebench/internal/sparse"

// Array is a run of numbers that expressions refer to by position.
type Array struct {
	Size   int
	Varies Variation
	// Range holds every element.
	Range Range
	// Source says where the elements come from. It is one of the types below, or one of package
	// derive's, and nil for an input such as the variables.
	Source any
	id     int
}

// Given elements are data.
type Given []float64

// Computed elements come from Go code, when they are first needed.
type Computed func(ev *Evaluator) []float64

// Tabulated elements are the values of an expression, with the last index running fastest.
type Tabulated struct {
	Indices []*Expr
	Value   *Expr
}

// Product elements are a matrix, or its transpose, times a vector. If Rows is set, the matrix is
// cut down to those rows, in that order.
type Product struct {
	Matrix       *Matrix
	Transposed   bool
	Vector, Rows *Array
}

// Matrix is a Fixed matrix for products: Sparse data, or the elements of a Dense array by rows.
type Matrix struct {
	Rows, Cols int
	Sparse     *sparse.Matrix
	Dense      *Array
}

// Array returns a new array.
func (b *Builder) Array(size int, varies Variation, values Range, source any) *Array {
	b.arrays++
	return &Array{Size: size, Varies: varies, Range: values, Source: source, id: b.arrays}
}

// Data returns an array of given values, which it does not copy.
func (b *Builder) Data(values []float64) *Array {
	return b.Array(len(values), Fixed, RangeOf(values...), Given(values))
}

// Tabulate returns the array of an expression's values over the indices.
func (b *Builder) Tabulate(indices []*Expr, value *Expr) *Array {
	return b.Array(Terms(indices), value.Varies, value.Range, Tabulated{indices, value})
}

// Multiply returns the array that holds a product.
func (b *Builder) Multiply(p Product) *Array {
	size, varies := p.Matrix.Rows, p.Vector.Varies
	if p.Rows != nil {
		size, varies = p.Rows.Size, max(varies, p.Rows.Varies)
	}
	if p.Transposed {
		size = p.Matrix.Cols
	}
	return b.Array(size, varies, Anything, p)
}

// At returns an array's element at a whole position, counted from 0. Outside the array its value
// is arbitrary, so the position must be checked, or the element be left unused by a Select.
func (b *Builder) At(a *Array, position *Expr) *Expr {
	if values, given := a.Source.(Given); given && position.Kind == Number && position.Value >= 0 && position.Value < float64(a.Size) {
		return b.Number(values[int(position.Value)])
	}
	return b.share(Expr{Kind: Element, Array: a, Args: []*Expr{position}, Varies: a.Varies, Range: a.Range})
}

// mostBranches bounds the choices into which a subscript is split.
const mostBranches = 16

// Straightened is At that turns a position which wraps around or is clamped into a choice among
// straight ones, for which the gradient needs no tables.
func (b *Builder) Straightened(a *Array, position *Expr) *Expr {
	budget := mostBranches
	var at func(position *Expr) *Expr
	at = func(position *Expr) *Expr {
		if condition, then, otherwise := b.branch(position); condition != nil && budget > 0 {
			budget--
			return b.Select(condition, at(then), at(otherwise))
		}
		return b.At(a, position)
	}
	return at(position)
}

// Whole returns e, which has been checked to be a whole number from lo to hi wherever it is used,
// in a form that says so.
func (b *Builder) Whole(e *Expr, lo, hi int) *Expr {
	if e.Range.Whole {
		return e
	}
	return b.Apply(promise, e, b.Int(lo), b.Int(hi))
}

// Package derive differentiates a model. It gives the value, the gradient and Hessian products as
// expressions in one element of x, which may read arrays that earlier passes compute.
//
// Each sum of the model becomes a stage. Reverse differentiation of a stage's term gives the
// derivative by each element that the term reads, and that element then collects the derivatives
// of all the terms that read it. No value is ever added to from two places, so nothing needs
// atomics, and the order of every sum is fixed.
package derive

import (
	"slices"

	"example.com/saddlebench/internal/formula/model"
)

// Total is the source of an array of one element: the sum of Term over the Index.
type Total struct{ Index, Term *model.Expr }

// Scattered is the source of an array that is zero except where, for each value of the Index, it has
// the Values at Position plus the Offsets. A negative position is skipped, and no two coincide.
type Scattered struct {
	Index, Position *model.Expr
	Offsets         []int
	Values          []*model.Expr
}

// Sweep is an objective by the elements of x: f is the sum of Term, and Slope is the gradient.
// A sum within either is a loop for each element, and holds no other sum.
type Sweep struct {
	Element, Term, Slope *model.Expr
}

type deriver struct {
	*model.Model
	// elements has one index for each length, so that passes of equal length can be joined.
	elements map[int]*model.Expr
	// stages has each stage after those that it reads.
	stages []*stage
	staged map[stageKey]*model.Array
	// adjoints has the derivative of f by each element of an array. Uses counts how often the
	// element is really used, unless the array is alwaysUsed.
	adjoints, uses map[*model.Array]*model.Expr
	alwaysUsed     map[*model.Array]bool
	flatten        func(*model.Expr) *model.Expr
}

// Gradient returns the sweep of an objective on the model's variables.
func Gradient(m *model.Model, objective *model.Expr) Sweep {
	d := &deriver{
		Model: m, elements: map[int]*model.Expr{}, staged: map[stageKey]*model.Array{},
		adjoints: map[*model.Array]*model.Expr{}, uses: map[*model.Array]*model.Expr{}, alwaysUsed: map[*model.Array]bool{},
	}
	d.flatten = d.Rewriter(d.flattenOne)
	root := &stage{term: d.flatten(objective)}
	d.differentiate(root, guarded{d.Bool(true), d.Int(1)})
	for _, s := range slices.Backward(d.stages) {
		if adjoint := d.adjoints[s.array]; adjoint != nil {
			d.back(s, adjoint)
		}
	}
	return Sweep{Element: d.element(m.X.Size), Term: d.anchored(root.term), Slope: d.orZero(d.adjoints[m.X])}
}

func (d *deriver) element(count int) *model.Expr {
	if d.elements[count] == nil {
		d.elements[count] = d.Index(count)
	}
	return d.elements[count]
}

func (d *deriver) orZero(e *model.Expr) *model.Expr {
	if e == nil {
		return d.Int(0)
	}
	return e
}

// computed returns an array that the device computes at each call.
func (d *deriver) computed(size int, source any) *model.Array {
	return d.Array(size, model.Active, model.Anything, source)
}

// stored returns the array of an expression in the element of that size.
func (d *deriver) stored(size int, value *model.Expr) *model.Array {
	return d.computed(size, model.Tabulated{Indices: []*model.Expr{d.element(size)}, Value: value})
}

// back passes the derivatives by a stage's elements on to the elements that it reads.
func (d *deriver) back(s *stage, adjoint *model.Expr) {
	seed := guarded{d.Bool(true), d.perElement(s, adjoint)}
	if !d.alwaysUsed[s.array] {
		seed.guard = d.Less(d.Int(0), d.perElement(s, d.uses[s.array]))
	}
	p, isProduct := s.array.Source.(model.Product)
	if !isProduct {
		d.differentiate(s, seed)
		return
	}
	vector := p.Vector
	p.Transposed, p.Vector = true, d.stored(s.array.Size, adjoint)
	d.adjoints[vector] = d.Add(d.orZero(d.adjoints[vector]), d.At(d.Multiply(p), d.element(vector.Size)))
	if d.alwaysUsed[s.array] || isCopy(vector) {
		d.alwaysUsed[vector] = true
	} else {
		d.uses[vector] = d.Add(d.orZero(d.uses[vector]), d.At(d.computed(1, Total{d.element(s.array.Size), d.uses[s.array]}), d.Int(0)))
	}
}

func isCopy(a *model.Array) bool { return a.Source.(model.Tabulated).Value.Kind == model.Element }

// perElement returns a function of the element of a stage's array in terms of the stage's own indices.
func (d *deriver) perElement(s *stage, e *model.Expr) *model.Expr {
	switch {
	case len(e.Free) == 0 && !hasLoop(e):
		return e
	case s.array.Size == 1 && !hasLoop(e):
		return d.Substitute(e, map[*model.Expr]*model.Expr{d.element(1): d.Int(0)})
	}
	return d.At(d.stored(s.array.Size, e), d.Flatten(s.outer))
}

func hasLoop(e *model.Expr) bool {
	return slices.ContainsFunc(model.Order(e), func(n *model.Expr) bool { return n.Kind == model.Sum })
}

// differentiate adds to the adjoints of all that a stage reads, given the derivative of f by its term.
func (d *deriver) differentiate(s *stage, seed guarded) {
	reads := reverse(d.Builder, s.term, seed)
	anchor, total := d.collect(s, reads, d.adjoints)
	s.anchor = anchor
	if total != nil { // never for the objective itself, whose reads have no index
		s.array.Source = total()
	}

	var doubtful []read
	for _, r := range reads {
		if r.guard.Is(1) {
			d.alwaysUsed[r.Array] = true
		} else if r.Array != d.X {
			doubtful = append(doubtful, read{r.Expr, guarded{r.guard, d.Int(1)}})
		}
	}
	d.collect(s, doubtful, d.uses)
}

// anchored spreads f over the elements of x. A sum whose terms the gradient's sweep computes
// anyway is summed there, and all else belongs to the first element.
func (d *deriver) anchored(f *model.Expr) *model.Expr {
	term, rest := d.Int(0), d.Int(0)
	for _, part := range model.Parts(f) {
		at := slices.IndexFunc(d.stages, func(s *stage) bool { return s.array == part.Array && s.anchor != nil })
		if at < 0 {
			rest = d.Add(rest, d.Scale(part.Factor, part.Expr))
			continue
		}
		s := d.stages[at]
		term = d.AddWhere(term, s.anchor.guard, d.Scale(part.Factor, s.anchor.rewrite(s.term)))
	}
	return d.AddWhere(term, d.Equal(d.element(d.X.Size), d.Int(0)), rest)
}

// Batch is the objective on a mini-batch. Drawn holds the numbers of its terms, and zeros after
// them, and Size how many there are.
type Batch struct {
	Sweep
	Drawn, Size *model.Array
}

// Sampled returns the sweep for mini-batches of up to capacity terms of the model's Mean.
func Sampled(m *model.Model, capacity int) Batch {
	terms := model.Terms(m.Mean.Indices)
	drawn := m.Array(capacity, model.PerBatch, model.RangeOf(0, float64(terms-1)), nil)
	sizes := m.Array(1, model.PerBatch, model.RangeOf(1, float64(capacity)), nil)
	k, size := m.Index(capacity), m.At(sizes, m.Int(0))
	term := m.Mul(m.Div(m.Int(1), size), m.Substitute(m.Mean.Term, m.Unflatten(m.Mean.Indices, m.At(drawn, k))))
	return Batch{Gradient(m, m.Add(m.Sum([]*model.Expr{k}, m.Where(m.Less(k, size), term)), m.Mean.Rest)), drawn, sizes}
}

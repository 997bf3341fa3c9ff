package derive

import (
	"slices"

	"example.com/saddlebench/internal/formula/model"
)

// stage computes an array: for each value of the outer indices, the sum of a term over the inner
// ones. The term holds no sum. A matrix product is a stage that has nothing but its array.
type stage struct {
	array        *model.Array
	outer, inner []*model.Expr
	term         *model.Expr
	// anchor, if set, gives each term to an element of x that computes it for its own derivative.
	anchor *inverse
}

func (s *stage) indices() []*model.Expr { return slices.Concat(s.outer, s.inner) }

// stageKey is an array of the model, and for a product on a mini-batch the position of its rows.
type stageKey struct {
	array *model.Array
	rows  *model.Expr
}

// flattenOne is the rule that replaces each sum by its terms or by an element of its stage.
func (d *deriver) flattenOne(e *model.Expr, flatten func(*model.Expr) *model.Expr) *model.Expr {
	switch {
	case e.Kind == model.Sum && len(e.Free) > 0 && isShort(e.Args[0], e.Args[1]):
		return flatten(d.unrolled(e.Args[0], e.Args[1]))
	case e.Kind == model.Sum && e.Varies == model.Fixed:
		return d.At(d.Tabulate(e.Free, e), d.Flatten(e.Free))
	case e.Kind == model.Sum:
		inner, term := d.nest(e)
		return d.At(d.addStage(&stage{outer: e.Free, inner: inner, term: d.shareShifted(flatten(term))}), d.Flatten(e.Free))
	case e.Kind != model.Element || e.Array.Varies != model.Active:
		return nil
	}
	position := flatten(e.Args[0])
	if e.Array == d.X {
		return d.Straightened(d.X, position)
	}
	if _, isProduct := e.Array.Source.(model.Product); isProduct && position.Varies == model.PerBatch && len(position.Free) == 1 {
		return d.At(d.stageOf(stageKey{e.Array, position}), position.Free[0])
	}
	return d.At(d.stageOf(stageKey{array: e.Array}), position)
}

// Bounds on a sum that is written out. One that reads the same variables in every outer term stays
// a loop sooner, since each of those variables would need a sum of its own.
const (
	mostUnrolled       = 128
	mostUnrolledShared = 16
	mostUnrolledNodes  = 4000
)

func isShort(index, term *model.Expr) bool {
	nodes := model.Order(term)
	shared := slices.ContainsFunc(nodes, func(e *model.Expr) bool { return isRead(e) && len(e.Free) == 1 && e.Uses(index) })
	own := len(slices.DeleteFunc(nodes, func(e *model.Expr) bool { return !e.Uses(index) }))
	return index.Count <= mostUnrolled && index.Count*own <= mostUnrolledNodes && (!shared || index.Count <= mostUnrolledShared)
}

func isRead(e *model.Expr) bool { return e.Kind == model.Element && e.Varies == model.Active }

func (d *deriver) unrolled(index, term *model.Expr) *model.Expr {
	sum := d.Int(0)
	for value := range index.Count {
		condition, one := d.unguarded(d.Substitute(term, map[*model.Expr]*model.Expr{index: d.Int(value)}))
		sum = d.AddWhere(sum, condition, one)
	}
	return sum
}

// unguarded undoes a Where.
func (d *deriver) unguarded(e *model.Expr) (condition, value *model.Expr) {
	if e.Function == model.Select && e.Args[2].Is(0) {
		return e.Args[0], e.Args[1]
	}
	return d.Bool(true), e
}

// nest returns the indices of a sum and of the sums directly within it, and their term. Short
// ranges among them are written out, unless the term is a stencil on the whole grid.
func (d *deriver) nest(sum *model.Expr) (indices []*model.Expr, term *model.Expr) {
	indices, term = sum.Args[:1:1], sum.Args[1]
	for {
		condition, value := d.unguarded(term)
		factor, inner := value.Factor()
		if inner == nil || inner.Kind != model.Sum || len(inner.Free) == 0 {
			break
		}
		indices, term = append(indices, inner.Args[0]), d.Where(condition, d.Scale(factor, inner.Args[1]))
	}
	all := slices.Concat(sum.Free, indices)
	isStencil := !slices.ContainsFunc(model.Order(term), func(e *model.Expr) bool {
		return isRead(e) && len(e.Free) > 0 && len(solvable(e.Args[0], all)) < len(all)
	})
	longest := slices.MaxFunc(indices, func(a, b *model.Expr) int { return a.Count - b.Count })
	indices = slices.DeleteFunc(slices.Clone(indices), func(index *model.Expr) bool {
		unroll := !isStencil && index != longest && isShort(index, term)
		if unroll {
			term = d.unrolled(index, term)
		}
		return unroll
	})
	return indices, term
}

// stageOf returns the stage's array that stands for an array of the model.
func (d *deriver) stageOf(key stageKey) *model.Array {
	if d.staged[key] != nil {
		return d.staged[key]
	}
	switch source := key.array.Source.(type) {
	case model.Tabulated:
		d.staged[key] = d.addStage(&stage{outer: source.Indices, term: d.flatten(source.Value)})
	case model.Product:
		source.Vector = d.stageOf(stageKey{array: source.Vector})
		if key.rows != nil {
			source.Rows = d.Tabulate(key.rows.Free, key.rows)
		}
		d.staged[key] = d.Multiply(source)
		d.stages = append(d.stages, &stage{array: d.staged[key]})
	}
	return d.staged[key]
}

func (d *deriver) addStage(s *stage) *model.Array {
	d.stages = append(d.stages, s)
	if len(s.outer) == 0 {
		s.array = d.total(d.frame(s), s.term)
		return s.array
	}
	element := d.element(model.Terms(s.outer))
	placed := d.invert(d.Flatten(s.outer), s.indices(), element)
	s.array = d.stored(element.Count, d.loop(placed, placed.guard, placed.rewrite(s.term)))
	return s.array
}

// frame gives each term of a stage an element of a pass. The terms lie as some array that they read
// does, if that leaves few gaps, so that the pass reads it in order.
func (d *deriver) frame(s *stage) *inverse {
	indices := s.indices()
	position := d.Flatten(indices)
	for _, e := range model.Order(s.term) {
		if !isRead(e) || len(solvable(e.Args[0], indices)) < len(indices) {
			continue
		}
		if r := e.Args[0].Range; r.Hi-r.Lo < 2*float64(model.Terms(indices)) {
			position = d.Add(e.Args[0], d.Number(-r.Lo))
			break
		}
	}
	return d.invert(position, indices, d.element(int(position.Range.Hi)+1))
}

// total returns the array that holds the sum of a term over a frame.
func (d *deriver) total(frame *inverse, term *model.Expr) *model.Array {
	return d.computed(1, Total{frame.element, d.Where(frame.guard, frame.rewrite(term))})
}

package derive

import (
	"cmp"
	"slices"

	"example.com/saddlebench/internal/formula/model"
)

// order is the terms of a stage, sorted by their owners. Those that have none come last.
type order struct {
	b       *model.Builder
	indices []*model.Expr
	// Array holds the numbers of the terms, and owners their owners, or -1.
	*model.Array
	owners *model.Array
}

// newOrder sorts by an expression whose value is an owner if it is from 0 to owners-1.
func newOrder(b *model.Builder, indices []*model.Expr, owner *model.Expr, owners int) *order {
	terms := model.Terms(indices)
	owner = b.Select(b.Between(0, owner, owners-1), owner, b.Int(-1))
	o := &order{b: b, indices: indices}
	o.Array = b.Array(terms, owner.Varies, model.RangeOf(0, float64(terms-1)), model.Computed(func(ev *model.Evaluator) []float64 {
		return sortByOwner(ev.Tabulate(indices, owner), owners)
	}))
	o.owners = o.column(owner)
	o.owners.Range = model.RangeOf(-1, float64(owners-1))
	return o
}

// column returns the values of an expression for the terms in this order.
func (o *order) column(e *model.Expr) *model.Array {
	if len(o.indices) == 1 && e == o.indices[0] {
		return o.Array
	}
	return o.b.Array(o.Size, max(o.Varies, e.Varies), e.Range, model.Computed(func(ev *model.Evaluator) []float64 {
		values, sorted := ev.Tabulate(o.indices, e), make([]float64, o.Size)
		for place, term := range ev.Values(o.Array) {
			sorted[place] = values[int(term)]
		}
		return sorted
	}))
}

// sortByOwner returns the numbers of the terms in the order of their owners, and otherwise in their own.
func sortByOwner(owner []float64, owners int) []float64 {
	bucket := func(term int) int {
		if o := owner[term]; o >= 0 && o < float64(owners) {
			return int(o)
		}
		return owners
	}
	sorted := make([]float64, len(owner))
	if owners > 16*len(owner) { // a mini-batch must not cost as much as the whole
		for term := range sorted {
			sorted[term] = float64(term)
		}
		slices.SortFunc(sorted, func(a, b float64) int { return cmp.Or(bucket(int(a))-bucket(int(b)), int(a-b)) })
		return sorted
	}
	next := make([]int, owners+2)
	for term := range owner {
		next[bucket(term)+1]++
	}
	for o := range owners {
		next[o+1] += next[o]
	}
	for term := range owner {
		sorted[next[bucket(term)]] = float64(term)
		next[bucket(term)]++
	}
	return sorted
}

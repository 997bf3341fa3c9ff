package derive

import (
	"cmp"
	"slices"

	"example.com/saddlebench/internal/formula/model"
)

// runs divides some terms into runs of one owner. A pass has an element for each run, which loops over its terms.
//
// The runs lie in slices, within which their first terms are followed by their second terms, and so on.
// So the elements of a slice read neighbouring places at each step, and a pass reads all places in order.
// Where a slice has several runs the longest come first, so that a slice's runs end together.
type runs struct {
	b       *model.Builder
	indices []*model.Expr
	// Place is where the element's term lies at the step. An element that is left over has the length 0 and the owner -1.
	element, step, length, owner, place *model.Expr
	// numbers has the number of the term at each place, and 0 where a run has ended.
	numbers *model.Array
}

// runSizes describes runs: count of them, of at most longest terms, which must be enough. A slice has width of them.
type runSizes struct{ terms, owners, count, longest, width int }

// places bounds the terms and the gaps. A slice's gaps are no longer than the fall to the next slice's length.
func (s runSizes) places() int { return s.terms + (s.width-1)*s.longest }

func (s runSizes) slices() int { return (s.count + s.width - 1) / s.width }

// newRuns leaves out the terms whose owner is not from 0 to owners-1.
func (d *deriver) newRuns(indices []*model.Expr, owner *model.Expr, sizes runSizes) runs {
	all := d.Array(sizes.places()+2*sizes.count+sizes.slices(), owner.Varies, model.Anything, model.Computed(func(ev *model.Evaluator) []float64 {
		return sizes.arrange(ev.Tabulate(indices, owner))
	}))
	end := 0
	next := func(size, least, most int) *model.Array {
		from := end
		end += size
		return d.Array(size, all.Varies, model.RangeOf(float64(least), float64(most)), model.Computed(func(ev *model.Evaluator) []float64 {
			return ev.Values(all)[from:][:size]
		}))
	}
	r := runs{b: d.Builder, indices: indices, element: d.Index(sizes.count), step: d.Index(sizes.longest)}
	r.numbers = next(sizes.places(), 0, sizes.terms-1)
	r.length = d.At(next(sizes.count, 0, sizes.longest), r.element)
	r.owner = d.At(next(sizes.count, -1, sizes.owners-1), r.element)
	shift := d.At(next(sizes.slices(), 0, sizes.places()), d.Apply(model.Quotient, r.element, d.Int(sizes.width)))
	r.place = d.Add(d.Add(r.element, shift), d.Scale(float64(sizes.width), r.step))
	return r
}

// sum adds up an expression over the element's terms.
func (r runs) sum(term *model.Expr) *model.Expr { return r.b.SumBelow(r.step, r.length, term) }

// copied returns an expression in the terms' indices for the element's term at the step. The host computes it for every place.
func (r runs) copied(e *model.Expr) *model.Expr {
	if len(r.indices) == 1 && e == r.indices[0] {
		return r.b.At(r.numbers, r.place)
	}
	column := r.b.Array(r.numbers.Size, max(r.numbers.Varies, e.Varies), e.Range, model.Computed(func(ev *model.Evaluator) []float64 {
		values, placed := ev.Tabulate(r.indices, e), make([]float64, r.numbers.Size)
		for place, term := range ev.Values(r.numbers) {
			placed[place] = values[int(term)]
		}
		return placed
	}))
	return r.b.At(column, r.place)
}

// arrange returns, one after the other, the term at each place, the length and the owner of each
// run, and how far each slice's first terms lie past the numbers of their runs.
func (s runSizes) arrange(ownerOf []float64) []float64 {
	all := make([]float64, s.places()+2*s.count+s.slices())
	numbers, rest := all[:s.places()], all[s.places():]
	lengths, owners, shifts := rest[:s.count], rest[s.count:2*s.count], rest[2*s.count:]
	cuts, end := s.cut(ownerOf), 0
	for element, run := range cuts {
		slice := element / s.width
		if element%s.width == 0 {
			shifts[slice], end = float64(end-element), end+s.width*len(run)
		}
		lengths[element], owners[element] = float64(len(run)), ownerOf[run[0]]
		for step, term := range run {
			numbers[element+int(shifts[slice])+s.width*step] = float64(term)
		}
	}
	for element := len(cuts); element < s.count; element++ {
		owners[element] = -1
	}
	return all
}

// cut returns the terms of each run that has any.
func (s runSizes) cut(ownerOf []float64) [][]int {
	sorted, cuts := sortByKey(ownerOf, s.owners), make([][]int, 0, s.count)
	for len(sorted) > 0 {
		length := 1
		for length < min(s.longest, len(sorted)) && ownerOf[sorted[length]] == ownerOf[sorted[0]] {
			length++
		}
		cuts, sorted = append(cuts, sorted[:length]), sorted[length:]
	}
	if s.width == 1 {
		return cuts
	}
	shortfalls, byLength := make([]float64, len(cuts)), make([][]int, len(cuts))
	for k, run := range cuts {
		shortfalls[k] = float64(s.longest - len(run))
	}
	for element, k := range sortByKey(shortfalls, s.longest) {
		byLength[element] = cuts[k]
	}
	return byLength
}

// sortByKey returns the numbers of the keys that are from 0 to limit-1, in the order of the keys, and otherwise in their own.
func sortByKey(keys []float64, limit int) (sorted []int) {
	valid := func(key float64) bool { return key >= 0 && key < float64(limit) }
	if limit > 16*len(keys) { // a mini-batch must not cost as much as the whole
		for number, key := range keys {
			if valid(key) {
				sorted = append(sorted, number)
			}
		}
		slices.SortFunc(sorted, func(a, b int) int { return cmp.Or(cmp.Compare(keys[a], keys[b]), a-b) })
		return sorted
	}
	next := make([]int, limit+1)
	for _, key := range keys {
		if valid(key) {
			next[int(key)+1]++
		}
	}
	for key := range limit {
		next[key+1] += next[key]
	}
	sorted = make([]int, next[limit])
	for number, key := range keys {
		if valid(key) {
			sorted[next[int(key)]] = number
			next[int(key)]++
		}
	}
	return sorted
}

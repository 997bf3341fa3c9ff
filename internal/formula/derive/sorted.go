package derive

import (
	"math"
	"slices"

	"example.com/saddlebench/internal/formula/model"
)

// group is irregular reads that one sorting of the terms serves, such as a row of a factor. Their
// positions are spacing*owner plus constants that are less than spacing apart.
type group struct {
	reads          []read
	owner          *model.Expr
	spacing, first int
}

func (g group) values(d *deriver) (values []*model.Expr) {
	for _, r := range g.reads {
		values = append(values, r.plain(d.Builder))
	}
	return values
}

func (d *deriver) groups(reads []read) (groups []group) {
	reads = slices.Clone(reads)
	slices.SortStableFunc(reads, func(a, b read) int { return constantOf(a) - constantOf(b) })
	for _, r := range reads {
		varying, constant := d.Split(r.position())
		_, _, factors := varying.Form()
		spacing := 0
		for _, factor := range factors {
			spacing = model.GCD(spacing, int(math.Abs(factor)))
		}
		owner := d.Div(varying, d.Int(spacing))
		at := slices.IndexFunc(groups, func(g group) bool {
			return g.reads[0].Array == r.Array && g.owner == owner && g.spacing == spacing && constant-g.first < spacing
		})
		if at < 0 {
			at, groups = len(groups), append(groups, group{owner: owner, spacing: spacing, first: constant})
		}
		groups[at].reads = append(groups[at].reads, r)
	}
	return groups
}

func constantOf(r read) int {
	constant, _, _ := r.position().Form()
	return int(constant)
}

// chunkLength bounds the terms that one element of a pass adds up, where owners have many.
const chunkLength = 64

// sorted returns the derivatives that a group gives to each element of its array. A pass has an
// element for each owner, which loops over its terms. Their data are copied in that order.
func (d *deriver) sorted(g group, indices []*model.Expr) guarded {
	target, terms, spacing := g.reads[0].Array, model.Terms(indices), float64(g.spacing)
	var offsets []int
	used := d.Bool(false)
	for _, r := range g.reads {
		known, _ := d.Partition(r.guard, func(c *model.Expr) bool { return c.Varies != model.Active })
		offsets, used = append(offsets, constantOf(r)-g.first), d.Or(used, known)
	}
	width := offsets[len(offsets)-1] + 1
	lowest := int(max(g.owner.Range.Lo, math.Ceil(float64(1-g.first-width)/spacing)))
	owners := max(1, int(min(g.owner.Range.Hi, math.Floor(float64(target.Size-1-g.first)/spacing)))-lowest+1)
	order := newOrder(d.Builder, indices, d.Select(used, d.Shift(g.owner, -lowest), d.Int(-1)), owners)

	longest, count := terms, min(owners, terms)
	if chunked := terms > owners*chunkLength/2 && order.Varies == model.Fixed; chunked {
		longest, count = chunkLength, owners+terms/chunkLength
	}
	runs := d.runs(order.owners, count, longest)
	inOrder := d.Rewriter(func(e *model.Expr, _ func(*model.Expr) *model.Expr) *model.Expr {
		if len(e.Free) == 0 {
			return e
		}
		if e == used {
			return d.Bool(true)
		}
		if moved := d.movedWith(e, g.owner, d.Shift(runs.owner, lowest)); moved != nil {
			return moved
		}
		if e.Varies != model.Active && (e.Kind == model.Index || e.Kind == model.Element) {
			return d.At(order.column(e), runs.member)
		}
		return nil
	})
	sums := g.values(d)
	for i, value := range sums {
		sums[i] = runs.sum(d.Builder, inOrder(value))
	}
	if longest < terms {
		chunks := runs
		runs = d.runs(chunks.owners, owners, count)
		for i, sum := range sums {
			sums[i] = runs.sum(d.Builder, d.At(d.stored(count, sum), runs.member))
		}
	}
	size, start := (owners-1)*g.spacing+width, lowest*g.spacing+g.first
	scattered := d.computed(size, Scattered{runs.element, d.Scale(spacing, runs.owner), offsets, sums})
	element := d.element(target.Size)
	return guarded{d.Between(start, element, start+size-1), d.At(scattered, d.Shift(element, -start))}
}

// runs cuts a sorted list into stretches of one owner, one for each element of a pass. Member is
// the place in the list at each step. An element that is left over has no steps, and the owner -1.
type runs struct {
	element, step, length, owner, member *model.Expr
	owners                               *model.Array
}

func (r runs) sum(b *model.Builder, term *model.Expr) *model.Expr {
	return b.SumBelow(r.step, r.length, term)
}

// runs needs a count that is enough for stretches of at most longest members.
func (d *deriver) runs(sortedOwners *model.Array, count, longest int) runs {
	places := model.RangeOf(0, float64(sortedOwners.Size))
	starts := d.Array(count+1, sortedOwners.Varies, places, model.Computed(func(ev *model.Evaluator) []float64 {
		return cutRuns(ev.Values(sortedOwners), count, longest)
	}))
	r := runs{element: d.element(count), step: d.Index(longest)}
	start := d.At(starts, r.element)
	r.length, r.member = d.Sub(d.At(starts, d.Shift(r.element, 1)), start), d.Add(start, r.step)
	r.owners = d.Tabulate([]*model.Expr{r.element}, d.Select(d.Less(d.Int(0), r.length), d.At(sortedOwners, start), d.Int(-1)))
	r.owner = d.At(r.owners, r.element)
	return r
}

// cutRuns returns where each of count stretches starts, and where the last one ends.
func cutRuns(owners []float64, count, longest int) []float64 {
	starts, end := make([]float64, 0, count+1), 0
	for start := 0; end < len(owners) && owners[end] >= 0; end++ {
		if end == 0 || owners[end] != owners[start] || end-start == longest {
			start, starts = end, append(starts, float64(end))
		}
	}
	for len(starts) <= count {
		starts = append(starts, float64(end))
	}
	return starts
}

package derive

import (
	"math"
	"slices"

	"example.com/saddlebench/internal/compiler/expr"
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

const (
	// fewTerms is the most that an owner has on average if one element of a pass takes all of them.
	fewTerms = 4
	// chunkLength bounds the terms that one element adds up where owners have more, so that a busy
	// owner holds up neither its neighbours nor the other threads.
	chunkLength = 64
)

// sorted returns the derivatives that a group gives to each element of its array. A pass has an
// element for each owner, which loops over its terms. Their data are copied in that order.
// If every term has an owner, it also returns their total as that pass would add it up.
func (d *deriver) sorted(g group, s *stage) (derivatives guarded, total func() Total) {
	target, terms, spacing := g.reads[0].Array, model.Terms(s.indices()), float64(g.spacing)
	var offsets []int
	used := d.Bool(false)
	for _, r := range g.reads {
		known, _ := d.Partition(r.guard, func(c *model.Expr) bool { return c.Varies != model.Active })
		offsets, used = append(offsets, constantOf(r)-g.first), d.Or(used, known)
	}
	width := offsets[len(offsets)-1] + 1
	lowest := int(max(g.owner.Range.Lo, math.Ceil(float64(1-g.first-width)/spacing)))
	owners := max(1, int(min(g.owner.Range.Hi, math.Floor(float64(target.Size-1-g.first)/spacing)))-lowest+1)
	owner := d.Select(used, d.Shift(g.owner, -lowest), d.Int(-1))

	sizes := runSizes{terms: terms, owners: owners, count: min(owners, terms), longest: terms, width: 1}
	chunked := terms > max(chunkLength, fewTerms*owners) && owner.Varies == model.Fixed
	if chunked {
		sizes.count, sizes.longest, sizes.width = owners+terms/chunkLength, chunkLength, expr.Lanes
	}
	first := d.newRuns(s.indices(), owner, sizes)
	inOrder := d.inRuns(first, used, g.owner, d.Shift(first.owner, lowest))
	if used.Is(1) {
		total = func() Total { return Total{first.element, first.sum(inOrder(s.term))} }
	}
	sums, last := g.values(d), first
	for i, value := range sums {
		sums[i] = first.sum(inOrder(value))
	}
	if chunked {
		last = d.joinChunks(first, sizes, sums)
	}
	size, start := (owners-1)*g.spacing+width, lowest*g.spacing+g.first
	scattered := d.computed(size, Scattered{last.element, d.Scale(spacing, last.owner), offsets, sums})
	element := d.element(target.Size)
	return guarded{d.Between(start, element, start+size-1), d.At(scattered, d.Shift(element, -start))}, total
}

// inRuns returns a function that restates a used term's expressions for the element and the step of
// some runs. There the term's owner has that value.
func (d *deriver) inRuns(r runs, used, owner, value *model.Expr) func(*model.Expr) *model.Expr {
	return d.Rewriter(func(e *model.Expr, _ func(*model.Expr) *model.Expr) *model.Expr {
		if len(e.Free) == 0 {
			return e
		}
		if e == used {
			return d.Bool(true)
		}
		if moved := d.movedWith(e, owner, value); moved != nil {
			return moved
		}
		if e.Varies != model.Active && (e.Kind == model.Index || e.Kind == model.Element) {
			return r.copied(e)
		}
		return nil
	})
}

// joinChunks returns a second pass, and replaces the sums of each chunk by those of each owner there.
func (d *deriver) joinChunks(chunks runs, sizes runSizes, sums []*model.Expr) runs {
	indices := []*model.Expr{chunks.element}
	whole := d.newRuns(indices, chunks.owner, runSizes{terms: sizes.count, owners: sizes.owners, count: sizes.owners, longest: sizes.terms/sizes.longest + 1, width: 1})
	for i, sum := range sums {
		stored := d.computed(sizes.count, model.Tabulated{Indices: indices, Value: sum})
		sums[i] = whole.sum(d.At(stored, whole.copied(chunks.element)))
	}
	return whole
}

package derive

import (
	"example.com/saddlebench/internal/formula/model"
)

// A read falls into one of three patterns by its position.
//
//   - shared: the same element in every term, which gets the total of the derivatives.
//   - straight: a constant plus multiples of the indices. The element works out which terms read it.
//   - irregular: anything else. The terms are sorted by the element that they read.
//
// In the last two the element computes its derivative of each such term itself.

// collect adds the derivatives that a stage's reads give to the sums for their arrays. Where their
// passes compute the stage's terms anyway, it returns a way to add those up there: an anchor in the
// sweep over x, or a total in the order of a sorted pass.
func (d *deriver) collect(s *stage, reads []read, sums map[*model.Array]*model.Expr) (anchor *inverse, total func() Total) {
	add := func(a *model.Array, g guarded) { sums[a] = d.AddWhere(d.orZero(sums[a]), g.guard, g.value) }
	indices := s.indices()
	var straight, irregular []read
	for _, r := range reads {
		switch {
		case len(r.Free) == 0:
			add(r.Array, d.shared(s, r))
		case len(solvable(r.position(), indices)) > 0:
			straight = append(straight, r)
		default:
			irregular = append(irregular, r)
		}
	}
	store := d.storeIfCheaper(s, straight, irregular)
	for _, r := range straight {
		v := d.invert(r.position(), indices, d.element(r.Array.Size))
		add(r.Array, d.pulled(v, r))
		// A read in a branch may lie outside x for some terms, which would then belong to no element.
		reach := v.position.Range
		coversAll := r.Array == d.X && v.step == nil && reach.Lo >= 0 && reach.Hi < float64(d.X.Size)
		if coversAll && !store && len(s.outer) == 0 && (anchor == nil || reach.Lo < anchor.position.Range.Lo) {
			anchor = v
		}
	}
	for _, g := range d.groups(irregular) {
		derivatives, inOrder := d.sorted(g, s)
		add(g.reads[0].Array, derivatives)
		if total == nil && len(irregular) == len(reads) && !store && len(s.outer) == 0 {
			total = inOrder
		}
	}
	return anchor, total
}

func (d *deriver) shared(s *stage, r read) guarded {
	varying, fixed := d.Partition(r.guard, func(c *model.Expr) bool { return len(c.Free) > 0 })
	total := d.Where(varying, r.value)
	if len(total.Free) == 0 {
		total = d.Scale(float64(model.Terms(s.indices())), total)
	} else {
		total = d.At(d.total(d.frame(s), total), d.Int(0))
	}
	return guarded{d.And(fixed, d.Equal(d.element(r.Array.Size), r.position())), total}
}

func (d *deriver) pulled(v *inverse, r read) guarded {
	guard, value := d.And(v.guard, v.rewrite(r.guard)), v.rewrite(r.value)
	if v.step == nil {
		return guarded{guard, value}
	}
	_, outside := d.Partition(v.guard, func(c *model.Expr) bool { return c.Uses(v.step) })
	return guarded{outside, d.loop(v, guard, value)}
}

package derive

import (
	"slices"

	"example.com/saddlebench/internal/formula/model"
)

// Computing a value again takes no memory and keeps the steps fused, so it is the rule. Here are
// the two cases in which a wide term makes that too dear, and a pass stores the value instead.

// What storing costs, in the instructions of model.Cost.
const (
	costOfPass       = 60
	costOfArray      = 15
	costOfRandomLoad = 60
	// mostRecomputed keeps a wide term from being copied for each of its reads, only to be weighed.
	mostRecomputed = 20_000
)

// storeIfCheaper has the reads take the parts that their derivatives share from arrays, if that pays.
func (d *deriver) storeIfCheaper(s *stage, straight, irregular []read) (stored bool) {
	all := slices.Concat(straight, irregular)
	parts := sharedParts(all)
	if len(parts) == 0 {
		return false
	}
	frame := d.frame(s)
	load := d.Rewriter(func(e *model.Expr, _ func(*model.Expr) *model.Expr) *model.Expr {
		if slices.Contains(parts, e) {
			return d.At(d.stored(frame.element.Count, frame.rewrite(e)), frame.position)
		}
		return nil
	})
	for i, r := range all {
		all[i].guarded = guarded{load(r.guard), load(r.value)}
	}
	once := model.Cost(parts...)
	storing := once + costOfPass + len(parts)*(costOfArray+costOfRandomLoad*len(d.groups(irregular)))
	if len(straight)*once <= mostRecomputed && d.costOf(s, straight, irregular) <= float64(storing)+d.costOf(s, all[:len(straight)], all[len(straight):]) {
		return false
	}
	copy(irregular, all[copy(straight, all):])
	return true
}

// costOf returns the instructions that the reads' derivatives take for each term.
func (d *deriver) costOf(s *stage, straight, irregular []read) (cost float64) {
	var values []*model.Expr
	indices, sparseness := s.indices(), 1.0
	for _, r := range straight {
		values = append(values, d.invert(r.position(), indices, d.element(r.Array.Size)).rewrite(r.plain(d.Builder)))
		reach := r.position().Range
		sparseness = max(sparseness, min(reach.Hi-reach.Lo, float64(r.Array.Size))/float64(model.Terms(indices)))
	}
	for _, g := range d.groups(irregular) {
		cost += float64(model.Cost(g.values(d)...))
	}
	return cost + sparseness*float64(model.Cost(values...))
}

// sharedParts returns the largest numbers that several derivatives need, and that depend on several reads.
func sharedParts(reads []read) (parts []*model.Expr) {
	var roots []*model.Expr
	const several = -1
	users := map[*model.Expr]int{} // the one derivative that needs a node, from 1
	use := func(e *model.Expr, user int) {
		if users[e] != 0 && users[e] != user {
			user = several
		}
		users[e] = user
	}
	for i, r := range reads {
		roots = append(roots, r.guard, r.value)
		use(r.guard, i+1)
		use(r.value, i+1)
	}
	order := model.Order(roots...)
	sole := map[*model.Expr]*model.Expr{} // the one read that a node depends on, or else the node itself
	for _, e := range order {
		for _, arg := range e.Args {
			if sole[e] == nil {
				sole[e] = sole[arg]
			} else if sole[arg] != nil && sole[arg] != sole[e] {
				sole[e] = e
			}
		}
		if isRead(e) && len(e.Free) > 0 {
			sole[e] = e
		}
	}
	for _, e := range slices.Backward(order) {
		switch user := users[e]; {
		case user == several && sole[e] != nil && !isRead(sole[e]) && !e.IsCondition():
			parts = append(parts, e)
		case user != 0:
			for _, arg := range e.Args {
				use(arg, user)
			}
		}
	}
	return parts
}

// largestShifted bounds the nodes of a part that is compared with the others.
const largestShifted = 200

// shareShifted gives an array to a costly part that a term has at several shifts of its one index,
// such as sin(x[i]) + sin(x[i+1]) + ... + sin(x[i+9]).
func (d *deriver) shareShifted(term *model.Expr) *model.Expr {
	if len(term.Free) != 1 {
		return term
	}
	type shifted struct {
		pattern *model.Expr
		shift   int
	}
	// A pattern's index is wide and starts far below 0, so that no comparison with it is taken as settled.
	const origin = model.MostTerms
	index, centre := term.Free[0], d.Index(2*origin)
	parts, shifts, sizes := map[*model.Expr]shifted{}, map[*model.Expr][]int{}, map[*model.Expr]int{}
	for _, e := range model.Order(term) {
		for _, arg := range e.Args {
			sizes[e] = min(sizes[e]+sizes[arg]+len(arg.Free), largestShifted+1)
		}
		if e.Kind != model.Call || e.Varies == model.PerBatch || e.Range.Whole || e.IsCondition() || len(e.Free) == 0 || sizes[e] > largestShifted {
			continue
		}
		shift := firstShift(e, index)
		pattern := d.Substitute(e, map[*model.Expr]*model.Expr{index: d.Shift(centre, -origin-shift)})
		parts[e], shifts[pattern] = shifted{pattern, shift}, append(shifts[pattern], shift)
	}
	arrays := map[*model.Expr]*model.Array{}
	return d.Rewriter(func(e *model.Expr, _ func(*model.Expr) *model.Expr) *model.Expr {
		part, found := parts[e]
		if !found {
			return nil
		}
		all := shifts[part.pattern]
		lowest, width := slices.Min(all), slices.Max(all)-slices.Min(all)
		if len(all) < 3 || width > min(index.Count, mostUnrolled) || (len(all)-1)*model.Cost(e) < 2*(costOfPass+costOfArray) {
			return nil
		}
		if arrays[part.pattern] == nil {
			own := d.Index(index.Count + width)
			value := d.Substitute(part.pattern, map[*model.Expr]*model.Expr{centre: d.Shift(own, origin+lowest)})
			arrays[part.pattern] = d.Tabulate([]*model.Expr{own}, value)
			if value.Varies == model.Active {
				arrays[part.pattern] = d.addStage(&stage{outer: []*model.Expr{own}, term: value})
			}
		}
		return d.At(arrays[part.pattern], d.Shift(index, part.shift-lowest))
	})(term)
}

// firstShift returns the c of the first index + c in an expression.
func firstShift(e, index *model.Expr) int {
	for e != index && (e.Kind != model.Linear || len(e.Args) != 1 || e.Args[0] != index) {
		e = e.Args[slices.IndexFunc(e.Args, func(arg *model.Expr) bool { return arg.Uses(index) })]
	}
	if constant, _, factors := e.Form(); factors[0] == 1 {
		return int(constant)
	}
	return 0
}

package sif

import (
	"cmp"
	"maps"
	"slices"

	"example.com/saddlebench/internal/formula/model"
)

// rule is a statement about one name, or about a family's names for all values of some indices at
// which inside holds.
type rule struct {
	// order says which of two rules came later.
	order, line int
	// loop is the line of the outermost loop, and inside is nil if there is none.
	loop       int
	subscripts []*model.Expr
	indices    []*model.Expr
	inside     *model.Expr
	value      value
	// other is the element or the group that the statement adds, if any.
	other name
	// passes lists the names and values of a family one by one, once that is needed.
	passes []candidate
}

// rules are the statements of one kind, such as those that give constants.
type rules struct {
	literals map[string][]*rule
	families map[family][]*rule
	// otherwise is the value for 'DEFAULT'.
	otherwise *value
}

// add keeps a rule beside the earlier ones for its name.
func (t *rules) add(n name, one *rule) {
	if t.literals == nil {
		t.literals, t.families = map[string][]*rule{}, map[family][]*rule{}
	}
	one.subscripts = n.subscripts
	if n.isLiteral() {
		t.literals[n.base] = append(t.literals[n.base], one)
	} else {
		t.families[n.family()] = append(t.families[n.family()], one)
	}
}

// candidate is a rule beside the subscripts that are asked of it. For a literal's rule that a family is
// asked about, at holds the literal's place in that family.
type candidate struct {
	*rule
	asked []*model.Expr
	at    []int
}

// candidates returns the rules that may be about a name, the earliest first.
func (r *run) candidates(t *rules, n name) (all []candidate) {
	if !n.isLiteral() {
		for _, one := range t.families[n.family()] {
			all = append(all, candidate{rule: one, asked: n.subscripts})
		}
		r.spend(len(t.literals) / 8)
		for text, list := range t.literals {
			if at := n.family().subscriptsOf(text); at != nil && mayEqual(n.subscripts, at) {
				for _, one := range list {
					all = append(all, candidate{one, n.subscripts, at})
				}
			}
		}
	} else {
		for _, one := range t.literals[n.base] {
			all = append(all, candidate{rule: one})
		}
		for f, list := range t.families {
			var asked []*model.Expr
			for _, subscript := range f.subscriptsOf(n.base) {
				asked = append(asked, r.Int(subscript))
			}
			for i := 0; asked != nil && i < len(list); i++ {
				all = append(all, candidate{rule: list[i], asked: asked})
			}
		}
	}
	slices.SortFunc(all, func(a, b candidate) int { return cmp.Compare(a.order, b.order) })
	return all
}

func mayEqual(subscripts []*model.Expr, values []int) bool {
	return slices.EqualFunc(subscripts, values, func(e *model.Expr, v int) bool { return e.Range.Lo <= float64(v) && float64(v) <= e.Range.Hi })
}

// match is a rule as it applies to a name. If some of its indices do not follow from the name, it
// applies once for each value of those at which the condition holds.
type match struct {
	condition *model.Expr
	indices   []*model.Expr
	values    map[*model.Expr]*model.Expr
}

// match solves the rule's subscripts for its indices, one subscript at a time.
func (r *run) match(c candidate) match {
	m := match{condition: r.Bool(true), values: map[*model.Expr]*model.Expr{}}
	r.spend(1)
	for i, at := range c.at {
		m.condition = r.And(m.condition, r.Equal(c.asked[i], r.Int(at)))
	}
	if c.inside == nil {
		return m
	}
	for _, index := range c.indices { // new ones, since the name that is asked about may have the rule's own
		m.values[index] = r.Index(index.Count)
		m.indices = append(m.indices, m.values[index])
	}
	for i, subscript := range c.subscripts {
		own := r.Substitute(subscript, m.values)
		index, factor := solvable(own, m.indices)
		if index == nil {
			m.condition = r.And(m.condition, r.Equal(own, c.asked[i]))
			continue
		}
		sign := factor / max(factor, -factor)
		multiple, step := r.Scale(sign, r.Sub(c.asked[i], r.Sub(own, r.Scale(factor, index)))), r.Number(sign*factor)
		solved := map[*model.Expr]*model.Expr{index: r.Apply(model.Quotient, multiple, step)}
		fits := r.And(r.Between(0, multiple, int(step.Value)*(index.Count-1)), r.Equal(r.Apply(model.Remainder, multiple, step), r.Int(0)))
		m.condition = r.And(r.Substitute(m.condition, solved), fits)
		for _, original := range c.indices {
			m.values[original] = r.Substitute(m.values[original], solved)
		}
		m.indices = slices.DeleteFunc(m.indices, func(other *model.Expr) bool { return other == index })
	}
	m.condition = r.And(m.condition, r.Substitute(c.inside, m.values))
	return m
}

// solvable returns the longest of the indices that a subscript has as a plain multiple, and its factor.
func solvable(subscript *model.Expr, indices []*model.Expr) (index *model.Expr, factor float64) {
	_, atoms, factors := subscript.Form()
	for i, atom := range atoms {
		elsewhere := slices.ContainsFunc(atoms, func(other *model.Expr) bool { return other != atom && other.Uses(atom) })
		if slices.Contains(indices, atom) && !elsewhere && (index == nil || atom.Count > index.Count) {
			index, factor = atom, factors[i]
		}
	}
	return index, factor
}

// total returns the sum of a term over all the rules for a name. Term is told where its result is used.
func (r *run) total(t *rules, n name, used *model.Expr, term func(one *rule, other name, used *model.Expr) *model.Expr) *model.Expr {
	sum := r.Int(0)
	for _, c := range r.candidates(t, n) {
		m := r.match(c)
		if m.condition.Is(0) {
			continue
		}
		bound := *c.rule
		bound.value = valueOf(r.Substitute(r.expr(c.value), m.values))
		inner, outer := r.Partition(m.condition, func(condition *model.Expr) bool { return slices.ContainsFunc(m.indices, condition.Uses) })
		one := term(&bound, r.substitute(c.other, m.values), r.And(used, m.condition))
		sum = r.AddWhere(sum, outer, r.splitSum(m.indices, r.Where(inner, one)))
	}
	return sum
}

// fewLiterals are chosen among one by one, and more are put in a table.
const fewLiterals = 6

// latest returns the value that the last rule for a name gives it, and whether there is such a rule or a default.
func (r *run) latest(t *rules, n name) (result, found *model.Expr) {
	found = r.Bool(t.otherwise != nil)
	if t.otherwise != nil {
		result = r.expr(*t.otherwise)
	}
	for all := r.candidates(t, n); len(all) > 0; {
		var condition, v *model.Expr
		literals := 0
		for literals < len(all) && all[literals].at != nil && all[literals].inside == nil {
			literals++
		}
		if literals > fewLiterals {
			condition, v = r.tabulate(all[:literals])
			all = all[literals:]
		} else {
			condition, v = r.lastMatch(all[0])
			all = all[1:]
		}
		if result == nil || found.Is(0) {
			result = v
		}
		result, found = r.Select(condition, v, result), r.Or(found, condition)
	}
	if result == nil {
		result = r.Int(0)
	}
	return result, found
}

// lastMatch returns whether a rule gives a name a value, and the last that it gives.
func (r *run) lastMatch(c candidate) (condition, v *model.Expr) {
	m := r.match(c)
	v = r.Substitute(r.expr(c.value), m.values)
	if !slices.ContainsFunc(m.indices, func(index *model.Expr) bool { return m.condition.Uses(index) || v.Uses(index) }) {
		return m.condition, v
	}
	if c.subscripts == nil { // a literal that each pass sets anew
		panic(needsSteps(c.loop))
	}
	if c.passes == nil { // the subscripts do not tell which pass it was, so every pass is listed
		r.spend(model.Terms(c.indices))
		columns := make([][]float64, len(c.subscripts))
		for i, subscript := range c.subscripts {
			columns[i] = r.host.Tabulate(c.indices, subscript)
		}
		values := r.host.Tabulate(c.indices, r.expr(c.value))
		for pass, inside := range r.host.Tabulate(c.indices, c.inside) {
			at := make([]int, len(columns))
			for i := range at {
				at[i] = int(columns[i][pass])
			}
			if inside != 0 {
				c.passes = append(c.passes, candidate{rule: &rule{value: value{number: values[pass]}}, at: at})
			}
		}
	}
	if len(c.passes) == 0 {
		return r.Bool(false), r.Int(0)
	}
	c.passes[0].asked = c.asked
	return r.tabulate(c.passes)
}

// tabulate looks a name up among many literals, of which the later win.
func (r *run) tabulate(all []candidate) (condition, v *model.Expr) {
	asked, lowest, highest := all[0].asked, slices.Clone(all[0].at), slices.Clone(all[0].at)
	for _, c := range all {
		for i, at := range c.at {
			lowest[i], highest[i] = min(lowest[i], at), max(highest[i], at)
		}
	}
	condition, position, size := r.Bool(true), r.Int(0), 1
	for i, subscript := range asked {
		length := highest[i] - lowest[i] + 1
		r.spend(int(min(float64(size)*(float64(highest[i])-float64(lowest[i])), mostWork+1)))
		size *= length
		condition = r.And(condition, r.Between(lowest[i], subscript, highest[i]))
		position = r.Add(r.Scale(float64(length), position), r.Shift(subscript, -lowest[i]))
	}
	values, given := slices.Repeat([]float64{all[0].value.number}, size), make([]float64, size)
	for _, c := range all {
		cell := 0
		for i, at := range c.at {
			cell = cell*(highest[i]-lowest[i]+1) + at - lowest[i]
		}
		values[cell], given[cell] = c.value.number, 1
	}
	return r.And(condition, r.Less(r.Int(0), r.cell(given, position))), r.cell(values, position)
}

// cell returns an element of a table, or a formula for it if the table is constant or counts in even steps.
func (r *run) cell(values []float64, position *model.Expr) *model.Expr {
	step := values[min(1, len(values)-1)] - values[0]
	for i, v := range values {
		if v != values[0]+float64(i)*step || step != 0 && !model.RangeOf(v).Whole {
			return r.At(r.Data(values), position)
		}
	}
	return r.Add(r.Number(values[0]), r.Scale(step, position))
}

// sortedFamilies returns the families that have rules, in the order of their first ones.
func (t *rules) sortedFamilies() []family {
	return slices.SortedFunc(maps.Keys(t.families), func(a, b family) int { return t.families[a][0].order - t.families[b][0].order })
}

// sortedLiterals is sortedFamilies for the literals.
func (t *rules) sortedLiterals() []string {
	return slices.SortedFunc(maps.Keys(t.literals), func(a, b string) int { return t.literals[a][0].order - t.literals[b][0].order })
}

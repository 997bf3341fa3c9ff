package sif

import (
	"math"
	"slices"
	"strings"

	"example.com/saddlebench/internal/formula/model"
)

// Model returns the problem with those values of its parameters, by their names in the file.
func (f *File) Model(settings map[string]float64) (m *model.Model, err error) {
	err = f.execute(f.statements, settings, func(r *run) {
		if r.variables.count == 0 {
			r.fail(r.card.line, "the problem has no variables")
		}
		r.refuseBounds()
		r.AddVariables(r.startingPoint())
		r.Objective, m = r.objective(), r.Model
	})
	return m, err
}

// objective is the sum of the groups, each counted once however many statements name it.
func (r *run) objective() *model.Expr {
	terms := r.quadratic
	r.declared.otherwise, r.scales.otherwise = nil, &value{number: 1}
	if r.constants.otherwise == nil {
		r.constants.otherwise = &value{}
	}
	if r.groupTypes.of.otherwise == nil {
		r.groupTypes.of.otherwise = &value{number: noType}
	}
	ofFamilies := rules{families: r.declared.families}
	for _, f := range r.declared.sortedFamilies() {
		terms = append(terms, r.familySum(f, &ofFamilies))
	}
	for _, text := range r.declared.sortedLiterals() {
		n := name{base: text}
		_, declared := r.latest(&r.declared, n)
		if _, counted := r.latest(&ofFamilies, n); declared.Is(1) && !counted.Is(1) {
			terms = append(terms, r.groupValue(n, r.declared.literals[text][0].line, r.Bool(true)))
		}
	}
	if len(terms) == 0 {
		r.fail(r.card.line, "the problem has no objective")
	}
	return r.pairwise(terms)
}

// pairwise keeps a long sum shallow.
func (r *run) pairwise(terms []*model.Expr) *model.Expr {
	if len(terms) == 1 {
		return terms[0]
	}
	return r.Add(r.pairwise(terms[:len(terms)/2]), r.pairwise(terms[len(terms)/2:]))
}

// familySum runs over the least grid that holds all the groups of a family.
func (r *run) familySum(f family, declared *rules) *model.Expr {
	list, n := declared.families[f], name{base: f.base}
	var indices []*model.Expr
	for i := range f.subscripts {
		lo, hi, stride := math.Inf(1), math.Inf(-1), 0
		anchor, _, _ := list[0].subscripts[i].Form()
		for _, one := range list {
			constant, _, factors := one.subscripts[i].Form()
			lo, hi = min(lo, one.subscripts[i].Range.Lo), max(hi, one.subscripts[i].Range.Hi)
			for _, step := range append([]float64{constant - anchor}, factors...) {
				stride = model.GCD(stride, int(math.Abs(step)))
			}
		}
		index, subscript, _ := r.Over(r.Number(lo), max(1, stride), r.Number(hi))
		indices, n.subscripts = append(indices, index), append(n.subscripts, subscript)
	}
	_, exists := r.latest(declared, n)
	return r.splitSum(indices, r.Where(exists, r.groupValue(n, list[0].line, exists)))
}

// mostStretches bounds the parts into which a sum is split.
const mostStretches = 200

// splitSum is Sum that cuts a range wherever a condition on its index changes. A family's first and
// last members often differ from the rest, or its members take turns; the parts' terms are then plain.
func (r *run) splitSum(indices []*model.Expr, term *model.Expr) *model.Expr {
	if len(indices) != 1 {
		return r.Sum(indices, term)
	}
	index := indices[0]
	if period := periodOf(term, index); period > 1 {
		var parts []*model.Expr
		for residue := range min(period, index.Count) {
			part := r.Index((index.Count - residue + period - 1) / period)
			position := r.Shift(r.Scale(float64(period), part), residue)
			parts = append(parts, r.splitSum([]*model.Expr{part}, r.Substitute(term, map[*model.Expr]*model.Expr{index: position})))
		}
		return r.pairwise(parts)
	}
	cuts := []int{0, index.Count}
	for _, e := range model.Order(term) {
		if e.Function != model.NonNegative || len(e.Free) != 1 {
			continue
		}
		if constant, atoms, factors := e.Args[0].Form(); len(atoms) == 1 && atoms[0] == index && factors[0] > 0 {
			cuts = append(cuts, int(math.Ceil(-constant/factors[0])))
		} else if len(atoms) == 1 && atoms[0] == index {
			cuts = append(cuts, int(math.Floor(-constant/factors[0]))+1)
		}
	}
	slices.Sort(cuts)
	cuts = slices.Compact(cuts)
	if len(cuts) == 2 || len(cuts) > mostStretches {
		return r.Sum(indices, term)
	}
	var parts []*model.Expr
	for i, end := range cuts[1:] {
		part, position := r.Index(end-cuts[i]), r.Int(cuts[i])
		if part.Count > 1 {
			position = r.Add(part, position)
		}
		parts = append(parts, r.Sum([]*model.Expr{part}, r.Substitute(term, map[*model.Expr]*model.Expr{index: position})))
	}
	return r.pairwise(parts)
}

// longestPeriod bounds the kinds of member that a family may go through in turn.
const longestPeriod = 16

// periodOf returns the least short period with which a term tests the index, or zero.
func periodOf(term, index *model.Expr) (period int) {
	for _, e := range model.Order(term) {
		if e.Function != model.Remainder || e.Args[1].Kind != model.Number || e.Args[1].Value > longestPeriod {
			continue
		}
		if _, atoms, _ := e.Args[0].Form(); len(atoms) == 1 && atoms[0] == index && (period == 0 || int(e.Args[1].Value) < period) {
			period = int(e.Args[1].Value)
		}
	}
	return period
}

// noType is the type of a group that is just its argument.
const noType = -1

// groupValue returns the group's function of its linear terms, its elements and its constant, over its scale.
func (r *run) groupValue(n name, line int, used *model.Expr) *model.Expr {
	r.card = &card{line: line}
	constant, _ := r.latest(&r.constants, n)
	scale, _ := r.latest(&r.scales, n)
	elements := r.total(&r.uses, n, used, func(use *rule, element name, used *model.Expr) *model.Expr {
		kind, found := r.latest(&r.elementTypes.of, element)
		r.checkFound(use.line, found, used, element, "there is no element %s with a type")
		return r.Mul(r.expr(use.value), r.byType(&r.elementTypes, element, kind, use.line, used, nil))
	})
	argument := r.Sub(r.Add(r.linearPart(n, used, math.MaxInt), elements), constant)
	kind, _ := r.latest(&r.groupTypes.of, n)
	return r.Div(r.byType(&r.groupTypes, n, kind, line, used, argument), scale)
}

// linearPart takes in the groups that were combined before that time.
func (r *run) linearPart(n name, used *model.Expr, before int) *model.Expr {
	own := r.total(&r.linear, n, used, func(one *rule, _ name, _ *model.Expr) *model.Expr { return r.expr(one.value) })
	return r.Add(own, r.total(&r.combined, n, used, func(one *rule, other name, used *model.Expr) *model.Expr {
		if one.order >= before {
			return r.Int(0)
		}
		return r.Mul(r.expr(one.value), r.linearPart(other, used, one.order))
	}))
}

// byType returns the function of an element, or of a group with that argument, for whichever type it has.
func (r *run) byType(types *typeTable, n name, kind *model.Expr, line int, used, argument *model.Expr) *model.Expr {
	return r.choose(kind, used, func(kind, used *model.Expr) (result *model.Expr) {
		for number := max(noType, int(kind.Range.Lo)); number <= min(len(types.all)-1, int(kind.Range.Hi)); number++ {
			is, one := r.Equal(kind, r.Int(number)), argument
			if number != noType {
				one = r.ofType(types, types.all[number], n, line, r.And(used, is), argument)
			}
			if result == nil {
				result = one
			} else if one != nil {
				result = r.Select(is, one, result)
			}
		}
		if result == nil { // where the element is not used
			return r.Int(0)
		}
		return result
	})
}

func (r *run) ofType(types *typeTable, t *functionType, n name, line int, used, argument *model.Expr) *model.Expr {
	input := func(input string) *model.Expr {
		given := types.inputs[input]
		if given == nil {
			given = &rules{}
		}
		v, found := r.latest(given, n)
		r.checkFound(line, found, used, n, "%s is given no "+input)
		return v
	}
	inputs := map[string]typed{}
	for _, variable := range t.variables {
		given := argument
		if given == nil {
			given = r.variableAt(input(variable))
		}
		inputs[strings.ToUpper(variable)] = typed{Expr: given}
	}
	for _, parameter := range t.parameters {
		inputs[strings.ToUpper(parameter)] = typed{Expr: input(parameter)}
	}
	if argument == nil {
		return r.apply(r.Builder, r.elements, t, inputs)
	}
	return r.apply(r.Builder, r.groups, t, inputs)
}

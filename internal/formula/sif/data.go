package sif

import (
	"slices"
	"strings"

	"example.com/saddlebench/internal/formula/model"
	"example.com/saddlebench/internal/suggest"
)

// problem is what the statements of the data part have said.
type problem struct {
	variables           variables
	lower, upper, start rules
	// sets has the name of the first set of constants, of bounds and of starts. Later ones are alternatives.
	sets map[string]string

	declared, scales, constants rules
	// linear has the terms of each group that are multiples of variables, combined those that are
	// multiples of other groups' linear terms, and uses its elements.
	linear, combined, uses rules
	quadratic              []*model.Expr
	elementTypes           typeTable
	groupTypes             typeTable
}

// typeTable has the types of elements or of groups, the type of each, and the values of their variables and parameters.
type typeTable struct {
	all    []*functionType
	of     rules
	inputs map[string]*rules
}

const defaultName = "'DEFAULT'"

// pair is a name with a number, of which a card has one or two.
type pair struct {
	name  name
	value value
}

// kind splits a code into whether its names may be arrays, and the rest.
func (c *card) kind() (arrays bool, rest string) {
	if strings.HasPrefix(c.code, "X") || strings.HasPrefix(c.code, "Z") {
		return true, c.code[1:]
	}
	return false, c.code
}

// pairs returns fields 3 and 4, and 5 and 6. With the code Z, the number is the parameter that field 5 names.
func (r *run) pairs(c *card, otherwise float64) (pairs []pair) {
	arrays, _ := c.kind()
	if strings.HasPrefix(c.code, "Z") && c.field[3] != "" {
		return []pair{{r.name(c, 3, true), r.real(c, 5, true)}}
	}
	for _, field := range []int{3, 5} {
		if c.field[field] != "" {
			pairs = append(pairs, pair{r.name(c, field, arrays), value{number: r.number(c, field+1, otherwise)}})
		}
	}
	return pairs
}

// set gives a name, or the default, a value.
func (r *run) set(t *rules, n name, v value) {
	if n.base != defaultName {
		r.record(t, n, v, name{}, false)
		return
	}
	if v.expr != nil {
		r.goStepwise()
	}
	t.otherwise = &v
}

func (r *run) data(c *card) {
	arrays, code := c.kind()
	switch known := func(codes ...string) bool { return slices.Contains(codes, code) }; {
	case c.section == variablesSection && known(""):
		r.variable(c, r.name(c, 2, arrays))
	case c.section == groupsSection && known("E", "L", "G", "DE", "DL", "DG"):
		r.fail(c.line, "%s is a constraint, and saddlebench solves unconstrained problems", c.field[2])
	case c.section == groupsSection && known("N", "DN"):
		r.group(c, r.name(c, 2, arrays))
	case c.section == constantsSection && known("", "N", "E", "L", "G"):
		r.vector(c, &r.constants)
	case c.section == startSection && known("", "V"):
		r.vector(c, &r.start)
	case c.section == boundsSection:
		r.bound(c)
	case c.section == quadraticSection && known(""):
		r.product(c, r.name(c, 2, arrays))
	case c.section == elementTypeSection && known("EV", "IV", "EP"):
		r.declareType(c, &r.elementTypes)
	case c.section == groupTypeSection && known("GV", "GP"):
		r.declareType(c, &r.groupTypes)
	case c.section == elementUsesSection && known("T", "V", "P"):
		r.use(c, r.name(c, 2, arrays), &r.elementTypes)
	case c.section == groupUsesSection && known("T", "E", "P"):
		r.use(c, r.name(c, 2, arrays), &r.groupTypes)
	case c.section == startSection && known("M"), c.section == rangesSection, c.section == objectBoundSection:
		// Multipliers and ranges belong to constraints, and a bound on f is no minimum.
	default:
		r.fail(c.line, "a line with the code %q cannot stand in the section %s", c.code, c.section)
	}
}

func (r *run) variable(c *card, n name) {
	if marker := c.field[3]; marker == "'INTEGER'" || marker == "INTEGER" || marker == "'ZERO-ONE'" || marker == "ZERO-ONE" {
		r.fail(c.line, "%s is a whole-number variable, and saddlebench solves continuous problems", c.field[2])
	}
	position := r.declareVariable(n)
	for _, p := range r.pairs(c, 0) {
		if p.name.base == "'SCALE'" { // a hint to solvers, which changes no value
			continue
		}
		_, found := r.latest(&r.declared, p.name)
		r.checkFound(c.line, found, r.inside(), p.name, "there is no group %s")
		if len(r.loops) > 0 { // the position is not known until the loops end
			r.goStepwise()
		}
		r.addLinear(p.name, position, p.value)
	}
}

func (r *run) addLinear(group name, position *model.Expr, factor value) {
	r.record(&r.linear, group, valueOf(r.Mul(r.expr(factor), r.variableAt(position))), name{}, true)
}

func (r *run) group(c *card, n name) {
	r.set(&r.declared, n, value{})
	for _, p := range r.pairs(c, 0) {
		switch {
		case p.name.base == "'SCALE'":
			r.set(&r.scales, n, p.value)
		case strings.HasSuffix(c.code, "DN"):
			r.record(&r.combined, n, p.value, p.name, true)
		default:
			r.addLinear(n, r.position(c, p.name), p.value)
		}
	}
}

// isFirstSet reports whether a card belongs to the first set of its section.
func (r *run) isFirstSet(c *card) bool {
	if r.sets == nil {
		r.sets = map[string]string{}
	}
	if _, seen := r.sets[c.section]; !seen {
		r.sets[c.section] = c.field[2]
	}
	return r.sets[c.section] == c.field[2]
}

func (r *run) vector(c *card, t *rules) {
	if !r.isFirstSet(c) {
		return
	}
	for _, p := range r.pairs(c, 0) {
		if p.name.base != defaultName {
			_, isGroup := r.latest(&r.declared, p.name)
			if t == &r.constants {
				r.checkFound(c.line, isGroup, r.inside(), p.name, "there is no group %s")
			} else if !isGroup.Is(1) { // a group's value there is a multiplier
				r.position(c, p.name)
			}
		}
		r.set(t, p.name, p.value)
	}
}

// product adds an entry of the Hessian of a quadratic term, which stands for its mirror image too.
func (r *run) product(c *card, n name) {
	var indices []*model.Expr
	for _, l := range r.loops {
		indices = append(indices, l.index)
	}
	row := r.position(c, n)
	for _, p := range r.pairs(c, 0) {
		column := r.position(c, p.name)
		entry := r.Mul(r.expr(p.value), r.Select(r.Equal(row, column), r.Number(0.5), r.Int(1)))
		r.quadratic = append(r.quadratic, r.Sum(indices, r.Where(r.inside(), r.Mul(entry, r.Mul(r.variableAt(row), r.variableAt(column))))))
	}
}

func (r *run) declareType(c *card, types *typeTable) {
	at := slices.IndexFunc(types.all, func(t *functionType) bool { return t.name == c.field[2] })
	if at < 0 {
		at, types.all = len(types.all), append(types.all, &functionType{name: c.field[2], line: c.line})
	}
	t := types.all[at]
	list := map[string]*[]string{"EV": &t.variables, "GV": &t.variables, "EP": &t.parameters, "GP": &t.parameters}[c.code]
	for _, field := range []int{3, 5} {
		if list != nil && c.field[field] != "" { // internal variables are known by their transformations
			*list = append(*list, c.field[field])
		}
	}
}

// use gives an element or a group its type, a variable, a parameter or an element.
func (r *run) use(c *card, n name, types *typeTable) {
	arrays, code := c.kind()
	input := func(name string) *rules {
		if types.inputs == nil {
			types.inputs = map[string]*rules{}
		}
		if types.inputs[name] == nil {
			types.inputs[name] = &rules{}
		}
		return types.inputs[name]
	}
	if types == &r.groupTypes && n.base != defaultName {
		_, found := r.latest(&r.declared, n)
		r.checkFound(c.line, found, r.inside(), n, "there is no group %s")
	}
	switch code {
	case "T":
		var names []string
		for _, t := range types.all {
			names = append(names, t.name)
		}
		if !slices.Contains(names, c.field[3]) {
			r.fail(c.line, "%v", suggest.Unknown("type", c.field[3], names))
		}
		r.set(&types.of, n, value{number: float64(slices.Index(names, c.field[3]))})
	case "V":
		variable := r.name(c, 5, arrays)
		if _, found := r.latest(&r.variables.positions, variable); found.Is(0) && variable.isLiteral() && !arrays {
			r.declareVariable(variable) // one that is in no linear term may first appear here
		}
		r.set(input(c.field[3]), n, valueOf(r.position(c, variable)))
	case "P":
		for _, p := range r.pairs(c, 0) {
			r.set(input(p.name.base), n, p.value)
		}
	default:
		for _, p := range r.pairs(c, 1) {
			r.record(&r.uses, n, p.value, p.name, true)
		}
	}
}

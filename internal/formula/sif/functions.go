package sif

import (
	"maps"
	"math"
	"strings"

	"example.com/saddlebench/internal/formula/model"
)

// functionPart defines the types of elements, or those of groups.
type functionPart struct {
	kinds   map[string]fortranType
	globals []*card
	bodies  map[string][]*card
}

var functionHeadings = map[string]string{"TEMPORARIES": "TEMPORARIES", "GLOBALS": "GLOBALS", "INDIVIDUALS": "INDIVIDUALS"}

// mostContinuations is the longest formula, in cards, with room beyond the 20 that SIF allows.
const mostContinuations = 200

func (r *reader) functionPart(part *functionPart) {
	part.kinds, part.bodies = map[string]fortranType{}, map[string][]*card{}
	var last *card
	current := ""
	r.cards("", functionHeadings, func(c *card) {
		switch name := strings.ToUpper(c.field[2]); {
		case c.section == "TEMPORARIES" && c.code == "F":
			r.fail(c.line, "%s is an external Fortran function, which cannot be called", name)
		case c.section == "TEMPORARIES" && len(c.code) == 1 && strings.Contains("RILM", c.code):
			part.kinds[name] = map[string]fortranType{"I": integerType, "L": logicalType}[c.code]
		case last != nil && c.code == last.code+"+":
			last.formula += c.formula
			if len(last.formula) > mostContinuations*(formulaEnd-formulaStart) {
				r.fail(c.line, "the formula is above the limit of %d lines", mostContinuations)
			}
		case c.section == "GLOBALS" && len(c.code) == 1 && strings.Contains("AIE", c.code):
			last, part.globals = c, append(part.globals, c)
		case c.section == "INDIVIDUALS" && c.code == "T":
			last, current = nil, c.field[2]
			part.bodies[current] = []*card{c}
		case current != "" && len(c.code) == 1 && strings.Contains("RAIEFGH", c.code):
			last, part.bodies[current] = c, append(part.bodies[current], c)
		default:
			r.fail(c.line, "a line with the code %q cannot stand here", c.code)
		}
	})
}

// functionType is a type of element or of group, as the data part declares it.
type functionType struct {
	name                  string
	line                  int
	variables, parameters []string
}

// apply returns a type's function of the given variables and parameters. Its lines of derivatives are not read.
func (f *File) apply(b *model.Builder, part *functionPart, t *functionType, inputs map[string]typed) *model.Expr {
	body := part.bodies[t.name]
	if body == nil {
		f.fail(t.line, "the file does not define the function of type %s; one in external Fortran cannot be called", t.name)
	}
	names := map[string]typed{}
	for _, c := range part.globals {
		f.assign(b, part, names, c)
	}
	maps.Copy(names, inputs)
	internals := map[string]typed{}
	for _, c := range body {
		if c.code == "R" {
			f.transform(b, inputs, internals, c)
		}
	}
	maps.Copy(names, internals)
	var result *card
	for _, c := range body {
		switch c.code {
		case "A", "I", "E":
			f.assign(b, part, names, c)
		case "F":
			result = c
		}
	}
	if result == nil {
		f.fail(body[0].line, "type %s has no line F that gives its value", t.name)
	}
	value := f.evaluate(b, names, result)
	if value.fault != nil {
		panic(value.fault)
	}
	if value.kind == logicalType {
		f.fail(result.line, "the value is a condition, not a number")
	}
	return value.Expr
}

// transform adds a card's multiples of the element's variables to an internal variable.
func (f *File) transform(b *model.Builder, inputs, internals map[string]typed, c *card) {
	name := strings.ToUpper(c.field[2])
	for _, field := range []int{3, 5} {
		variable, known := inputs[strings.ToUpper(c.field[field])]
		switch term := variable.Expr; {
		case c.field[field] == "":
		case !known:
			f.fail(c.line, "%s is no variable of this type", c.field[field])
		case internals[name].Expr == nil:
			internals[name] = typed{Expr: b.Scale(f.number(c, field+1, 0), term)}
		default:
			internals[name] = typed{Expr: b.Add(internals[name].Expr, b.Scale(f.number(c, field+1, 0), term))}
		}
	}
}

// assign carries out an assignment: A always, I if a condition holds, and E if it does not.
func (f *File) assign(b *model.Builder, part *functionPart, names map[string]typed, c *card) {
	name, value := strings.ToUpper(c.field[2]), f.evaluate(b, names, c)
	var when typed
	if c.code != "A" {
		name, when = strings.ToUpper(c.field[3]), f.evaluate(b, names, &card{line: c.line, formula: map[string]string{"I": ".TRUE..AND.", "E": ".NOT."}[c.code] + name})
	}
	old, kind := names[name], part.kinds[name]
	switch {
	case value.fault != nil:
	case when.fault != nil:
		value = when
	case (kind == logicalType) != (value.kind == logicalType):
		value = typed{fault: &Error{f.path, c.line, name + " and its value are not both conditions, or both numbers"}}
	case kind == integerType:
		value = typed{Expr: truncated(b, value.Expr), kind: kind}
	default:
		value.kind = kind
	}
	switch {
	case value.fault != nil || c.code == "A":
	case kind == logicalType && old.Expr == nil:
		value.Expr = b.And(when.Expr, value.Expr)
	case kind == logicalType:
		value.Expr = b.Or(b.And(when.Expr, value.Expr), b.And(b.Not(when.Expr), old.Expr))
	case old.Expr == nil:
		value.Expr = b.Select(when.Expr, value.Expr, b.Number(math.NaN()))
	case old.Function == model.Select && old.Args[0] == b.Not(when.Expr): // the other half of a pair
		value.Expr = b.Select(when.Expr, value.Expr, old.Args[1])
	default:
		value.Expr = b.Select(when.Expr, value.Expr, old.Expr)
	}
	names[name] = value
}

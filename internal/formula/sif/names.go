package sif

import (
	"slices"
	"strconv"
	"strings"

	"example.com/saddlebench/internal/formula/model"
)

// name is a literal such as X3 or A1,2, or a base with subscripts that depend on indices. X(I) at
// I = 3 is the literal X3.
type name struct {
	base       string
	subscripts []*model.Expr
}

// family is the names that have a base and a number of subscripts.
type family struct {
	base       string
	subscripts int
}

func (n name) family() family { return family{n.base, len(n.subscripts)} }

func (n name) isLiteral() bool { return n.subscripts == nil }

// settled returns the literal if no subscript depends on an index.
func (n name) settled() name {
	if n.isLiteral() || slices.ContainsFunc(n.subscripts, func(e *model.Expr) bool { return e.Kind != model.Number }) {
		return n
	}
	values := make([]int, len(n.subscripts))
	for i, e := range n.subscripts {
		values[i] = int(e.Value)
	}
	return name{base: literal(n.base, values)}
}

func literal(base string, subscripts []int) string {
	text := []byte(base)
	for i, value := range subscripts {
		if i > 0 {
			text = append(text, ',')
		}
		text = strconv.AppendInt(text, int64(value), 10)
	}
	return string(text)
}

// subscriptsOf returns the subscripts at which a literal belongs to the family, or nil.
func (f family) subscriptsOf(text string) (values []int) {
	rest, ok := strings.CutPrefix(text, f.base)
	if !ok || rest == "" || !isDigit(rest[len(rest)-1]) || strings.Count(rest, ",") != f.subscripts-1 {
		return nil
	}
	for part := range strings.SplitSeq(rest, ",") {
		value, err := strconv.Atoi(part)
		if err != nil || part[0] == '+' || part != "0" && strings.TrimPrefix(part, "-")[0] == '0' {
			return nil
		}
		values = append(values, value)
	}
	return values
}

// overlaps reports whether two families, of which either may be a literal, could have a name in common.
func (f family) overlaps(g family) bool {
	return f == g || g.subscripts == 0 && f.subscriptsOf(g.base) != nil || f.subscripts == 0 && g.subscriptsOf(f.base) != nil
}

func (r *run) substitute(n name, values map[*model.Expr]*model.Expr) name {
	if n.isLiteral() {
		return n
	}
	moved := name{n.base, slices.Clone(n.subscripts)}
	for i, e := range n.subscripts {
		moved.subscripts[i] = r.Substitute(e, values)
	}
	return moved.settled()
}

// value is a number, or an expression in indices. Numbers stay out of the graph, which a long loop would fill.
type value struct {
	number float64
	expr   *model.Expr
}

func valueOf(e *model.Expr) value {
	if e.Kind == model.Number {
		return value{number: e.Value}
	}
	return value{expr: e}
}

func (r *run) expr(v value) *model.Expr {
	if v.expr == nil {
		return r.Number(v.number)
	}
	return v.expr
}

// name returns what a field names. If arrays are allowed there, X(I,J) has the values of the
// whole-number parameters I and J as its subscripts.
func (r *run) name(c *card, field int, arrays bool) name {
	text := c.field[field]
	if text == "" {
		r.fail(c.line, "a name is missing in columns %d to %d", fieldColumns[field][0]+1, fieldColumns[field][1])
	}
	base, rest, opened := strings.Cut(text, "(")
	if !arrays || !opened {
		return name{base: text}
	}
	list, suffix, closed := strings.Cut(rest, ")")
	if !closed {
		r.fail(c.line, "the bracket in %s is not closed; a name has ten columns", text)
	}
	var values []value
	var numbers []int
	for index := range strings.SplitSeq(list, ",") {
		index = strings.TrimSpace(index)
		if index != "" {
			values = append(values, r.integer(c, index))
			numbers = append(numbers, int(values[len(values)-1].number))
		}
	}
	if !slices.ContainsFunc(values, func(v value) bool { return v.expr != nil }) {
		return name{base: literal(base, numbers) + suffix}
	}
	n := name{base: base}
	for _, v := range values {
		n.subscripts = append(n.subscripts, r.expr(v))
		if suffix != "" || !r.expr(v).Range.Whole {
			r.goStepwise()
		}
	}
	return n
}

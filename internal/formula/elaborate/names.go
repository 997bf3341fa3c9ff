package elaborate

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"example.com/saddlebench/internal/formula/model"
	"example.com/saddlebench/internal/formula/syntax"
	"example.com/saddlebench/internal/option"
	"example.com/saddlebench/internal/suggest"
)

// meaning is what a name stands for: a value in terms of the indices of its axes, or else the
// elements of an array from an offset, or else a matrix of samples.
type meaning struct {
	what   string
	line   int
	axes   []axis
	value  *model.Expr
	array  *model.Array
	offset int
	matrix *model.Matrix
	// elements and products keep what has been made of it, so that equal uses are one node.
	elements map[*model.Expr]*model.Expr
	products map[*meaning]*model.Array
}

// axis is an index, and the subscript that its 0 stands for.
type axis struct {
	index *model.Expr
	first int
}

func (a axis) last() int { return a.first + a.index.Count - 1 }

func (m *meaning) isSamples() bool { return m.matrix != nil && m.array == nil }

func (m *meaning) indices() []*model.Expr {
	indices := make([]*model.Expr, len(m.axes))
	for i, a := range m.axes {
		indices[i] = a.index
	}
	return indices
}

var builtinConstants = map[string]float64{"pi": math.Pi, "π": math.Pi}

func (e *elaborator) define(name syntax.Word, m *meaning) {
	if earlier := e.names[name.Text]; earlier != nil {
		e.Fail(name.Place, "%s is already %s, from line %d", name.Text, earlier.what, earlier.line)
	}
	m.line, e.names[name.Text] = name.Line, m
}

func (e *elaborator) lookUp(name syntax.Word) *meaning {
	if m := e.names[name.Text]; m != nil {
		return m
	}
	if value, ok := builtinConstants[name.Text]; ok {
		return &meaning{what: "a number", value: e.Number(value)}
	}
	for _, s := range e.Statements {
		if s.Keyword.Text != "known" && s.Keyword.Line >= e.at.Line && slices.ContainsFunc(s.Names, func(w syntax.Word) bool { return w.Text == name.Text }) {
			e.Fail(name.Place, "%s is used before its definition on line %d", name.Text, s.Keyword.Line)
		}
	}
	if slices.Contains(functionNames(), name.Text) {
		e.Fail(name.Place, "%s is a function, and takes its arguments in round brackets", name.Text)
	}
	e.unknown("name", name, append(slices.Sorted(maps.Keys(e.names)), "pi"))
	return nil
}

func (e *elaborator) unknown(what string, name syntax.Word, known []string) {
	// Of two names that are equally near, the shorter is the more usual.
	if nearest, ok := suggest.Nearest(name.Text, slices.SortedStableFunc(slices.Values(known), func(a, b string) int { return len(a) - len(b) })); ok {
		known = []string{nearest}
	}
	e.Fail(name.Place, "%v", suggest.Unknown(what, name.Text, known))
}

// scope returns a function that forgets the indices and conditions that are entered from now on.
func (e *elaborator) scope() (leave func()) {
	count, inside := len(e.indices), e.inside
	return func() {
		for _, name := range e.indexNames[count:] {
			delete(e.names, name)
		}
		e.indices, e.indexNames, e.inside = e.indices[:count], e.indexNames[:count], inside
	}
}

// bounds returns the parts of a range.
func (e *elaborator) bounds(r syntax.Range) (first *model.Expr, stride int, last *model.Expr) {
	const largest = 1 << 48
	stride = 1
	if r.Stride != nil {
		value := e.now(e.whole(r.Stride, "a stride", -largest, largest), r.Stride, "a stride")
		stride = int(value)
		if stride == 0 {
			e.Fail(r.Stride.Place, "a stride cannot be 0")
		}
	}
	return e.bound(r.First, largest), stride, e.bound(r.Last, largest)
}

// bound returns the end of a range. One that data give is measured, so that no index is longer than it must be.
func (e *elaborator) bound(n *syntax.Node, largest int) *model.Expr {
	value := e.number(n)
	checked := e.checked(value, n, "the end of a range", -largest, largest)
	if value.Range.Whole || checked.Kind == model.Number {
		return checked
	}
	r := model.RangeOf(e.host.Tabulate(value.Free, value)...)
	return e.Whole(value, int(max(r.Lo, -float64(largest))), int(min(r.Hi, float64(largest))))
}

// enter gives a name to the values of a range, and returns its index and which of that index's values it takes.
func (e *elaborator) enter(name syntax.Word, first *model.Expr, stride int, last *model.Expr) (index, inside *model.Expr) {
	index, value, inside := e.Over(first, stride, last)
	if name.Text != "" {
		e.define(name, &meaning{what: "an index", value: value})
	}
	e.indices, e.indexNames, e.inside = append(e.indices, index), append(e.indexNames, name.Text), e.And(e.inside, inside)
	return index, inside
}

// whole returns an expression that must be a whole number from lo to hi wherever it is used.
func (e *elaborator) whole(n *syntax.Node, role string, lo, hi int) *model.Expr {
	return e.checked(e.number(n), n, role, lo, hi)
}

func (e *elaborator) checked(value *model.Expr, n *syntax.Node, role string, lo, hi int) *model.Expr {
	isStart := func(part *model.Expr) bool { return part.Array == e.StartKey }
	if value.Varies != model.Fixed || slices.ContainsFunc(model.Order(value), isStart) {
		e.Fail(n.Place, "%s cannot depend on the variables or on their random start", role)
	}
	if len(value.Free) == 0 {
		value = e.Number(e.now(value, n, role))
	}
	known, _ := e.Partition(e.inside, func(c *model.Expr) bool {
		return c.Varies == model.Fixed && !slices.ContainsFunc(model.Order(c), isStart)
	})
	offence := e.Check(&e.host, value, lo, hi, known)
	switch {
	case offence == nil && value.Kind == model.Number && !value.Range.Whole: // in a branch that is never taken
		return e.Int(lo)
	case offence == nil:
		return e.Whole(value, lo, hi)
	case offence.Value != math.Floor(offence.Value):
		e.Fail(leftmost(n), "%s is %s%s, which is no whole number", role, option.FormatNumber(offence.Value), e.describePlace(value, offence))
	}
	e.Fail(leftmost(n), "%s is %s%s, outside %d:%d", role, option.FormatNumber(offence.Value), e.describePlace(value, offence), lo, hi)
	return nil
}

func leftmost(n *syntax.Node) syntax.Place {
	for n.Kind == syntax.Operator && len(n.Args) == 2 {
		n = n.Args[0]
	}
	return n.Place
}

// describePlace gives the values of the named indices at an offence, as " at i = 3, j = 4", and the
// line of the data that the subscript reads there.
func (e *elaborator) describePlace(subscript *model.Expr, offence *model.Offence) string {
	var values []string
	for _, name := range e.indexNames {
		if m := e.names[name]; m != nil && len(m.value.Free) > 0 {
			if value := e.Substitute(m.value, offence.Indices); len(value.Free) == 0 {
				values = append(values, fmt.Sprintf("%s = %s", name, option.FormatNumber(e.host.Value(value))))
			}
		}
	}
	if len(values) == 0 {
		return ""
	}
	for _, part := range model.Order(subscript) {
		if part.Kind != model.Element || e.inputs.Place == nil {
			continue
		}
		if _, isColumn := part.Array.Source.(model.Given); isColumn {
			row := e.host.Value(e.Substitute(part.Args[0], offence.Indices))
			return fmt.Sprintf(" at %s (%s)", strings.Join(values, ", "), e.inputs.Place(int(max(0, min(row, float64(part.Array.Size-1))))))
		}
	}
	return " at " + strings.Join(values, ", ")
}

// describeNames gives the values of the numbers that an expression names, as "n = 3, p = 0.5".
func (e *elaborator) describeNames(root *syntax.Node) string {
	var values []string
	for nodes := []*syntax.Node{root}; len(nodes) > 0; nodes = append(nodes[1:], nodes[0].Args...) {
		if m := e.names[nodes[0].Text]; nodes[0].Kind == syntax.Name && m != nil && m.value != nil && m.value.Kind == model.Number {
			if text := nodes[0].Text + " = " + option.FormatNumber(m.value.Value); !slices.Contains(values, text) {
				values = append(values, text)
			}
		}
	}
	return strings.Join(values, ", ")
}

// subscripted returns a name's value at its subscripts, of which a number has none.
func (e *elaborator) subscripted(n *syntax.Node) *model.Expr {
	m := e.lookUp(n.Word)
	switch {
	case m.isSamples():
		e.Fail(n.Place, "%s is %s, whose rows serve in products alone, as in dot(%[1]s[i], x)", n.Text, m.what)
	case len(m.axes) == 0 && len(n.Args) > 0:
		e.Fail(n.Place, "%s is %s with one value, and takes no index", n.Text, m.what)
	case len(m.axes) != len(n.Args):
		e.Fail(n.Place, "%s takes %s, and has %d here", n.Text, count(len(m.axes), "index", "indices"), len(n.Args))
	}
	offsets := make([]*model.Expr, len(n.Args))
	for i, arg := range n.Args {
		offsets[i] = e.offset(m, i, n.Text, arg)
	}
	return e.element(m, offsets)
}

// offset returns a subscript along one axis, counted from 0.
func (e *elaborator) offset(m *meaning, axis int, name string, subscript *syntax.Node) *model.Expr {
	a := m.axes[axis]
	return e.Shift(e.whole(subscript, "this index of "+name, a.first, a.last()), -a.first)
}

func (e *elaborator) element(m *meaning, offsets []*model.Expr) *model.Expr {
	values := map[*model.Expr]*model.Expr{}
	for i, a := range m.axes {
		values[a.index] = offsets[i]
	}
	position := e.Substitute(e.Flatten(m.indices()), values)
	if m.array != nil {
		return e.At(m.array, e.Shift(position, m.offset))
	}
	if m.elements == nil {
		m.elements = map[*model.Expr]*model.Expr{}
	}
	if m.elements[position] == nil {
		m.elements[position] = e.Substitute(m.value, values)
	}
	return m.elements[position]
}

func count(n int, one, many string) string {
	if n == 1 {
		return "1 " + one
	}
	return fmt.Sprintf("%d %s", n, many)
}

package elaborate

import (
	"maps"
	"slices"

	"example.com/saddlebench/internal/formula/model"
	"example.com/saddlebench/internal/formula/syntax"
)

// descend counts the depth of the tree, which a long chain of operators has without any bracket.
func (e *elaborator) descend(n *syntax.Node) (ascend func()) {
	e.depth++
	if e.depth > model.MostDepth {
		e.Fail(n.Place, "a chain of operations is above the limit of %d", model.MostDepth)
	}
	return func() { e.depth-- }
}

func (e *elaborator) number(n *syntax.Node) *model.Expr {
	defer e.descend(n)()
	switch n.Kind {
	case syntax.Number:
		return e.Number(n.Value)
	case syntax.Name, syntax.Subscript:
		return e.subscripted(n)
	case syntax.Call:
		return e.call(n)
	}
	operation := map[string]func(x, y *model.Expr) *model.Expr{"+": e.Add, "-": e.Sub, "*": e.Mul, "/": e.Div, "^": e.Pow}[n.Text]
	if operation == nil {
		e.Fail(n.Place, "a condition is no number; write ifelse(condition, 1, 0)")
	}
	if len(n.Args) == 1 {
		return operation(e.Int(0), e.number(n.Args[0]))
	}
	return operation(e.number(n.Args[0]), e.number(n.Args[1]))
}

func (e *elaborator) condition(n *syntax.Node) *model.Expr {
	defer e.descend(n)()
	switch {
	case n.Kind == syntax.Operator && n.Text == "!":
		return e.Not(e.condition(n.Args[0]))
	case n.Kind == syntax.Operator && n.Text == "&&":
		first := e.condition(n.Args[0])
		return e.And(first, e.where(first, n.Args[1], e.condition))
	case n.Kind == syntax.Operator && n.Text == "||":
		first := e.condition(n.Args[0])
		return e.Or(first, e.where(e.Not(first), n.Args[1], e.condition))
	case n.Kind != syntax.Operator || !slices.Contains(syntax.Comparisons, n.Text):
		e.Fail(leftmost(n), "expected a condition, such as a < b")
	}
	x, y := e.number(n.Args[0]), e.number(n.Args[1])
	switch n.Text {
	case "<":
		return e.Less(x, y)
	case "<=":
		return e.LessEq(x, y)
	case ">":
		return e.Less(y, x)
	case ">=":
		return e.LessEq(y, x)
	case "==":
		return e.Equal(x, y)
	}
	return e.Not(e.Equal(x, y))
}

// where reads an expression that is used only where a condition holds.
func (e *elaborator) where(condition *model.Expr, n *syntax.Node, read func(*syntax.Node) *model.Expr) *model.Expr {
	defer e.scope()()
	e.inside = e.And(e.inside, condition)
	return read(n)
}

// special are the calls that are no plain functions of numbers, with the number of their arguments.
var special = map[string]int{"sum": 1, "mean": 1, "ifelse": 3, "dot": 2, "rand": 0, "randn": 0, "maximum": 1, "minimum": 1, "length": 1}

func functionNames() []string { return slices.Concat(model.Names(), slices.Sorted(maps.Keys(special))) }

func (e *elaborator) call(n *syntax.Node) *model.Expr {
	f := model.Named(n.Text)
	arity, isSpecial := special[n.Text]
	switch {
	case n.Text == "atan" && len(n.Args) == 2:
		f, arity = model.Named("atan2"), 2
	case f == model.Min || f == model.Max:
		arity = max(2, len(n.Args))
	case f != nil:
		arity = f.Arity
	case !isSpecial && e.names[n.Text] != nil:
		e.Fail(n.Place, "%s is %s, not a function; an index goes in square brackets, and a product needs *", n.Text, e.names[n.Text].what)
	case !isSpecial:
		e.unknown("function", n.Word, functionNames())
	}
	if len(n.Ranges) > 0 && n.Text != "sum" && n.Text != "mean" {
		e.Fail(n.Place, "only sum and mean run over a range")
	}
	if len(n.Args) != arity {
		e.Fail(n.Place, "%s takes %s, and has %d here", n.Text, count(arity, "argument", "arguments"), len(n.Args))
	}
	if isSpecial {
		return e.specialCall(n)
	}
	result := e.number(n.Args[0])
	if arity == 1 {
		return e.Apply(f, result)
	}
	for _, arg := range n.Args[1:] {
		result = e.Apply(f, result, e.number(arg))
	}
	return result
}

func (e *elaborator) specialCall(n *syntax.Node) *model.Expr {
	switch n.Text {
	case "sum", "mean":
		return e.sum(n)
	case "ifelse":
		c := e.condition(n.Args[0])
		return e.Select(c, e.where(c, n.Args[1], e.number), e.where(e.Not(c), n.Args[2], e.number))
	case "dot":
		return e.dot(n)
	case "rand":
		return e.draw(n, model.Uniform)
	case "randn":
		return e.draw(n, model.Normal)
	case "length":
		return e.Int(model.Terms(e.array(n.Args[0]).indices()))
	}
	return e.extreme(n)
}

func (e *elaborator) draw(n *syntax.Node, distribution *model.Function) *model.Expr {
	if e.key == nil {
		e.Fail(n.Place, "%s() may stand in var and const only, since an objective has one value at each point", n.Text)
	}
	e.draws++
	model.Terms(e.indices)
	return e.Apply(distribution, e.key, e.Int(e.draws), e.Flatten(e.indices))
}

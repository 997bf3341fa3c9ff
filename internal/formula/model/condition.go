package model

import "slices"

// IsCondition reports whether e is a comparison, or joins some.
func (e *Expr) IsCondition() bool {
	return slices.Contains([]*Function{Less, LessEq, Equal, NonNegative, And, Or, Not}, e.Function)
}

// Bool returns a condition that is known.
func (b *Builder) Bool(holds bool) *Expr { return b.Number(truth(holds)) }

func truth(holds bool) float64 {
	if holds {
		return 1
	}
	return 0
}

// Less returns the condition x < y. Like LessEq and Equal, it fails if either side is NaN.
func (b *Builder) Less(x, y *Expr) *Expr { return b.Call("<", x, y) }

// LessEq returns the condition x <= y.
func (b *Builder) LessEq(x, y *Expr) *Expr { return b.Call("<=", x, y) }

// Equal returns the condition x == y.
func (b *Builder) Equal(x, y *Expr) *Expr { return b.Call("==", x, y) }

// And returns the condition that both hold.
func (b *Builder) And(c, d *Expr) *Expr { return b.Apply(And, c, d) }

// Or returns the condition that either holds.
func (b *Builder) Or(c, d *Expr) *Expr { return b.Apply(Or, c, d) }

// Not returns the condition that c fails.
func (b *Builder) Not(c *Expr) *Expr { return b.Apply(Not, c) }

// Select returns then where the condition holds, and otherwise elsewhere.
func (b *Builder) Select(condition, then, otherwise *Expr) *Expr {
	return b.Apply(Select, condition, then, otherwise)
}

// Where returns value where the condition holds, and 0 elsewhere.
func (b *Builder) Where(condition, value *Expr) *Expr { return b.Select(condition, value, b.Int(0)) }

// AddWhere returns sum, plus value where the condition holds. No addition is left where a kernel
// finds that the condition fails throughout.
func (b *Builder) AddWhere(sum, condition, value *Expr) *Expr {
	return b.Select(condition, b.Add(sum, value), sum)
}

// Between returns the condition lo <= e <= hi.
func (b *Builder) Between(lo int, e *Expr, hi int) *Expr {
	return b.And(b.LessEq(b.Int(lo), e), b.LessEq(e, b.Int(hi)))
}

// Conjuncts returns the conditions that c joins with And.
func Conjuncts(c *Expr) []*Expr {
	var conjuncts []*Expr
	seen := map[*Expr]bool{}
	var visit func(*Expr)
	visit = func(c *Expr) {
		switch {
		case seen[c] || c.Is(1):
		case c.Function == And:
			visit(c.Args[0])
			visit(c.Args[1])
		default:
			conjuncts = append(conjuncts, c)
		}
		seen[c] = true
	}
	visit(c)
	return conjuncts
}

// Exclusive reports whether two conditions plainly never hold together.
func (b *Builder) Exclusive(c, d *Expr) bool {
	others := Conjuncts(d)
	return slices.ContainsFunc(Conjuncts(c), func(one *Expr) bool { return slices.Contains(others, b.Not(one)) })
}

// Partition returns c as two conditions that must both hold: its conjuncts that pass a test, and the others.
func (b *Builder) Partition(c *Expr, test func(conjunct *Expr) bool) (passed, others *Expr) {
	passed, others = b.Bool(true), b.Bool(true)
	for _, conjunct := range Conjuncts(c) {
		if test(conjunct) {
			passed = b.And(passed, conjunct)
		} else {
			others = b.And(others, conjunct)
		}
	}
	return passed, others
}

// compareWhole simplifies x + gap <= y.
func compareWhole(gap int) func(*Builder, []*Expr) *Expr {
	return func(b *Builder, args []*Expr) *Expr {
		if x, y := args[0], args[1]; x.Range.Whole && y.Range.Whole {
			return b.nonNegative(b.addWhole(b.addWhole(y, -1, x), -1, b.Int(gap)))
		}
		return nil
	}
}

func simplifyEqual(b *Builder, args []*Expr) *Expr {
	if x, y := args[0], args[1]; x.Range.Whole && y.Range.Whole {
		return b.And(b.LessEq(x, y), b.LessEq(y, x))
	}
	return nil
}

func simplifyNot(b *Builder, args []*Expr) *Expr {
	switch c := args[0]; c.Function {
	case Not:
		return c.Args[0]
	case NonNegative:
		return b.nonNegative(b.addWhole(b.Int(-1), -1, c.Args[0]))
	}
	return nil
}

func simplifyAnd(b *Builder, args []*Expr) *Expr {
	switch c, d := args[0], args[1]; {
	case c.Is(0) || d.Is(1) || c == d:
		return c
	case d.Is(0) || c.Is(1):
		return d
	case b.Not(c) == d:
		return b.Bool(false)
	}
	return nil
}

func simplifyOr(b *Builder, args []*Expr) *Expr {
	switch c, d := args[0], args[1]; {
	case c.Is(1) || d.Is(0) || c == d || d.Function == And && slices.Contains(d.Args, c):
		return c
	case d.Is(1) || c.Is(0) || c.Function == And && slices.Contains(c.Args, d):
		return d
	case b.Not(c) == d:
		return b.Bool(true)
	case c.Function == And && d.Function == And && c.Args[0] == d.Args[0]:
		return b.And(c.Args[0], b.Or(c.Args[1], d.Args[1]))
	}
	return nil
}

func simplifySelect(_ *Builder, args []*Expr) *Expr {
	switch {
	case args[0].Is(1) || args[1] == args[2]:
		return args[1]
	case args[0].Is(0):
		return args[2]
	}
	return nil
}

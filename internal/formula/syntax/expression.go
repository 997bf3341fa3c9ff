package syntax

import (
	"slices"
	"strconv"
)

// Comparisons are the operators that give a condition.
var Comparisons = []string{"<", "<=", ">", ">=", "==", "!="}

// levels are the operators that take two operands, from the loosest. The power binds tighter than
// any, and than a sign before it.
var levels = [][]string{{"||"}, {"&&"}, Comparisons, {"+", "-"}, {"*", "/"}}

func operator(w Word, args ...*Node) *Node { return &Node{Kind: Operator, Word: w, Args: args} }

func (p *parser) expression() *Node { return p.level(0) }

func (p *parser) level(level int) *Node {
	if level == len(levels) {
		return p.signed()
	}
	left := p.level(level + 1)
	var compared *Node
	for slices.Contains(levels[level], p.peek().Text) {
		op, right := p.take().Word, p.level(level+1)
		if compared != nil { // a < b < c
			left = operator(Word{op.Place, "&&"}, left, operator(op, compared, right))
		} else {
			left = operator(op, left, right)
		}
		if slices.Contains(Comparisons, op.Text) {
			compared = right
		}
	}
	return left
}

func (p *parser) signed() *Node {
	p.nesting++
	if p.nesting > MostNesting {
		p.Fail(p.peek().Place, "the nesting is above the limit of %d", MostNesting)
	}
	defer func() { p.nesting-- }()
	if sign := p.peek(); p.accept("-") || p.accept("+") || p.accept("!") {
		return operator(sign.Word, p.signed())
	}
	base := p.primary()
	if power := p.peek(); p.accept("^") {
		return operator(power.Word, base, p.signed())
	}
	return base
}

func (p *parser) primary() *Node {
	switch next := p.peek(); {
	case next.class == number:
		return p.number()
	case p.accept("("):
		inner := p.expression()
		p.expect(")")
		return inner
	case next.class != name:
		p.unexpected("a number, a name or a bracket")
	}
	n := &Node{Kind: Name, Word: p.name()}
	switch {
	case p.accept("["):
		n.Kind, n.Args = Subscript, p.list()
		p.expect("]")
	case p.accept("("):
		n.Kind = Call
		if p.peek().Text != ")" {
			n.Args = p.list()
			p.generator(n)
		}
		p.expect(")")
	}
	return n
}

// number takes what follows it with no space between as a factor, as Julia does: 2x^2 is 2*(x^2).
func (p *parser) number() *Node {
	literal := p.take()
	value, err := strconv.ParseFloat(literal.Text, 64)
	if err != nil {
		p.Fail(literal.Place, "the number %s is too large", literal.Text)
	}
	n := &Node{Kind: Number, Word: literal.Word, Value: value}
	if next := p.peek(); next.start == literal.end && (next.class == name && !slices.Contains(reserved, next.Text) || next.Text == "(") {
		return operator(Word{next.Place, "*"}, n, p.signed())
	}
	return n
}

func (p *parser) list() []*Node {
	list := []*Node{p.expression()}
	for p.accept(",") {
		list = append(list, p.expression())
	}
	return list
}

func (p *parser) generator(call *Node) {
	if !p.accept("for") {
		return
	}
	call.Ranges = append(call.Ranges, p.indexRange(true))
	for p.accept(",") || p.accept("for") {
		call.Ranges = append(call.Ranges, p.indexRange(true))
	}
	if p.accept("if") {
		call.Filter = p.expression()
	}
}

package syntax

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"example.com/saddlebench/internal/suggest"
)

// Grammar gives the form of each statement by its keyword. The empty keyword is an assignment.
type Grammar map[string]form

type form func(p *parser, s *Statement)

// The two languages: of an objective, and of a method's element-wise step.
var (
	Objective = Grammar{
		"param": (*parser).assignment, "known": (*parser).assignment,
		"var": (*parser).variable, "const": (*parser).definition, "let": (*parser).definition,
		"samples": (*parser).names, "columns": (*parser).names,
		"minimize": (*parser).value, "minimise": (*parser).value, "require": (*parser).value,
	}
	Step = Grammar{
		"vectors": (*parser).names, "scalars": (*parser).names, "let": (*parser).assignment, "": (*parser).assignment,
		"return": (*parser).values,
	}
)

type parser struct {
	*File
	text    string
	tokens  []token
	last    token
	nesting int
}

// Parse reads a text, whose lines may end in LF, CRLF or CR.
func Parse(fileName, text string, grammar Grammar) (file *File, err error) {
	if len(text) > MostBytes {
		return nil, fmt.Errorf("%s is above the limit of %d bytes for a formula", fileName, MostBytes)
	}
	defer Catch(&err)
	text = strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(text)
	p := &parser{File: &File{Name: fileName, lines: strings.Split(text, "\n")}, text: text}
	for p.tokens = p.scan(text); p.peek().class != endOfFile; p.take() {
		if p.peek().class != endOfStatement {
			p.Statements = append(p.Statements, p.statement(grammar))
		}
	}
	return p.File, nil
}

func (p *parser) statement(grammar Grammar) *Statement {
	first := p.peek()
	s := &Statement{Keyword: Word{Place: first.Place}}
	if grammar[""] == nil || p.tokens[1].Text != "=" {
		s.Keyword = p.take().Word
	}
	if grammar[s.Keyword.Text] == nil {
		p.refuseStatement(first, grammar)
	}
	grammar[s.Keyword.Text](p, s)
	if p.peek().class != endOfStatement {
		p.unexpected("an operator or the end of the statement")
	}
	s.Comment = p.peek().comment
	return s
}

func (p *parser) refuseStatement(first token, grammar Grammar) {
	switch {
	case first.class == symbol:
		p.Fail(first.Place, "a statement cannot start with %s; to go on from the line before, end that line with the operator", first.Text)
	case strings.HasPrefix(first.Text, "maximi"):
		p.Fail(first.Place, "an objective is always minimised; write minimize -(...)")
	case p.peek().Text == "=":
		p.Fail(first.Place, "a definition needs its keyword: param, var, const or let")
	}
	keywords := slices.DeleteFunc(slices.Sorted(maps.Keys(grammar)), func(k string) bool { return k == "" })
	p.Fail(first.Place, "%v", suggest.Unknown("statement", first.Text, keywords))
}

func (p *parser) names(s *Statement) {
	s.Names = append(s.Names, p.name())
	for p.accept(",") {
		s.Names = append(s.Names, p.name())
	}
}

func (p *parser) value(s *Statement) {
	start := p.peek().start
	s.Values = append(s.Values, p.expression())
	s.Text = strings.Join(strings.Fields(p.text[start:p.last.end]), " ")
}

func (p *parser) values(s *Statement) {
	for p.value(s); p.accept(","); {
		s.Values = append(s.Values, p.expression())
	}
}

func (p *parser) assignment(s *Statement) {
	s.Names = []Word{p.name()}
	p.expect("=")
	p.value(s)
}

func (p *parser) definition(s *Statement) {
	p.declared(s)
	p.expect("=")
	p.value(s)
}

// variable is a definition that may leave out its value.
func (p *parser) variable(s *Statement) {
	p.declared(s)
	if next := p.peek(); next.Text == ">=" || next.Text == "<=" {
		p.Fail(next.Place, "variables have no bounds: saddlebench solves unconstrained problems")
	}
	if p.accept("=") {
		p.value(s)
	}
}

func (p *parser) declared(s *Statement) {
	s.Names = []Word{p.name()}
	if !p.accept("[") {
		return
	}
	s.Ranges = append(s.Ranges, p.indexRange(false))
	for p.accept(",") {
		s.Ranges = append(s.Ranges, p.indexRange(false))
	}
	p.expect("]")
}

func (p *parser) indexRange(named bool) (r Range) {
	r.Name.Place = p.peek().Place
	if named || p.peek().class == name && (p.tokens[1].Text == "in" || p.tokens[1].Text == "=") {
		r.Name = p.name()
		if !p.accept("=") {
			p.expect("in")
		}
	}
	r.First = p.expression()
	if !p.accept(":") {
		p.unexpected(`":", as in the range 1:n`)
	}
	r.Last = p.expression()
	if p.accept(":") {
		r.Stride, r.Last = r.Last, p.expression()
	}
	return r
}

func (p *parser) peek() token { return p.tokens[0] }

func (p *parser) take() token {
	p.last, p.tokens = p.tokens[0], p.tokens[1:]
	return p.last
}

func (p *parser) accept(text string) bool {
	if p.peek().Text != text {
		return false
	}
	p.take()
	return true
}

func (p *parser) expect(text string) {
	if !p.accept(text) {
		p.unexpected(fmt.Sprintf("%q", text))
	}
}

var reserved = []string{"for", "in", "if"}

func (p *parser) name() Word {
	if next := p.peek(); next.class != name || slices.Contains(reserved, next.Text) {
		p.unexpected("a name")
	}
	return p.take().Word
}

// slips are what people write from the habit of other languages.
var slips = map[string]string{"**": "a power is written ^", "=": "equality is written ==", "%": "a remainder is written mod(a, b)", "and": "write &&", "or": "write ||"}

func (p *parser) unexpected(wanted string) {
	next := p.peek()
	if next.class >= endOfStatement {
		p.Fail(next.Place, "expected %s, but the statement ends", wanted)
	}
	if hint := slips[next.Text]; hint != "" {
		p.Fail(next.Place, "expected %s, not %q; %s", wanted, next.Text, hint)
	}
	p.Fail(next.Place, "expected %s, not %q", wanted, next.Text)
}

package sif

import (
	"maps"
	"math"
	"slices"
	"strings"

	"example.com/saddlebench/internal/formula/model"
	"example.com/saddlebench/internal/suggest"
)

// scalar is a parameter whose name is a literal.
type scalar struct {
	value
	// order is when it was set, and lostIn, unless it is zero, the loop after which its value is not known.
	order, lostIn int
}

// parameterKey names a parameter or an array of them. Whole and real ones may share a name.
type parameterKey struct {
	family
	whole bool
}

// noteRead and noteWrite find a loop in which one pass reads what an earlier one has set.
func (r *run) noteRead(key parameterKey, setAt int) {
	for _, l := range r.loops {
		if setAt < l.began && !slices.Contains(l.read, key) {
			l.read = append(l.read, key)
		}
	}
}

func (r *run) noteWrite(key parameterKey) {
	for _, l := range r.loops {
		if slices.ContainsFunc(l.read, func(read parameterKey) bool { return read.whole == key.whole && read.overlaps(key.family) }) {
			panic(needsSteps(l.card.line))
		}
	}
}

func (r *run) setScalar(scalars map[string]*scalar, key parameterKey, v value) {
	s := scalars[key.base]
	if s == nil {
		s = &scalar{}
		scalars[key.base] = s
	}
	r.noteWrite(key)
	r.clock++
	*s = scalar{value: v, order: r.clock}
	for _, l := range r.loops {
		l.written = append(l.written, s)
	}
}

func (r *run) readScalar(s *scalar, key parameterKey) value {
	if s.lostIn != 0 {
		panic(needsSteps(s.lostIn))
	}
	r.noteRead(key, s.order)
	return s.value
}

// integer returns a whole-number parameter. A numeral that names none stands for itself.
func (r *run) integer(c *card, text string) value {
	if s := r.integers[text]; s != nil {
		return r.readScalar(s, parameterKey{family{base: text}, true})
	}
	number, ok := parseNumber(text)
	if !ok || !model.RangeOf(number).Whole {
		r.fail(c.line, "the whole-number parameter %q has no value", text)
	}
	r.noteRead(parameterKey{family{base: text}, true}, 0)
	return value{number: number}
}

// real returns the real parameter that a field names.
func (r *run) real(c *card, field int, arrays bool) value {
	n := r.name(c, field, arrays)
	key := parameterKey{n.family(), false}
	var ruled []candidate
	if len(r.realArrays.families) > 0 {
		ruled = r.candidates(&r.realArrays, n)
	}
	if s := r.reals[n.base]; n.isLiteral() && s != nil && (len(ruled) == 0 || ruled[len(ruled)-1].order < s.order) {
		return r.readScalar(s, key)
	}
	if len(ruled) > 0 && len(r.loops) > 0 && ruled[len(ruled)-1].order >= r.loops[0].began {
		if last := ruled[len(ruled)-1]; slices.Equal(last.subscripts, n.subscripts) && last.order == r.lastArrayWrite(n) {
			r.noteRead(key, last.order)
			return last.value // as this very pass has set it
		}
		r.goStepwise()
	}
	r.noteRead(key, 0)
	result, found := r.latest(r.withScalars(n), n)
	r.checkFound(c.line, found, r.inside(), n, "the real parameter %s has no value")
	return valueOf(result)
}

// lastArrayWrite returns when a name's family was last set, if that was within all the open loops, and otherwise zero.
func (r *run) lastArrayWrite(n name) int {
	list := r.realArrays.families[n.family()]
	last := list[len(list)-1]
	for _, index := range last.indices {
		if !slices.ContainsFunc(r.loops, func(l *loop) bool { return l.index == index }) {
			return 0
		}
	}
	return last.order
}

// withScalars returns the rules for the real parameters, with those for the scalars that a name may stand for.
func (r *run) withScalars(n name) *rules {
	t := &rules{literals: map[string][]*rule{}, families: r.realArrays.families}
	take := func(text string, s *scalar) {
		if s.lostIn != 0 {
			panic(needsSteps(s.lostIn))
		}
		if len(r.loops) > 0 && s.order >= r.loops[0].began {
			r.goStepwise()
		}
		t.literals[text] = []*rule{{order: s.order, value: s.value}}
	}
	if s := r.reals[n.base]; n.isLiteral() && s != nil {
		take(n.base, s)
	} else if !n.isLiteral() {
		for text, s := range r.reals {
			if n.family().subscriptsOf(text) != nil {
				take(text, s)
			}
		}
	}
	return t
}

func isParameterCode(code string) bool {
	if len(code) == 2 && code[0] == 'I' {
		return strings.Contains("ERASMD=+-*/", code[1:])
	}
	return len(code) == 2 && (code[0] == 'R' || code[0] == 'A') && strings.Contains("EIASMDF=+-*/(", code[1:])
}

// parameter carries out a statement whose code is I for a whole number, R for a real, or A for an
// element of an array of reals, and then says how its value is worked out.
func (r *run) parameter(c *card) {
	whole, arrays := c.code[0] == 'I', c.code[0] == 'A'
	operand := func(field int) value {
		if whole {
			return r.integer(c, c.field[field])
		}
		return r.real(c, field, arrays)
	}
	var v value
	switch op := c.code[1]; op {
	case 'E':
		v = r.literalNumber(c, whole)
		if setting, given := r.settings[c.field[2]]; given && c.adjustable {
			v.number = setting
		}
	case 'I':
		v = r.integer(c, c.field[3])
	case 'R':
		v = r.compute("div", r.real(c, 3, false), value{number: 1})
	case '=':
		v = operand(3)
	case 'F':
		v = r.function(c, r.literalNumber(c, false))
	case '(':
		v = r.function(c, operand(5))
	case 'A', 'S', 'M', 'D':
		v = r.arithmetic("+-*/"[strings.IndexByte("ASMD", op)], r.literalNumber(c, whole), operand(3), whole)
	default:
		v = r.arithmetic(op, operand(3), operand(5), whole)
	}
	if whole && v.expr == nil && !model.RangeOf(v.number).Whole {
		r.fail(c.line, "the whole-number parameter %s comes to %v", c.field[2], v.number)
	}
	switch n := r.name(c, 2, arrays); {
	case whole:
		r.setScalar(r.integers, parameterKey{n.family(), true}, v)
	case n.isLiteral():
		r.setScalar(r.reals, parameterKey{n.family(), false}, v)
	default:
		r.noteWrite(parameterKey{n.family(), false})
		r.record(&r.realArrays, n, v, name{}, false)
	}
}

func (r *run) literalNumber(c *card, whole bool) value {
	number := r.number(c, 4, 0)
	if whole && number != math.Trunc(number) {
		r.fail(c.line, "%s is no whole number", c.field[4])
	}
	return value{number: number}
}

func (r *run) arithmetic(op byte, x, y value, whole bool) value {
	switch {
	case op == '-':
		return r.compute("+", x, r.compute("*", value{number: -1}, y))
	case op == '/' && whole:
		return r.compute("div", x, y)
	}
	return r.compute(string(op), x, y)
}

func (r *run) compute(function string, args ...value) value {
	f, x, y := model.Lookup(function), args[0], args[len(args)-1]
	if x.expr == nil && y.expr == nil {
		return value{number: f.Host(x.number, y.number, 0)}
	}
	return valueOf(r.Apply(f, []*model.Expr{r.expr(x), r.expr(y)}[:len(args)]...))
}

var parameterFunctions = map[string]string{
	"ABS": "abs", "SQRT": "sqrt", "EXP": "exp", "LOG": "log", "LOG10": "log10", "SIN": "sin", "COS": "cos", "TAN": "tan",
	"ARCSIN": "asin", "ARCCOS": "acos", "ARCTAN": "atan", "HYPSIN": "sinh", "HYPCOS": "cosh", "HYPTAN": "tanh",
}

func (r *run) function(c *card, x value) value {
	if parameterFunctions[c.field[3]] == "" {
		r.fail(c.line, "%v", suggest.Unknown("function", c.field[3], slices.Sorted(maps.Keys(parameterFunctions))))
	}
	return r.compute(parameterFunctions[c.field[3]], x)
}

package sif

import (
	"maps"
	"math"
	"regexp"
	"slices"
	"strings"

	"example.com/saddlebench/internal/formula/model"
	"example.com/saddlebench/internal/suggest"
)

// fortranType is the type of a Fortran value. Whole numbers divide without remainder.
type fortranType int

const (
	realType fortranType = iota
	integerType
	logicalType
)

// typed is a Fortran value. One that has a fault instead can be carried along, and is an error only
// if the function's own value needs it: many lines serve the derivatives alone, which are not read.
type typed struct {
	*model.Expr
	kind  fortranType
	fault *Error
}

// fortran evaluates one expression.
type fortran struct {
	*File
	*model.Builder
	names   map[string]typed
	line    int
	tokens  []string
	nesting int
}

const mostNesting = 200

// A number gives its dot to an operator that follows, as in 1.EQ.N.
var fortranToken = regexp.MustCompile(`^(\.[A-Z]+\.|\*\*|[A-Z][A-Z0-9_]*|\d+\.(?:EQ|NE|L[ET]|G[ET]|AND|OR)\.|(?:\d+\.?\d*|\.\d+)(?:[ED][-+]?\d+)?|.)`)

// evaluate returns the value of a card's formula.
func (f *File) evaluate(b *model.Builder, names map[string]typed, c *card) (result typed) {
	var err error
	defer func() {
		if err != nil {
			result = typed{fault: err.(*Error)} //nolint:errorlint // catch gives nothing else
		}
	}()
	defer catch(&err)
	p := &fortran{File: f, Builder: b, names: names, line: c.line}
	for text := strings.ToUpper(strings.ReplaceAll(c.formula, " ", "")); text != ""; {
		token := text[:max(1, len(fortranToken.FindString(text[:min(len(text), 100)])))]
		if len(token) > 1 && isDigit(token[0]) && strings.Count(token, ".") == 2 {
			token, _, _ = strings.Cut(token, ".")
		}
		p.tokens, text = append(p.tokens, token), text[len(token):]
	}
	result = p.level(0)
	if len(p.tokens) > 0 {
		p.fail(c.line, "unexpected %q in the expression", p.tokens[0])
	}
	return result
}

func isDigit(c byte) bool { return c >= '0' && c <= '9' }

func (p *fortran) accept(options ...string) string {
	if len(p.tokens) == 0 || !slices.Contains(options, p.tokens[0]) {
		return ""
	}
	token := p.tokens[0]
	p.tokens = p.tokens[1:]
	return token
}

// fortranLevels are the operators from the loosest.
var fortranLevels = [][]string{{".EQV.", ".NEQV."}, {".OR."}, {".AND."}, {".LT.", ".LE.", ".GT.", ".GE.", ".EQ.", ".NE."}, {"+", "-"}, {"*", "/"}}

const comparisonLevel = 3

func (p *fortran) level(level int) typed {
	if level == len(fortranLevels) {
		return p.signed()
	}
	if level == comparisonLevel && p.accept(".NOT.") != "" {
		defer p.nest()()
		return typed{Expr: p.Not(p.logical(p.level(level))), kind: logicalType}
	}
	left := p.level(level + 1)
	for op := p.accept(fortranLevels[level]...); op != ""; op = p.accept(fortranLevels[level]...) {
		if right := p.level(level + 1); level < comparisonLevel {
			left = typed{Expr: p.connect(op, p.logical(left), p.logical(right)), kind: logicalType}
		} else {
			left = p.operate(op, left, right)
		}
	}
	return left
}

func (p *fortran) nest() (leave func()) {
	p.nesting++
	if p.nesting > mostNesting {
		p.fail(p.line, "the nesting is above the limit of %d", mostNesting)
	}
	return func() { p.nesting-- }
}

func (p *fortran) logical(v typed) *model.Expr {
	if v.kind != logicalType {
		p.fail(p.line, "a number stands where a condition belongs")
	}
	return v.Expr
}

func (p *fortran) numeric(v typed) *model.Expr {
	if v.kind == logicalType {
		p.fail(p.line, "a condition stands where a number belongs")
	}
	return v.Expr
}

func (p *fortran) connect(op string, c, d *model.Expr) *model.Expr {
	switch op {
	case ".AND.":
		return p.And(c, d)
	case ".OR.":
		return p.Or(c, d)
	case ".EQV.":
		return p.Or(p.And(c, d), p.And(p.Not(c), p.Not(d)))
	}
	return p.Or(p.And(c, p.Not(d)), p.And(p.Not(c), d))
}

func (p *fortran) operate(op string, left, right typed) typed {
	x, y, kind := p.numeric(left), p.numeric(right), min(left.kind, right.kind)
	if op == ".GT." || op == ".GE." {
		x, y = y, x
	}
	switch op {
	case ".LT.", ".GT.":
		return typed{Expr: p.Less(x, y), kind: logicalType}
	case ".LE.", ".GE.":
		return typed{Expr: p.LessEq(x, y), kind: logicalType}
	case ".EQ.":
		return typed{Expr: p.Equal(x, y), kind: logicalType}
	case ".NE.":
		return typed{Expr: p.Not(p.Equal(x, y)), kind: logicalType}
	}
	result := map[string]func(x, y *model.Expr) *model.Expr{"+": p.Add, "-": p.Sub, "*": p.Mul, "/": p.Div, "**": p.Pow}[op](x, y)
	if kind == integerType && op == "/" {
		result = p.Call("div", x, y)
	} else if kind == integerType && op == "**" {
		result = truncated(p.Builder, result)
	}
	return typed{Expr: result, kind: kind}
}

func truncated(b *model.Builder, e *model.Expr) *model.Expr {
	if e.Range.Whole {
		return e
	}
	return b.Call("div", e, b.Int(1))
}

func (p *fortran) signed() typed {
	defer p.nest()()
	if sign := p.accept("+", "-"); sign != "" {
		return p.operate(sign, typed{Expr: p.Int(0), kind: integerType}, p.signed())
	}
	base := p.primary()
	if p.accept("**") != "" {
		return p.operate("**", base, p.signed())
	}
	return base
}

func (p *fortran) primary() typed {
	if len(p.tokens) == 0 {
		p.fail(p.line, "the expression ends too soon")
	}
	token := p.accept(p.tokens[0])
	if value, ok := parseNumber(token); ok {
		if strings.ContainsAny(token, ".ED") {
			return typed{Expr: p.Number(value)}
		}
		return typed{Expr: p.Number(value), kind: integerType}
	}
	switch {
	case token == ".TRUE." || token == ".FALSE.":
		return typed{Expr: p.Bool(token == ".TRUE."), kind: logicalType}
	case token == "(":
		return p.arguments(token, 1, 1)[0]
	case token[0] < 'A' || token[0] > 'Z':
		p.fail(p.line, "unexpected %q in the expression", token)
	case p.accept("(") != "":
		return p.intrinsic(token)
	}
	value, known := p.names[token]
	if !known {
		p.fail(p.line, "%v", suggest.Unknown("name", token, slices.Sorted(maps.Keys(p.names))))
	}
	if value.fault != nil {
		panic(value.fault)
	}
	return value
}

// arguments reads up to the closing bracket.
func (p *fortran) arguments(of string, least, most int) (args []typed) {
	args = append(args, p.level(0))
	for p.accept(",") != "" {
		args = append(args, p.level(0))
	}
	if p.accept(")") == "" {
		p.fail(p.line, "a bracket is not closed")
	}
	if len(args) < least || len(args) > most {
		p.fail(p.line, "%s cannot take %d arguments", of, len(args))
	}
	return args
}

// genericNames has the generic name of each specific one.
var genericNames = func() map[string]string {
	names := map[string]string{"ALOG": "LOG", "ALOG10": "LOG10", "IABS": "ABS", "ISIGN": "SIGN", "AMOD": "MOD", "IDINT": "INT", "IFIX": "INT", "IDNINT": "NINT"}
	for _, name := range strings.Fields("ABS SQRT EXP LOG LOG10 SIN COS TAN ASIN ACOS ATAN ATAN2 SINH COSH TANH SIGN MOD") {
		names[name], names["D"+name] = name, name
	}
	for generic, specifics := range map[string]string{"MAX": "MAX0 AMAX1 DMAX1", "MIN": "MIN0 AMIN1 DMIN1", "DBLE": "FLOAT DFLOAT REAL SNGL", "INT": "", "NINT": ""} {
		for _, name := range strings.Fields(generic + " " + specifics) {
			names[name] = generic
		}
	}
	return names
}()

func (p *fortran) intrinsic(specific string) typed {
	name := genericNames[specific]
	if name == "" {
		p.fail(p.line, "%s is no function of Fortran's own, and external Fortran cannot be called", specific)
	}
	count := map[string][2]int{"ATAN2": {2, 2}, "SIGN": {2, 2}, "MOD": {2, 2}, "MAX": {2, math.MaxInt}, "MIN": {2, math.MaxInt}}[name]
	args := p.arguments(specific, max(1, count[0]), max(1, count[1]))
	x, y, kind := p.numeric(args[0]), p.numeric(args[len(args)-1]), min(args[0].kind, args[len(args)-1].kind)
	switch name {
	case "MAX", "MIN":
		for _, arg := range args[1:] {
			x, kind = p.Call(strings.ToLower(name), x, p.numeric(arg)), min(kind, arg.kind)
		}
		return typed{Expr: x, kind: kind}
	case "ABS":
		return typed{Expr: p.Call("abs", x), kind: kind}
	case "SIGN":
		return typed{Expr: p.Select(p.Less(y, p.Int(0)), p.Neg(p.Call("abs", x)), p.Call("abs", x)), kind: kind}
	case "MOD":
		return typed{Expr: p.Sub(x, p.Mul(y, p.Call("div", x, y))), kind: kind}
	case "INT":
		return typed{Expr: truncated(p.Builder, x), kind: integerType}
	case "NINT":
		return typed{Expr: truncated(p.Builder, p.Add(x, p.Scale(0.5, p.Call("sign", x)))), kind: integerType}
	case "DBLE":
		return typed{Expr: x}
	case "ATAN2":
		return typed{Expr: p.Call("atan2", x, y)}
	}
	return typed{Expr: p.Call(strings.ToLower(name), x)}
}

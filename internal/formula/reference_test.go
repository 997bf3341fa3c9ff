package formula_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
)

// dual is a hyper-dual number: a value with its derivatives along two directions, and along both.
type dual struct{ f, u, v, uv float64 }

func number(f float64) dual { return dual{f: f} }

func (a dual) plus(b dual) dual { return dual{a.f + b.f, a.u + b.u, a.v + b.v, a.uv + b.uv} }

func (a dual) times(b dual) dual {
	return dual{a.f * b.f, a.u*b.f + a.f*b.u, a.v*b.f + a.f*b.v, a.uv*b.f + a.u*b.v + a.v*b.u + a.f*b.uv}
}

// through applies a function, given its value and first two derivatives at a.
func (a dual) through(f, slope, bend float64) dual {
	return dual{f, slope * a.u, slope * a.v, slope*a.uv + bend*a.u*a.v}
}

func (a dual) power(p float64) dual {
	return a.through(math.Pow(a.f, p), p*math.Pow(a.f, p-1), p*(p-1)*math.Pow(a.f, p-2))
}

func (a dual) log() dual { return a.through(math.Log(a.f), 1/a.f, -1/(a.f*a.f)) }
func (a dual) exp() dual { return a.through(math.Exp(a.f), math.Exp(a.f), math.Exp(a.f)) }
func (a dual) sin() dual { return a.through(math.Sin(a.f), math.Cos(a.f), -math.Sin(a.f)) }
func (a dual) cos() dual { return a.through(math.Cos(a.f), -math.Sin(a.f), -math.Cos(a.f)) }

func (a dual) atan() dual {
	return a.through(math.Atan(a.f), 1/(1+a.f*a.f), -2*a.f/((1+a.f*a.f)*(1+a.f*a.f)))
}

func (a dual) asin() dual {
	return a.through(math.Asin(a.f), math.Pow(1-a.f*a.f, -0.5), a.f*math.Pow(1-a.f*a.f, -1.5))
}

func (a dual) neg() dual        { return a.times(number(-1)) }
func (a dual) over(b dual) dual { return a.times(b.power(-1)) }
func (a dual) lifted() dual     { return a.times(a).plus(number(1)) }
func (a dual) sinh() dual       { return a.exp().plus(a.neg().exp().neg()).times(number(0.5)) }
func (a dual) cosh() dual       { return a.exp().plus(a.neg().exp()).times(number(0.5)) }

func pick(condition bool, a, b dual) dual {
	if condition {
		return a
	}
	return b
}

// place is where a piece is evaluated: the point, the indices by their depth, and the mini-batch if any.
type place struct {
	x       []dual
	indices [8]int
	batch   []int
}

// piece is some text of a formula, with its meaning worked out apart from the compiler.
type piece struct {
	text string
	at   func(p *place) dual
}

// subscript is a piece of whole-number text.
type subscript struct {
	text string
	at   func(p *place) int
}

var functionsOfOne = []struct {
	text string
	at   func(a dual) dual
}{
	{"(%s)^2", func(a dual) dual { return a.times(a) }},
	{"(-sin(%s)^3)", func(a dual) dual { return a.sin().times(a.sin()).times(a.sin()).neg() }},
	{"cos(%s)", dual.cos},
	{"atan(%s)", dual.atan},
	{"asin(sin(%s)/2)", func(a dual) dual { return a.sin().times(number(0.5)).asin() }},
	{"acos(cos(%s)/2)", func(a dual) dual { return a.cos().times(number(-0.5)).asin().plus(number(math.Pi / 2)) }},
	{"log10(1 + (%s)^2)", func(a dual) dual { return a.lifted().log().over(number(math.Ln10)) }},
	{"tan(sin(%s))", func(a dual) dual { return a.sin().sin().over(a.sin().cos()) }},
	{"exp(cos(%s))", func(a dual) dual { return a.cos().exp() }},
	{"sinh(sin(%s))", func(a dual) dual { return a.sin().sinh() }},
	{"cosh(atan(%s))", func(a dual) dual { return a.atan().cosh() }},
	{"tanh(3sin(%s))", func(a dual) dual { b := a.sin().times(number(3)); return b.sinh().over(b.cosh()) }},
	{"log(1 + (%s)^2)", func(a dual) dual { return a.lifted().log() }},
	{"log1p((%s)^2)", func(a dual) dual { return a.lifted().log() }},
	{"sqrt(1 + (%s)^2)", func(a dual) dual { return a.lifted().power(0.5) }},
	{"(1 + (%s)^2)^-0.3", func(a dual) dual { return a.lifted().power(-0.3) }},
	{"(1 + (%s)^2)^-2", func(a dual) dual { return a.lifted().power(-2) }},
	{"abs(sin(%s) + 0.01)^2.5", func(a dual) dual { b := a.sin().plus(number(0.01)); return pick(b.f < 0, b.neg(), b).power(2.5) }},
	{"sigmoid(atan(%s))", func(a dual) dual { return a.atan().neg().exp().plus(number(1)).power(-1) }},
	{"softplus(atan(%s))", func(a dual) dual { return a.atan().exp().plus(number(1)).log() }},
}

var functionsOfTwo = []struct {
	text string
	at   func(a, b dual) dual
}{
	{"(%s + %s)", dual.plus},
	{"(%s - 0.7*%s)", func(a, b dual) dual { return a.plus(b.times(number(-0.7))) }},
	{"(%s*%s)", dual.times},
	{"(%s*%s/3)", func(a, b dual) dual { return a.times(b).over(number(3)) }},
	{"(%s/(1 + (%s)^2))", func(a, b dual) dual { return a.over(b.lifted()) }},
	{"min(%s, %s + 0.013)", func(a, b dual) dual { b = b.plus(number(0.013)); return pick(a.f < b.f, a, b) }},
	{"max(%s, %s - 0.013)", func(a, b dual) dual { b = b.plus(number(-0.013)); return pick(a.f > b.f, a, b) }},
	{"(2 + sin(%s))^cos(%s)", func(a, b dual) dual { return a.sin().plus(number(2)).log().times(b.cos()).exp() }},
	{"atan(%s, 1 + (%s)^2)", func(a, b dual) dual { return a.over(b.lifted()).atan() }},
	// The branch that is not taken is NaN, as are its derivatives.
	{"ifelse(%[1]s > 0.213, log(%[1]s - 0.113), %[2]s)", func(a, b dual) dual { return pick(a.f > 0.213, a.plus(number(-0.113)).log(), b) }},
}

// generator makes random formulas in a vector x of n elements and a grid G, whose subscripts start at 0.
type generator struct {
	*rand.Rand
	n, rows, cols int
	// spans has the least and the greatest value of each enclosing index, and terms their combinations.
	spans [][2]int
	terms int
}

const (
	indexNames = "ijklpqrs"
	dataRows   = 40
	mostTerms  = 6000
)

func (g *generator) variables() int { return g.n + g.rows*g.cols }

func shuffled(e, n int) int { return (e*e*7 + 3*e) % n }

func design(i, j int) float64 { return math.Sin(float64(i*j + i)) }

func (g *generator) declarations() string {
	return fmt.Sprintf(`param n = %d
var x[i in 1:n]
var G[r in 0:%d, c in 0:%d]
const I[e in 0:%d] = mod(7e^2 + 3e, n) + 1
const A[i in 1:%[4]d, j in 1:n] = sin(i*j + i)
let y[j in 1:n] = x[j]^2
`, g.n, g.rows-1, g.cols-1, dataRows)
}

// subscript returns one that stays from lo to hi, in any of the ways that the compiler tells apart.
func (g *generator) subscript(lo, hi int) subscript {
	if len(g.spans) == 0 || g.IntN(8) == 0 {
		value := lo + g.IntN(hi-lo+1)
		return subscript{fmt.Sprint(value), func(*place) int { return value }}
	}
	factors, text, least, most := make([]int, len(g.spans)), "", 0, 0
	for depth, span := range g.spans {
		if depth == len(g.spans)-1 && g.IntN(4) > 0 || g.IntN(2) == 0 {
			factors[depth] = []int{1, 1, 1, 1, 1, -1, 2, 3}[g.IntN(8)]
		}
		text += fmt.Sprintf("%d*%c + ", factors[depth], indexNames[depth])
		least += min(factors[depth]*span[0], factors[depth]*span[1])
		most += max(factors[depth]*span[0], factors[depth]*span[1])
	}
	shift := lo - least + g.IntN(max(1, min(4, hi-lo-most+least+1)))
	straight := func(p *place) int {
		value := shift
		for depth, factor := range factors {
			value += factor * p.indices[depth]
		}
		return value
	}
	text += fmt.Sprint(shift)
	switch length, form := hi-lo+1, g.IntN(6); {
	case most+shift <= hi && form > 0:
		return subscript{text, straight}
	case form%3 == 1:
		return subscript{fmt.Sprintf("min(%s, %d)", text, hi), func(p *place) int { return min(straight(p), hi) }}
	case form%3 == 2:
		return subscript{fmt.Sprintf("mod(%s, %d) + %d", text, length, lo), func(p *place) int { return straight(p)%length + lo }}
	default:
		return subscript{fmt.Sprintf("mod(I[mod(%s, %d)], %d) + %d", text, dataRows, length, lo), func(p *place) int {
			return (shuffled(straight(p)%dataRows, g.n)+1)%length + lo
		}}
	}
}

func (g *generator) leaf() piece {
	n, cols := g.n, g.cols
	switch form := g.IntN(12); {
	case form == 0 && len(g.spans) > 0:
		depth := g.IntN(len(g.spans))
		return piece{fmt.Sprintf("(%c/n)", indexNames[depth]), func(p *place) dual { return number(float64(p.indices[depth]) / float64(n)) }}
	case form == 1 && g.terms*n <= mostTerms:
		row, name := g.subscript(1, dataRows), "xy"[g.IntN(2)]
		return piece{fmt.Sprintf("(dot(A[%s], %c)/n)", row.text, name), func(p *place) (sum dual) {
			for j, x := range p.x[:n] {
				sum = sum.plus(pick(name == 'x', x, x.times(x)).times(number(design(row.at(p), j+1) / float64(n))))
			}
			return sum
		}}
	case form == 2 && len(g.spans) == 1 && g.spans[0][1]+8 <= n:
		return piece{"(sum(exp(sin(x[w])*cos(w)) for w in i:i + 8)/9)^2", func(p *place) (sum dual) {
			for w := p.indices[0]; w <= p.indices[0]+8; w++ {
				sum = sum.plus(p.x[w-1].sin().times(number(math.Cos(float64(w)))).exp().over(number(9)))
			}
			return sum.times(sum)
		}}
	case form <= 4:
		r, c := g.subscript(0, g.rows-1), g.subscript(0, cols-1)
		return piece{fmt.Sprintf("G[%s, %s]", r.text, c.text), func(p *place) dual { return p.x[n+r.at(p)*cols+c.at(p)] }}
	}
	i := g.subscript(1, n)
	return piece{"x[" + i.text + "]", func(p *place) dual { return p.x[i.at(p)-1] }}
}

func (g *generator) expression(depth int) piece {
	switch form := g.IntN(10); {
	case depth <= 0:
		return g.leaf()
	case form <= 1 && len(g.spans) < 3 && g.terms < mostTerms/4:
		return g.sum(depth-1, false)
	case form <= 3:
		f, a := functionsOfOne[g.IntN(len(functionsOfOne))], g.expression(depth-1)
		return piece{fmt.Sprintf(f.text, a.text), func(p *place) dual { return f.at(a.at(p)) }}
	case form == 4 && len(g.spans) > 0:
		level, a, b := g.IntN(len(g.spans)), g.expression(depth-1), g.expression(depth-2)
		return piece{fmt.Sprintf("ifelse(mod(%c, 3) != 1 && %[1]c > 2, %s, %s)", indexNames[level], a.text, b.text), func(p *place) dual {
			return pick(p.indices[level]%3 != 1 && p.indices[level] > 2, a.at(p), b.at(p))
		}}
	}
	f, a, b := functionsOfTwo[g.IntN(len(functionsOfTwo))], g.expression(depth-1), g.expression(depth-1-g.IntN(2))
	return piece{fmt.Sprintf(f.text, a.text, b.text), func(p *place) dual { return f.at(a.at(p), b.at(p)) }}
}

// sum returns a sum that is scaled like a mean, or else the mean that mini-batches sample.
func (g *generator) sum(depth int, sampled bool) piece {
	level, stride, first := len(g.spans), []int{1, 1, 1, 2, 3}[g.IntN(5)], 1+g.IntN(2)
	last := min(first+mostTerms/g.terms, first+[]int{1, 3, 19, g.rows - 3, g.cols - 3, g.n - 6, g.n - 6, g.n - 6}[g.IntN(8)])
	last = max(last, first+stride)
	from, to := func(*place) int { return first }, func(*place) int { return last }
	text := fmt.Sprintf("%d:%d:%d", first, stride, last)
	if form := g.IntN(6); level > 0 && form < 2 { // a triangle, or a window that the end cuts short
		outer, width := indexNames[level-1], 1+g.IntN(5)
		first, stride, from = g.spans[level-1][0], 1, func(p *place) int { return p.indices[level-1] }
		if text = fmt.Sprintf("%c:%d", outer, last); form == 1 {
			text, to = fmt.Sprintf("%c:min(%[1]c + %d, %d)", outer, width, last), func(p *place) int { return min(p.indices[level-1]+width, last) }
		}
	}
	count, before := max(1, (last-first)/stride+1), g.terms
	g.spans, g.terms = append(g.spans, [2]int{first, max(first, last)}), g.terms*count
	term := g.expression(depth)
	g.spans, g.terms = g.spans[:level], before
	whole := piece{fmt.Sprintf("(sum(%s for %c in %s)/%d)", term.text, indexNames[level], text, count), func(p *place) (sum dual) {
		for i := from(p); i <= to(p); i += stride {
			p.indices[level] = i
			sum = sum.plus(term.at(p))
		}
		return sum.over(number(float64(count)))
	}}
	if !sampled {
		return whole
	}
	return piece{fmt.Sprintf("mean(%s for i in %s)", term.text, text), func(p *place) (sum dual) {
		if p.batch == nil {
			return whole.at(p)
		}
		for _, k := range p.batch {
			p.indices[0] = first + stride*k
			sum = sum.plus(term.at(p))
		}
		return sum.over(number(float64(len(p.batch))))
	}}
}

// randomFormula returns a whole formula, and the number of its variables.
func randomFormula(seed uint64) (f piece, variables int) {
	g := &generator{Rand: rand.New(rand.NewPCG(seed, 0)), terms: 1}
	g.n, g.rows, g.cols = []int{9, 12, 37, 150, 700, 3300}[g.IntN(6)], 5+g.IntN(25), 5+g.IntN(25)
	mean, sum, rest := g.sum(1+g.IntN(3), true), g.sum(1+g.IntN(3), false), g.expression(g.IntN(4))
	text := g.declarations() + "minimize 2*" + strings.Join([]string{mean.text, sum.text, rest.text}, " +\n")
	return piece{text, func(p *place) dual { return mean.at(p).times(number(2)).plus(sum.at(p)).plus(rest.at(p)) }}, g.variables()
}

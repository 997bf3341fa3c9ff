package lower

import (
	"math"

	"example.com/saddlebench/internal/compiler/expr"
	"example.com/saddlebench/internal/formula/model"
)

// emitter writes expressions in the kernel language. What it makes of an expression depends on
// nothing around it, so f has the same bits with and without the gradient.
type emitter struct {
	k       *expr.Kernel
	element *model.Expr
	load    loader
	values  map[*model.Expr]expr.Float
	masks   map[*model.Expr]expr.Mask
	// loops has the sums that run together, by their index and their count.
	loops map[[2]*model.Expr][]*model.Expr
}

// loader reads an element of an array, and has an emitter write its position.
type loader func(e *emitter, a *model.Array, position *model.Expr) expr.Float

func newEmitter(k *expr.Kernel, element *model.Expr, roots []*model.Expr) *emitter {
	e := &emitter{
		k: k, element: element, values: map[*model.Expr]expr.Float{element: k.Index()},
		masks: map[*model.Expr]expr.Mask{}, loops: map[[2]*model.Expr][]*model.Expr{},
	}
	for _, n := range model.Order(roots...) {
		if n.Kind == model.Sum {
			e.loops[loopOf(n)] = append(e.loops[loopOf(n)], n)
		}
	}
	return e
}

func loopOf(sum *model.Expr) [2]*model.Expr { return [2]*model.Expr{sum.Args[0], sum.Args[2]} }

func (e *emitter) floats(nodes []*model.Expr) []expr.Float {
	values := make([]expr.Float, len(nodes))
	for i, n := range nodes {
		values[i] = e.float(n)
	}
	return values
}

func (e *emitter) float(n *model.Expr) expr.Float {
	value, known := e.values[n]
	if known {
		return value
	}
	switch n.Kind {
	case model.Number:
		value = e.k.Const(n.Value)
	case model.Linear:
		value = e.linear(n, 0)
	case model.Element:
		value = e.load(e, n.Array, n.Args[0])
	case model.Sum:
		value = e.loop(n)
	default:
		value = e.call(n)
	}
	e.values[n] = value
	return value
}

// linear returns a whole number plus a shift. The element's index is added last, so that a target
// can see that neighbouring elements read neighbouring places.
func (e *emitter) linear(n *model.Expr, shift int) expr.Float {
	constant, atoms, factors := n.Form()
	sum, isZero := e.k.Const(constant+float64(shift)), constant+float64(shift) == 0
	for _, last := range []bool{false, true} {
		for i, atom := range atoms {
			switch {
			case (atom == e.element) != last:
				continue
			case factors[i] != 1:
				sum = e.float(atom).MulAdd(factors[i], sum)
			case isZero:
				sum = e.float(atom)
			default:
				sum = e.float(atom).Add(sum)
			}
			isZero = false
		}
	}
	return sum
}

func (e *emitter) loop(n *model.Expr) expr.Float {
	together := e.loops[loopOf(n)]
	results := e.k.Loop(e.float(n.Args[2]), func(step expr.Float) (terms []expr.Float) {
		e.values[n.Args[0]] = step
		for _, sum := range together {
			terms = append(terms, e.float(sum.Args[1]))
		}
		return terms
	})
	for i, sum := range together {
		e.values[sum] = results[i]
	}
	return e.values[n]
}

func (e *emitter) call(n *model.Expr) expr.Float {
	switch n.Function {
	case model.Select:
		if n.Args[0].Function == model.Not {
			return e.mask(n.Args[0].Args[0]).Select(e.float(n.Args[2]), e.float(n.Args[1]))
		}
		return e.mask(n.Args[0]).Select(e.float(n.Args[1]), e.float(n.Args[2]))
	case model.Add:
		return e.add(n.Args[0], n.Args[1])
	case model.Remainder:
		if digit, ok := e.digit(n.Args[0], n.Args[1]); ok {
			return digit
		}
	case model.Quotient: // as a digit, a target knows it to be equal throughout a vector
		if n.Args[0] == e.element && n.Args[1].Is(expr.Lanes) {
			return e.k.Digit(0, expr.Lanes, e.element.Count/expr.Lanes+1)
		}
	}
	return n.Function.Kernel(e.floats(n.Args))
}

// add takes a product into a fused multiply-add. A difference of two products is left alone, so
// that it is zero when they are equal.
func (e *emitter) add(x, y *model.Expr) expr.Float {
	if x.Function == model.Mul && (y.Function != model.Mul || x.Args[0].Is(-1)) {
		x, y = y, x
	}
	switch {
	case y.Function != model.Mul:
		return e.float(x).Add(e.float(y))
	case y.Args[0].Is(-1) && y.Args[1].Function == model.Mul && x.Function != model.Mul:
		return e.float(y.Args[1].Args[0]).Neg().MulAdd(e.float(y.Args[1].Args[1]), e.float(x))
	case y.Args[0].Is(-1):
		return e.float(x).Sub(e.float(y.Args[1]))
	case x.Function == model.Mul && x.Args[0].Kind == model.Number && y.Args[0].Is(-x.Args[0].Value):
		return e.float(x).Add(e.float(y))
	}
	return e.float(y.Args[0]).MulAdd(e.float(y.Args[1]), e.float(x))
}

// digit recognises a digit of the element's index, which a target computes in integers or not at all.
func (e *emitter) digit(n, modulus *model.Expr) (digit expr.Float, ok bool) {
	divisor := 1.0
	if n.Function == model.Quotient && n.Args[1].Kind == model.Number {
		n, divisor = n.Args[0], n.Args[1].Value
	}
	shift, ok := offsetFrom(n, e.element)
	if !ok || modulus.Kind != model.Number || divisor*modulus.Value > model.MostTerms {
		return digit, false
	}
	period := int(divisor * modulus.Value)
	return e.k.Digit((shift%period+period)%period, int(divisor), int(modulus.Value)), true
}

func (e *emitter) mask(n *model.Expr) expr.Mask {
	m, known := e.masks[n]
	if known {
		return m
	}
	switch n.Function {
	case model.Less:
		m = e.float(n.Args[0]).Less(e.float(n.Args[1]))
	case model.LessEq:
		m = e.float(n.Args[0]).LessEq(e.float(n.Args[1]))
	case model.Equal:
		m = e.float(n.Args[0]).Equal(e.float(n.Args[1]))
	case model.NonNegative:
		m = e.nonNegative(n.Args[0])
	case model.And:
		m = e.mask(n.Args[0]).And(e.mask(n.Args[1]))
	case model.Or:
		m = e.mask(n.Args[0]).Or(e.mask(n.Args[1]))
	default:
		m = e.mask(n.Args[0]).Not()
	}
	e.masks[n] = m
	return m
}

// nonNegative compares a lone atom with its bound. For the element's index that is a range, which
// a target resolves outside its loop.
func (e *emitter) nonNegative(n *model.Expr) expr.Mask {
	constant, atoms, factors := n.Form()
	if len(atoms) > 1 {
		return e.k.Const(0).LessEq(e.float(n))
	}
	switch bound := -constant / factors[0]; {
	case atoms[0] == e.element && factors[0] > 0:
		return e.k.Within(int(math.Ceil(bound)), e.element.Count)
	case atoms[0] == e.element:
		return e.k.Within(0, int(math.Floor(bound))+1)
	case factors[0] > 0:
		return e.k.Const(math.Ceil(bound)).LessEq(e.float(atoms[0]))
	default:
		return e.float(atoms[0]).LessEq(math.Floor(bound))
	}
}

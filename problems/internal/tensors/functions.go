package tensors

import (
	"math"

	"example.com/saddlebench/internal/compiler/expr"
)

// function is an operation on one or two elements. A new one is one row of the table below.
type function struct {
	// cost is roughly the number of instructions.
	cost   int
	kernel func(x, y expr.Float) expr.Float
	// slopes returns g times the derivatives of z = f(x, y) by x and y. Nil stands for a flat function.
	slopes func(g, x, y, z term) (dx, dy term)
	// fold, where it is set, computes the function of constants.
	fold func(x, y float64) float64
	// kinked marks a function that is not smooth everywhere.
	kinked bool
}

// term is a node with its builder, for writing formulas.
type term struct {
	b *Builder
	*Node
}

func (t term) call(name string) term         { return term{t.b, t.b.apply(name, t.Node)} }
func (t term) with(name string, u term) term { return term{t.b, t.b.apply(name, t.Node, u.Node)} }
func (t term) times(u term) term             { return t.with("mul", u) }
func (t term) over(u term) term              { return t.with("div", u) }
func (t term) minus(u term) term             { return t.with("sub", u) }
func (t term) like(value float64) term       { return term{t.b, t.b.constant(value, t.size)} }
func (t term) scaled(factor float64) term    { return t.times(t.like(factor)) }
func (t term) shifted(by float64) term       { return t.with("add", t.like(by)) }

// ofOne is the row of a smooth function, whose slope is in terms of its argument x and its value z.
func ofOne(cost int, kernel func(expr.Float) expr.Float, slope func(g, x, z term) term) *function {
	return &function{
		cost: cost, kernel: func(x, _ expr.Float) expr.Float { return kernel(x) },
		slopes: func(g, x, _, z term) (dx, dy term) { return slope(g, x, z), term{} },
	}
}

func stepped(kernel func(x, y expr.Float) expr.Float) *function {
	return &function{cost: 2, kernel: kernel, kinked: true}
}

func comparison(holds func(x, y expr.Float) expr.Mask) *function {
	return stepped(func(x, y expr.Float) expr.Float { return holds(x, y).Select(1, 0) })
}

// unlessInfinite is for a function that would hide an overflow by bringing it back into range.
func unlessInfinite(f func(expr.Float) expr.Float) func(expr.Float) expr.Float {
	return func(x expr.Float) expr.Float { return x.MulAdd(0, f(x)) }
}

func expm1(x expr.Float) expr.Float {
	half := x.Mul(0.5).Tanh()
	return x.Abs().Less(1).Select(half.Add(half).Div(half.Neg().Add(1)), x.Exp().Sub(1))
}

// power multiplies out a small whole exponent, which is faster and closer than the general way.
func (t term) power(exponent term) term {
	switch e := exponent.value(); {
	case exponent.op != opConstant || e != math.Trunc(e) || e < 0 || e > 16:
		return t.with("pow", exponent)
	case e == 0:
		return t.like(1)
	case math.Mod(e, 2) == 0:
		return t.power(t.like(e / 2)).call("square")
	default:
		return t.power(t.like(e - 1)).times(t)
	}
}

var functions map[string]*function

func init() {
	functions = map[string]*function{
		"add": {
			cost: 1, kernel: func(x, y expr.Float) expr.Float { return x.Add(y) }, fold: func(x, y float64) float64 { return x + y },
			slopes: func(g, _, _, _ term) (dx, dy term) { return g, g },
		},
		"sub": {
			cost: 1, kernel: func(x, y expr.Float) expr.Float { return x.Sub(y) }, fold: func(x, y float64) float64 { return x - y },
			slopes: func(g, _, _, _ term) (dx, dy term) { return g, g.scaled(-1) },
		},
		"mul": {
			cost: 1, kernel: func(x, y expr.Float) expr.Float { return x.Mul(y) }, fold: func(x, y float64) float64 { return x * y },
			slopes: func(g, x, y, _ term) (dx, dy term) { return g.times(y), g.times(x) },
		},
		"div": {
			cost: 6, kernel: func(x, y expr.Float) expr.Float { return x.Div(y) }, fold: func(x, y float64) float64 { return x / y },
			slopes: func(g, _, y, z term) (dx, dy term) { return g.over(y), g.over(y).times(z).scaled(-1) },
		},
		"pow": {
			cost: 76, kernel: expr.Float.Pow,
			slopes: func(g, x, y, z term) (dx, dy term) {
				return g.times(y).times(x.power(y.shifted(-1))), g.times(z).times(x.call("log"))
			},
		},
		"abs": {
			cost: 1, kernel: func(x, _ expr.Float) expr.Float { return x.Abs() }, kinked: true,
			slopes: func(g, x, _, _ term) (dx, dy term) { return g.times(x.call("sign")), term{} },
		},
		// hold is the identity, but counts as a constant.
		"hold": {kernel: func(x, _ expr.Float) expr.Float { return x }},

		"neg":      ofOne(1, expr.Float.Neg, func(g, _, _ term) term { return g.scaled(-1) }),
		"square":   ofOne(1, expr.Float.Square, func(g, x, _ term) term { return g.scaled(2).times(x) }),
		"sqrt":     ofOne(8, expr.Float.Sqrt, func(g, _, z term) term { return g.scaled(0.5).over(z) }),
		"exp":      ofOne(28, expr.Float.Exp, func(g, _, z term) term { return g.times(z) }),
		"expm1":    ofOne(64, expm1, func(g, x, _ term) term { return g.times(x.call("exp")) }),
		"log":      ofOne(36, expr.Float.Log, func(g, x, _ term) term { return g.over(x) }),
		"log1p":    ofOne(44, expr.Float.Log1p, func(g, x, _ term) term { return g.over(x.shifted(1)) }),
		"sin":      ofOne(22, expr.Float.Sin, func(g, x, _ term) term { return g.times(x.call("cos")) }),
		"cos":      ofOne(22, expr.Float.Cos, func(g, x, _ term) term { return g.scaled(-1).times(x.call("sin")) }),
		"tanh":     ofOne(32, unlessInfinite(expr.Float.Tanh), func(g, _, z term) term { return g.times(z.like(1).minus(z.call("square"))) }),
		"sigmoid":  ofOne(36, unlessInfinite(expr.Float.Sigmoid), func(g, _, z term) term { return g.times(z.times(z.like(1).minus(z))) }),
		"softplus": ofOne(64, unlessInfinite(expr.Float.Softplus), func(g, x, _ term) term { return g.times(x.call("sigmoid")) }),

		"sign":  stepped(func(x, _ expr.Float) expr.Float { return x.Sign() }),
		"floor": stepped(func(x, _ expr.Float) expr.Float { return x.Floor() }),
		"ceil":  stepped(func(x, _ expr.Float) expr.Float { return x.Neg().Floor().Neg() }),
		"<":     comparison(func(x, y expr.Float) expr.Mask { return x.Less(y) }),
		"<=":    comparison(func(x, y expr.Float) expr.Mask { return x.LessEq(y) }),
		">":     comparison(func(x, y expr.Float) expr.Mask { return y.Less(x) }),
		">=":    comparison(func(x, y expr.Float) expr.Mask { return y.LessEq(x) }),
		"==":    comparison(func(x, y expr.Float) expr.Mask { return x.Equal(y) }),
		"!=":    comparison(func(x, y expr.Float) expr.Mask { return x.Equal(y).Not() }),
	}
}

// IsFunction reports whether Builder.Apply knows the name.
func IsFunction(name string) bool { return functions[name] != nil }

// IsKinked reports whether the name is that of a function which is not smooth everywhere.
func IsKinked(name string) bool { return IsFunction(name) && functions[name].kinked }

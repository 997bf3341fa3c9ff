package model

import (
	"maps"
	"math"
	"slices"

	"example.com/saddlebench/internal/compiler/expr"
)

// Function is an operation on up to three numbers. A new one is one row of the table below.
type Function struct {
	Name  string
	Arity int
	// Host computes it before the run, and Kernel during it.
	Host   func(x, y, z float64) float64
	Kernel func(args []expr.Float) expr.Float
	// Slopes returns the derivatives of the call e by its arguments. A nil stands for zero.
	Slopes func(b *Builder, e *Expr, args []*Expr) []*Expr
	// Cost is roughly the number of instructions.
	Cost int

	// simplify returns a simpler expression or nil, and bounds the range of the result.
	simplify func(b *Builder, args []*Expr) *Expr
	bounds   func(x, y, z Range) Range
}

// The functions whose calls other packages take apart. Conditions have no Kernel, nor has a
// function that simplify always rewrites; Uniform and Normal exist on the host alone.
var (
	Add         = new(Function)
	Mul         = new(Function)
	Div         = new(Function)
	Min         = new(Function)
	Max         = new(Function)
	Select      = new(Function)
	And         = new(Function)
	Or          = new(Function)
	Not         = new(Function)
	Less        = new(Function)
	LessEq      = new(Function)
	Equal       = new(Function)
	NonNegative = new(Function)
	Quotient    = new(Function)
	Remainder   = new(Function)
	Uniform     = new(Function)
	Normal      = new(Function)
	promise     = new(Function)
)

var functions = map[string]*Function{}

// Lookup returns the function or the operator of that name, which must exist.
func Lookup(name string) *Function { return functions[name] }

// Named returns the function that a formula may call by that name, or nil.
func Named(name string) *Function {
	if name == "" || name[0] < 'a' || name[0] > 'z' {
		return nil
	}
	return functions[name]
}

// Names returns the names that Named knows, in order.
func Names() []string {
	return slices.DeleteFunc(slices.Sorted(maps.Keys(functions)), func(name string) bool { return Named(name) == nil })
}

// ofOne is the row of a function of one number, whose slope is in terms of its argument x and its value y.
func ofOne(name string, cost int, host func(float64) float64, kernel func(expr.Float) expr.Float, values Range, slope func(b *Builder, x, y *Expr) *Expr) *Function {
	return &Function{
		Name: name, Arity: 1, Cost: cost,
		Host:   func(x, _, _ float64) float64 { return host(x) },
		Kernel: func(args []expr.Float) expr.Float { return kernel(args[0]) },
		Slopes: func(b *Builder, e *Expr, args []*Expr) []*Expr { return []*Expr{slope(b, args[0], e)} },
		bounds: func(_, _, _ Range) Range { return values },
	}
}

// ofTwo is the row of a function of two numbers, whose slopes are in terms of those and its value z.
func ofTwo(name string, cost int, host func(x, y float64) float64, kernel func(x, y expr.Float) expr.Float, slopes func(b *Builder, x, y, z *Expr) (dx, dy *Expr)) *Function {
	f := &Function{Name: name, Arity: 2, Cost: cost, Host: func(x, y, _ float64) float64 { return host(x, y) }}
	if kernel != nil {
		f.Kernel = func(args []expr.Float) expr.Float { return kernel(args[0], args[1]) }
	}
	if slopes != nil {
		f.Slopes = func(b *Builder, e *Expr, args []*Expr) []*Expr {
			dx, dy := slopes(b, args[0], args[1], e)
			return []*Expr{dx, dy}
		}
	}
	return f
}

// unlessInfinite is for a function that would bring an overflowed value back into range if it had
// the true one. Then x/sqrt(1 + x^2) is NaN for a huge x, rather than 0.
func unlessInfinite(f func(expr.Float) expr.Float) func(expr.Float) expr.Float {
	return func(x expr.Float) expr.Float { return f(x.NaNIfInfinite()) }
}

func condition(name string, arity int, holds func(x, y float64) bool) *Function {
	return &Function{Name: name, Arity: arity, Cost: 1, Host: func(x, y, _ float64) float64 { return truth(holds(x, y)) }}
}

func (f *Function) simplified(simplify func(*Builder, []*Expr) *Expr) *Function {
	f.simplify = simplify
	return f
}

func (f *Function) bounded(bounds func(x, y Range) Range) *Function {
	f.bounds = func(x, y, _ Range) Range { return bounds(x, y) }
	return f
}

func (f *Function) as(variable *Function) *Function {
	*variable = *f
	return variable
}

func init() {
	for _, f := range slices.Concat(smoothFunctions(), steppedFunctions(), operators()) {
		functions[f.Name] = f
	}
}

func smoothFunctions() []*Function {
	positive, unit := Range{Hi: math.Inf(1)}, Range{Lo: -1, Hi: 1}
	square := func(b *Builder, x *Expr) *Expr { return b.Mul(x, x) }
	over := func(b *Builder, x *Expr) *Expr { return b.Div(b.Int(1), x) }
	cosine := func(b *Builder, sine *Expr) *Expr { return b.Call("sqrt", b.Sub(b.Int(1), square(b, sine))) }
	return []*Function{
		ofOne("exp", 28, math.Exp, expr.Float.Exp, positive, func(_ *Builder, _, y *Expr) *Expr { return y }),
		ofOne("log", 36, math.Log, unlessInfinite(expr.Float.Log), Anything, func(b *Builder, x, _ *Expr) *Expr { return over(b, x) }),
		ofOne("log10", 38, math.Log10, func(x expr.Float) expr.Float { return x.NaNIfInfinite().Log().Div(math.Ln10) }, Anything,
			func(b *Builder, x, _ *Expr) *Expr { return b.Scale(1/math.Ln10, over(b, x)) }),
		ofOne("log1p", 44, math.Log1p, unlessInfinite(expr.Float.Log1p), Anything, func(b *Builder, x, _ *Expr) *Expr { return over(b, b.Shift(x, 1)) }),
		ofOne("sqrt", 8, math.Sqrt, unlessInfinite(expr.Float.Sqrt), positive, func(b *Builder, _, y *Expr) *Expr { return b.Scale(0.5, over(b, y)) }),
		ofOne("sin", 22, math.Sin, expr.Float.Sin, unit, func(b *Builder, x, _ *Expr) *Expr { return b.Call("cos", x) }),
		ofOne("cos", 22, math.Cos, expr.Float.Cos, unit, func(b *Builder, x, _ *Expr) *Expr { return b.Neg(b.Call("sin", x)) }),
		ofOne("tan", 48, math.Tan, expr.Float.Tan, Anything, func(b *Builder, _, y *Expr) *Expr { return b.Shift(square(b, y), 1) }),
		ofOne("asin", 60, math.Asin, expr.Float.Asin, Anything, func(b *Builder, x, _ *Expr) *Expr { return over(b, cosine(b, x)) }),
		ofOne("acos", 60, math.Acos, expr.Float.Acos, Anything, func(b *Builder, x, _ *Expr) *Expr { return b.Neg(over(b, cosine(b, x))) }),
		ofOne("atan", 40, math.Atan, expr.Float.Atan, Anything, func(b *Builder, x, _ *Expr) *Expr { return over(b, b.Shift(square(b, x), 1)) }),
		ofOne("sinh", 60, math.Sinh, expr.Float.Sinh, Anything, func(b *Builder, x, _ *Expr) *Expr { return b.Call("cosh", x) }),
		ofOne("cosh", 34, math.Cosh, expr.Float.Cosh, positive, func(b *Builder, x, _ *Expr) *Expr { return b.Call("sinh", x) }),
		ofOne("tanh", 32, math.Tanh, expr.Float.Tanh, unit, func(b *Builder, _, y *Expr) *Expr { return b.Sub(b.Int(1), square(b, y)) }),
		ofOne("sigmoid", 36, sigmoid, expr.Float.Sigmoid, Range{Hi: 1}, func(b *Builder, x, y *Expr) *Expr { return b.Mul(y, b.Call("sigmoid", b.Neg(x))) }),
		ofOne("softplus", 64, softplus, expr.Float.Softplus, positive, func(b *Builder, x, _ *Expr) *Expr { return b.Call("sigmoid", x) }),
		ofTwo("atan2", 50, math.Atan2, expr.Float.Atan2, func(b *Builder, y, x, _ *Expr) (dy, dx *Expr) {
			scale := over(b, b.Add(square(b, x), square(b, y)))
			return b.Mul(x, scale), b.Neg(b.Mul(y, scale))
		}),
		ofTwo("^", 76, math.Pow, func(x, y expr.Float) expr.Float { return x.NaNIfInfinite().Pow(y) }, func(b *Builder, x, y, z *Expr) (dx, dy *Expr) {
			zero := b.Int(0) // x^0 and 0^y are flat, though the general slopes are NaN there
			return b.Select(b.Equal(y, zero), zero, b.Mul(y, b.Pow(x, b.Shift(y, -1)))), b.Select(b.Equal(z, zero), zero, b.Mul(z, b.Call("log", x)))
		}).simplified(simplifyPow),
	}
}

// steppedFunctions have kinks or jumps. Min, Max and Select pass on the derivative of the argument that they choose.
func steppedFunctions() []*Function {
	flat := func(*Builder, *Expr, *Expr) *Expr { return nil }
	ceil := func(x expr.Float) expr.Float { return x.Neg().Floor().Neg() }
	keepWhole := func(_ *Builder, args []*Expr) *Expr {
		if args[0].Range.Whole {
			return args[0]
		}
		return nil
	}
	return []*Function{
		// At 0 it takes the side of the positive numbers, so that abs(x)^2 has its curvature there.
		ofOne("abs", 1, math.Abs, expr.Float.Abs, Anything, func(b *Builder, x, _ *Expr) *Expr { return b.Select(b.Less(x, b.Int(0)), b.Int(-1), b.Int(1)) }).
			bounded(func(x, _ Range) Range { return x.abs() }),
		ofOne("sign", 4, sign, expr.Float.Sign, Anything, flat).bounded(func(x, _ Range) Range { return Range{-1, 1, x.Whole} }),
		ofOne("floor", 1, math.Floor, expr.Float.Floor, Anything, flat).simplified(keepWhole).
			bounded(func(x, _ Range) Range { return x.floor() }),
		ofOne("ceil", 3, math.Ceil, ceil, Anything, flat).simplified(keepWhole).
			bounded(func(x, _ Range) Range { return between(math.Ceil(x.Lo), math.Ceil(x.Hi), true) }),
		ofTwo("min", 4, math.Min, expr.Float.Min, nil).
			bounded(func(x, y Range) Range { return between(min(x.Lo, y.Lo), min(x.Hi, y.Hi), x.Whole && y.Whole) }).as(Min),
		ofTwo("max", 4, math.Max, expr.Float.Max, nil).
			bounded(func(x, y Range) Range { return between(max(x.Lo, y.Lo), max(x.Hi, y.Hi), x.Whole && y.Whole) }).as(Max),
		ofTwo("mod", 0, flooredMod, nil, nil).simplified(simplifyMod),
		ofTwo("div", 0, func(x, y float64) float64 { return math.Trunc(x / y) }, nil, nil).simplified(simplifyTruncated),
	}
}

// operators cannot be called by name.
func operators() []*Function {
	quotient := func(x, y expr.Float) expr.Float { return x.Add(0.5).Mul(x.Const(1).Div(y)).Floor() } // the half keeps rounding from crossing a whole number
	return []*Function{
		ofTwo("+", 1, func(x, y float64) float64 { return x + y }, func(x, y expr.Float) expr.Float { return x.Add(y) },
			func(b *Builder, _, _, _ *Expr) (dx, dy *Expr) { return b.Int(1), b.Int(1) }).simplified(simplifyAdd).bounded(Range.plus).as(Add),
		ofTwo("*", 1, func(x, y float64) float64 { return x * y }, func(x, y expr.Float) expr.Float { return x.Mul(y) },
			func(b *Builder, x, y, _ *Expr) (dx, dy *Expr) {
				if x == y {
					return b.Scale(2, x), nil
				}
				return y, x
			}).simplified(simplifyMul).bounded(Range.times).as(Mul),
		ofTwo("/", 6, func(x, y float64) float64 { return x / y }, func(x, y expr.Float) expr.Float { return x.Div(y) },
			func(b *Builder, _, y, z *Expr) (dx, dy *Expr) {
				reciprocal := b.Div(b.Int(1), y)
				return reciprocal, b.Neg(b.Mul(z, reciprocal))
			}).simplified(simplifyDiv).bounded(Range.over).as(Div),

		// Both take whole numbers and a positive divisor, and round the quotient down.
		ofTwo("(quotient)", 3, func(x, y float64) float64 { return math.Floor(x / y) }, quotient, nil).
			simplified(simplifyQuotient).bounded(func(x, y Range) Range { return x.over(y).floor() }).as(Quotient),
		ofTwo("(remainder)", 4, flooredMod, func(x, y expr.Float) expr.Float { return quotient(x, y).MulAdd(y.Neg(), x) }, nil).
			simplified(simplifyRemainder).bounded(func(_, y Range) Range { return between(0, y.Hi-1, true) }).as(Remainder),

		condition("<", 2, func(x, y float64) bool { return x < y }).simplified(compareWhole(1)).as(Less),
		condition("<=", 2, func(x, y float64) bool { return x <= y }).simplified(compareWhole(0)).as(LessEq),
		condition("==", 2, func(x, y float64) bool { return x == y }).simplified(simplifyEqual).as(Equal),
		condition(">=0", 1, func(x, _ float64) bool { return x >= 0 }).
			simplified(func(b *Builder, args []*Expr) *Expr { return b.nonNegative(args[0]) }).as(NonNegative),
		condition("&&", 2, func(x, y float64) bool { return x != 0 && y != 0 }).simplified(simplifyAnd).as(And),
		condition("||", 2, func(x, y float64) bool { return x != 0 || y != 0 }).simplified(simplifyOr).as(Or),
		condition("!", 1, func(x, _ float64) bool { return x == 0 }).simplified(simplifyNot).as(Not),
		(&Function{Name: "?", Arity: 3, Cost: 1, Host: choose, simplify: simplifySelect, bounds: func(_, y, z Range) Range { return y.hull(z) }}).as(Select),

		(&Function{
			Name: "(whole)", Arity: 3, Host: func(x, _, _ float64) float64 { return x }, Kernel: func(args []expr.Float) expr.Float { return args[0] },
			bounds: func(_, lo, hi Range) Range { return between(lo.Lo, hi.Hi, true) },
		}).as(promise),

		// Both take a key, a number for the place in the text, and the number of the draw there.
		(&Function{Name: "(uniform)", Arity: 3, Host: uniform}).bounded(func(_, _ Range) Range { return Range{Lo: 0x1p-53, Hi: 1 - 0x1p-53} }).as(Uniform),
		(&Function{Name: "(normal)", Arity: 3, Host: normal}).as(Normal),
	}
}

package model

import (
	"math"
	"slices"
)

// Apply returns a function of the arguments, simplified where that is known to help.
func (b *Builder) Apply(f *Function, args ...*Expr) *Expr {
	var values [3]float64
	known := f.Host != nil
	for i, arg := range args {
		values[i], known = arg.Value, known && arg.Kind == Number
	}
	if known {
		return b.Number(f.Host(values[0], values[1], values[2]))
	}
	if f.simplify != nil {
		if simpler := f.simplify(b, args); simpler != nil {
			return simpler
		}
	}
	return b.call(f, args...)
}

// Call is Apply for the function of that name, which must exist.
func (b *Builder) Call(name string, args ...*Expr) *Expr { return b.Apply(functions[name], args...) }

func (b *Builder) call(f *Function, args ...*Expr) *Expr {
	e := Expr{Kind: Call, Function: f, Args: args, Range: Anything}
	var ranges [3]Range
	active := false
	for i, arg := range args {
		ranges[i], active = arg.Range, active || arg.Varies == Active
	}
	if f.bounds != nil {
		e.Range = f.bounds(ranges[0], ranges[1], ranges[2])
	}
	if f == Mul && args[0] == args[1] {
		e.Range = ranges[0].abs().times(ranges[0].abs())
	}
	mayBeNaN := !active && slices.ContainsFunc(args, func(arg *Expr) bool { return !arg.Range.bounded() })
	if mayBeNaN && f != Select && f != Uniform && f != promise { // which pass no NaN on from such an argument, or keep its range
		e.Range.Hi = math.Inf(1)
	}
	e.Range.Whole = e.Range.Whole && !active && e.Range.bounded()
	return b.share(e)
}

// Add returns x + y.
func (b *Builder) Add(x, y *Expr) *Expr { return b.Apply(Add, x, y) }

// Sub returns x - y.
func (b *Builder) Sub(x, y *Expr) *Expr { return b.Add(x, b.Neg(y)) }

// Neg returns -x.
func (b *Builder) Neg(x *Expr) *Expr { return b.Scale(-1, x) }

// Mul returns x * y.
func (b *Builder) Mul(x, y *Expr) *Expr { return b.Apply(Mul, x, y) }

// Scale returns factor * x.
func (b *Builder) Scale(factor float64, x *Expr) *Expr { return b.Mul(b.Number(factor), x) }

// Div returns x / y.
func (b *Builder) Div(x, y *Expr) *Expr { return b.Apply(Div, x, y) }

// Pow returns x ^ y.
func (b *Builder) Pow(x, y *Expr) *Expr { return b.Call("^", x, y) }

// Factor returns e as a number times the rest. The rest of a number is nil.
func (e *Expr) Factor() (factor float64, rest *Expr) {
	switch {
	case e.Kind == Number:
		return e.Value, nil
	case e.Function == Mul && e.Args[0].Kind == Number:
		return e.Args[0].Value, e.Args[1]
	}
	return 1, e
}

func simplifyAdd(b *Builder, args []*Expr) *Expr {
	x, y := args[0], args[1]
	switch {
	case x.Is(0):
		return y
	case y.Is(0):
		return x
	case x.Range.plus(y.Range).Whole:
		return b.addWhole(x, 1, y)
	}
	xFactor, xRest := x.Factor()
	if yFactor, yRest := y.Factor(); xRest == yRest {
		return b.Scale(xFactor+yFactor, xRest)
	}
	return nil
}

// simplifyMul gathers numbers in front, where an addition can take them in for free. A factor of
// zero stays, since the other may be NaN.
func simplifyMul(b *Builder, args []*Expr) *Expr {
	x, y := args[0], args[1]
	if y.Kind == Number || x.Kind != Number && y.ID < x.ID {
		x, y = y, x
	}
	switch {
	case x.Is(1):
		return y
	case x.Kind == Number && x.Range.times(y.Range).Whole:
		return b.addWhole(b.Int(0), x.Value, y)
	}
	xFactor, xRest := x.Factor()
	yFactor, yRest := y.Factor()
	factor := xFactor * yFactor
	switch {
	case max(x.Varies, y.Varies) != Active || !(math.Abs(factor) > 1e-100 && math.Abs(factor) < 1e100):
	case xRest == nil && yRest != y:
		return b.Scale(factor, yRest)
	case xRest != nil && (xRest != x || yRest != y):
		return b.Scale(factor, b.Mul(xRest, yRest))
	}
	return b.call(Mul, x, y)
}

// simplifyDiv multiplies by a constant's reciprocal, except where the result may serve as an index.
func simplifyDiv(b *Builder, args []*Expr) *Expr {
	x, y := args[0], args[1]
	switch {
	case y.Kind != Number || !(math.Abs(y.Value) > 1e-100 && math.Abs(y.Value) < 1e100):
		return nil
	case x.Varies == Active || y.Is(1):
		return b.Scale(1/y.Value, x)
	case x.Range.Whole && y.Range.Whole:
		return b.exactQuotient(x, y.Value)
	}
	return nil
}

// mostSquarings bounds the whole powers that are multiplied out.
const mostSquarings = 64

func simplifyPow(b *Builder, args []*Expr) *Expr {
	x, y := args[0], args[1]
	switch k := y.Value; {
	case y.Is(0):
		return b.Int(1)
	case y.Is(1):
		return x
	case y.Is(0.5):
		return b.Call("sqrt", x)
	case y.Kind != Number || !y.Range.Whole || math.Abs(k) > mostSquarings:
		if x.Range.Lo > 0 && max(x.Varies, y.Varies) == Active {
			return b.Call("exp", b.Mul(y, b.Call("log", x)))
		}
		return nil
	case k < 0:
		return b.Div(b.Int(1), b.Pow(x, b.Number(-k)))
	case math.Mod(k, 2) == 1:
		return b.Mul(b.Pow(x, b.Number(k-1)), x)
	}
	half := b.Pow(x, b.Number(y.Value/2))
	return b.Mul(half, half)
}

func simplifyQuotient(b *Builder, args []*Expr) *Expr {
	x, y := args[0], args[1]
	if !x.Range.Whole || y.Kind != Number {
		return nil
	}
	if r := x.Range.over(y.Range).floor(); r.Lo == r.Hi {
		return b.Number(r.Lo)
	}
	varying, constant := b.Split(x)
	if quotient := b.exactQuotient(varying, y.Value); quotient != nil {
		return b.Add(quotient, b.Number(math.Floor(float64(constant)/y.Value)))
	}
	return nil
}

func simplifyRemainder(b *Builder, args []*Expr) *Expr {
	if quotient := simplifyQuotient(b, args); quotient != nil {
		return b.Sub(args[0], b.Mul(args[1], quotient))
	}
	return nil
}

// simplifyMod and simplifyTruncated hand whole numbers to Remainder and Quotient, whose patterns are recognised.
func simplifyMod(b *Builder, args []*Expr) *Expr {
	x, y := args[0], args[1]
	if x.Range.Whole && y.Range.Whole && y.Range.Lo > 0 {
		return b.Apply(Remainder, x, y)
	}
	return b.Sub(x, b.Mul(y, b.Call("floor", b.call(Div, x, y))))
}

func simplifyTruncated(b *Builder, args []*Expr) *Expr {
	x, y := args[0], args[1]
	if x.Range.Whole && y.Range.Whole && x.Range.Lo >= 0 && y.Range.Lo > 0 {
		return b.Apply(Quotient, x, y)
	}
	ratio := b.call(Div, x, y)
	return b.Select(b.Less(ratio, b.Int(0)), b.Call("ceil", ratio), b.Call("floor", ratio))
}

package ptx

import (
	"fmt"
	"math"
	"math/bits"

	"example.com/saddlebench/internal/compiler/expr"
)

// The language has its indices in floats, which most cards work on at 1/64 of their rate for
// integers. Where a node is provably a whole number that floats hold exactly, integers give the
// same value.

const (
	// mostElements bounds n, and the steps of a loop. A vector of that length takes 8 TB.
	mostElements = 1 << 40
	// Adding 2^52 to a smaller whole number that is not negative leaves it in the low bits.
	shifter     = 0x1p52
	shifterBits = 0x433 << 52
)

// whole bounds a node that is known to be a whole number.
type whole struct {
	known  bool
	lo, hi float64
	// signedZero is set if it may be -0, which an integer cannot show.
	signedZero bool
}

func between(lo, hi float64, signedZero bool) whole {
	return whole{-1<<53 < lo && hi < 1<<53, lo, hi, signedZero}
}

func (a whole) plus(b whole) whole {
	if !a.known || !b.known {
		return whole{}
	}
	return between(a.lo+b.lo, a.hi+b.hi, a.signedZero && b.signedZero)
}

func (a whole) times(b whole) whole {
	if !a.known || !b.known {
		return whole{}
	}
	p, q, r, s := a.lo*b.lo, a.lo*b.hi, a.hi*b.lo, a.hi*b.hi
	return between(min(p, q, r, s), max(p, q, r, s), a.lo < 0 || b.lo < 0 || a.signedZero || b.signedZero)
}

func (a whole) negated() whole { return whole{a.known, -a.hi, -a.lo, true} }

// wholes bounds the nodes of a kernel and of its variants.
type wholes struct {
	bounds map[*expr.Node]whole
	counts map[int]*expr.Node // of each loop
}

func newWholes(k *expr.Kernel) *wholes {
	w := &wholes{map[*expr.Node]whole{}, map[int]*expr.Node{}}
	for _, n := range k.Nodes() {
		if n.Op == expr.OpLoop {
			w.counts[n.Param] = n.Args[0]
		}
	}
	return w
}

func (w *wholes) of(n *expr.Node) whole {
	bound, seen := w.bounds[n]
	if !seen && n.Kind == expr.FloatKind {
		bound = w.bound(n)
		w.bounds[n] = bound
	}
	return bound
}

func (w *wholes) bound(n *expr.Node) whole {
	arg := func(i int) whole { return w.of(n.Args[i]) }
	switch n.Op {
	case expr.OpConst:
		if value := fromBits(n.Bits); value == math.Floor(value) {
			return between(value, value, n.Bits == signBit)
		}
	case expr.OpIndex, expr.OpCount, expr.OpCycle:
		return between(0, mostElements, false)
	case expr.OpDigit:
		return between(0, float64(n.Bits), false)
	case expr.OpStep:
		if count := w.of(w.counts[n.Param]); count.known {
			return between(0, max(0, count.hi), false)
		}
		return between(0, mostElements, false)
	case expr.OpAdd:
		return arg(0).plus(arg(1))
	case expr.OpSub:
		return arg(0).plus(arg(1).negated())
	case expr.OpMul:
		return arg(0).times(arg(1))
	case expr.OpMulAdd:
		return arg(0).times(arg(1)).plus(arg(2))
	case expr.OpNeg:
		return arg(0).negated()
	case expr.OpSelect:
		a, b := arg(1), arg(2)
		return whole{a.known && b.known, min(a.lo, b.lo), max(a.hi, b.hi), a.signedZero || b.signedZero}
	}
	return whole{}
}

// integer returns a whole node as a signed integer. Of other nodes, those that are NaN, negative
// or from 2^52 up give a number that is no index.
func (e *element) integer(n *expr.Node) string {
	if e.integers[n] == "" {
		e.integers[n] = e.computeInteger(n)
	}
	return e.integers[n]
}

func (e *element) computeInteger(n *expr.Node) string {
	out := e.out[n.Loop]
	if !e.wholes.of(n).known {
		return out.set(word, "sub.s64", out.set(word, "add.rn.f64", e.value(n), floatLiteral(shifterBits)), shifterBits)
	}
	switch n.Op {
	case expr.OpConst:
		return fmt.Sprint(int64(fromBits(n.Bits)))
	case expr.OpIndex:
		return e.i
	case expr.OpCount:
		return "%n"
	case expr.OpStep:
		return e.steps[n.Param]
	case expr.OpDigit:
		quotient, _ := divideBy(out, out.set(word, "add.s64", e.i, n.Offset), uint64(n.Param))
		_, digit := divideBy(out, quotient, n.Bits)
		return digit
	case expr.OpCycle:
		period, inverse := e.uniforms.divisor(n.Args[0])
		_, past := divide(out, out.set(word, "add.s64", e.i, out.set(word, "sub.s64", period, 1)), period, inverse)
		return out.set(word, "add.s64", past, 1)
	}
	return e.apply(n, operations[n.Op].onWholes, e.integer)
}

// throughIntegers returns the value of a node for which integers save work in float64, and otherwise nothing.
func (e *element) throughIntegers(n *expr.Node) string {
	out := e.out[n.Loop]
	isWhole := func(i int) bool { return e.wholes.of(n.Args[i]).known }
	if bound := e.wholes.of(n); bound.known && !bound.signedZero && n.Op != expr.OpSelect {
		return out.set(word, "cvt.rn.f64.s64", e.integer(n))
	}
	switch {
	case n.Kind == expr.MaskKind && operations[n.Op].onWholes != "" && isWhole(0) && isWhole(1):
		return e.apply(n, operations[n.Op].onWholes, e.integer)
	case n.Op == expr.OpLess && n.Args[0].Op == expr.OpAbs && n.Args[1].Op == expr.OpConst && n.Args[1].Bits <= toBits(math.Inf(1)):
		// Sizes have the order of their bit patterns, with NaN above them all.
		size := out.set(word, "and.b64", out.set(word, "mov.f64", e.value(n.Args[0].Args[0])), math.MaxInt64)
		return out.set(predicate, "setp.lt.u64", size, n.Args[1].Bits)
	case n.Op == expr.OpToBits && n.Args[0].Op == expr.OpAdd:
		a, b := n.Args[0].Args[0], n.Args[0].Args[1]
		if bound := e.wholes.of(a); bound.known && bound.lo >= 0 && bound.hi < shifter && b.Op == expr.OpConst && b.Bits == shifterBits {
			return out.set(word, "or.b64", e.integer(a), shifterBits)
		}
	}
	return ""
}

// inverseOf returns what divide multiplies by.
func inverseOf(divisor uint64) uint64 { return math.MaxUint64 / divisor }

// divide does without a division, which a card lacks. The first quotient is at most one too small.
func divide(out *code, a string, divisor, inverse any) (quotient, remainder string) {
	quotient = out.set(word, "mul.hi.u64", a, inverse)
	remainder = out.set(word, "sub.s64", a, out.set(word, "mul.lo.s64", quotient, divisor))
	short := out.set(predicate, "setp.ge.u64", remainder, divisor)
	out.line("@%s add.s64 %s, %[2]s, 1", short, quotient)
	out.line("@%s sub.s64 %s, %[2]s, %v", short, remainder, divisor)
	return quotient, remainder
}

func divideBy(out *code, a string, divisor uint64) (quotient, remainder string) {
	if bits.OnesCount64(divisor) == 1 {
		return out.set(word, "shr.u64", a, bits.TrailingZeros64(divisor)), out.set(word, "and.b64", a, divisor-1)
	}
	return divide(out, a, divisor, inverseOf(divisor))
}

package defs

import "example.com/saddlebench/internal/compiler/expr"

// A step moves from the point y against the gradient g there. Each is a kernel that reads g from a
// vector, which package step fuses with a gradient. Programs may ask for the simplest fusions by name.
var steps = []struct {
	name string
	take func(k *expr.Kernel, y, g expr.Float)
}{
	{"descend", func(k *expr.Kernel, y, g expr.Float) {
		k.Vector("next").Stream(descend(k, y, g))
	}},
	{"momentum", func(k *expr.Kernel, y, g expr.Float) {
		previous := momentum(k, y, g)
		k.Dot("slope", g, previous.Sub(y))
	}},
	{"average", func(k *expr.Kernel, y, g expr.Float) {
		momentum(k, y, g)
		earlier := k.Vector("earlier").Get()
		k.Vector("total").Set(k.Scalar("keep").MulAdd(earlier, y))
	}},
}

func descend(k *expr.Kernel, y, g expr.Float) expr.Float {
	return flush(k.Scalar("rate").Neg().MulAdd(g, y))
}

// momentum descends and extrapolates past the new iterate. It returns the previous iterate.
func momentum(k *expr.Kernel, y, g expr.Float) expr.Float {
	next, previous := descend(k, y, g), k.Vector("previous").Get()
	move := next.Sub(previous)
	k.Vector("next").Set(next)
	k.Vector("ahead").Stream(k.Scalar("momentum").MulAdd(move, next))
	k.Dot("moved", move, move)
	return previous
}

// objective defines a function that is a sum of one term for each element. Given the point x,
// define returns the element's term and partial derivative. It makes the kernels name.value and
// name.gradient, and the gradient fused with each step.
func (f *Family) objective(name string, define func(k *expr.Kernel, x expr.Vector) (term, slope expr.Float)) {
	gradient := func(k *expr.Kernel) (x, g expr.Float) {
		point := k.Vector("x")
		term, slope := define(k, point)
		k.Sum("f", term)
		k.Dot("squared", slope, slope)
		return point.Get(), slope
	}
	f.kernel(name+".value", func(k *expr.Kernel) {
		term, _ := define(k, k.Vector("x"))
		k.Sum("f", term)
	})
	f.kernel(name+".gradient", func(k *expr.Kernel) {
		_, g := gradient(k)
		k.Vector("g").Stream(g)
	})
	for _, step := range steps {
		f.kernel(name+"."+step.name, func(k *expr.Kernel) {
			x, g := gradient(k)
			step.take(k, x, g)
		})
	}
}

func init() {
	f := newFamily("step")
	for _, step := range steps {
		f.kernel(step.name, func(k *expr.Kernel) { step.take(k, k.Vector("y").Get(), k.Vector("g").Get()) })
	}
	f.kernel("heavy-ball", func(k *expr.Kernel) {
		point, g, last := k.Vector("x"), k.Vector("g").Get(), k.Vector("last").Get()
		x, rate := point.Get(), k.Scalar("rate")
		move := flush(rate.Neg().MulAdd(g, last.Mul(k.Scalar("momentum"))))
		k.Vector("move").Set(move)
		earlier := k.Vector("earlier").Get()
		k.Vector("total").Set(k.Scalar("keep").MulAdd(earlier, x))
		point.Set(flush(x.Add(move)))
		k.Dot("moved", move, move)
	})
}

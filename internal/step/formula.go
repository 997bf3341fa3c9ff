package step

import (
	"fmt"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/internal/compiler"
	"example.com/saddlebench/internal/compiler/expr"
	"example.com/saddlebench/internal/device"
	"example.com/saddlebench/kernels"
)

// Formula evaluates an objective whose gradient ends in an element-wise sweep.
type Formula struct {
	// Scalars are the objective's own, in the order of its definition. Change them in place.
	Scalars []float64
	// Prepare, if set, runs before each evaluation, to work out the Scalars and the Offset that
	// depend on the whole of x.
	Prepare func(x *backends.Vector)
	// The objective is Offset + Scale times the sum of the terms.
	Offset, Scale float64

	backend  *backends.Backend
	sweep    Sweep
	gradient func(x, g *backends.Vector) (value, squared float64)
	// forms has the gradient fused with each built-in step, and own with each of a method's.
	forms [len(forms)]*kernels.Kernel
	own   map[*kernels.Kernel]*kernels.Kernel
	args  kernels.Args
	sums  kernels.Sums
	last  shortcut
}

// Sweep is the last pass of a gradient.
type Sweep struct {
	// Gradient takes the point, the Tables and the gradient. Its sums are f and the squared norm.
	Gradient *kernels.Kernel
	Tables   []*kernels.Span
	// Length is that of the point, or zero if any will do.
	Length int
	// Value returns the sum of the terms, and does its own preparing.
	Value func(x *backends.Vector) float64
	// Fused keeps the kernels that Fuse makes, by their steps, for all the runs of one objective.
	Fused map[*kernels.Kernel]*kernels.Kernel
	// Clock keeps the compilation at a step's first use off the clock.
	Clock *Clock
}

// shortcut repeats a small step on the vectors that were checked for the step before.
// Swapping their contents leaves it valid, as the arguments point into the vectors themselves.
type shortcut struct {
	routine                                  kernels.Routine
	y, previous, next, ahead, earlier, total *backends.Vector
}

func (c *shortcut) fits(y *backends.Vector, s *Step) bool {
	return c.y == y && c.next == s.Next && c.ahead == s.Ahead && c.previous == s.Previous && c.earlier == s.Earlier && c.total == s.Total && s.Own == nil
}

// New returns the objective of a sweep. Its scalars start as zero.
func New(b *backends.Backend, sweep Sweep) *Formula {
	f := &Formula{Scale: 1, backend: b, sweep: sweep, own: map[*kernels.Kernel]*kernels.Kernel{}}
	f.Scalars, f.gradient = f.args.Scalars[:len(sweep.Gradient.Scalars)], f.Gradient
	return f
}

// NewFormula returns the built-in objective of that name. Scalars that are left out start as zero.
func NewFormula(b *backends.Backend, name string, scalars ...float64) *Formula {
	value := kernels.Named(name + ".value")
	f := New(b, Sweep{Gradient: kernels.Named(name + ".gradient"), Fused: map[*kernels.Kernel]*kernels.Kernel{}, Clock: &Clock{}})
	f.sweep.Value = func(x *backends.Vector) float64 {
		f.prepare(x)
		return b.Reduce(value, []*backends.Vector{x}, f.Scalars...)[0]
	}
	f.forms = named(name + ".")
	copy(f.Scalars, scalars)
	return f
}

// GradientOf returns f.Gradient, and the very same function value at each call.
func GradientOf(f *Formula) func(x, g *backends.Vector) (value, squared float64) { return f.gradient }

// ClockOf returns the clock that the formula's compilation stays off.
func ClockOf(f *Formula) *Clock { return f.sweep.Clock }

func (f *Formula) prepare(x *backends.Vector) {
	if f.Prepare != nil {
		f.Prepare(x)
	}
}

// Value returns f(x).
func (f *Formula) Value(x *backends.Vector) float64 {
	terms := f.sweep.Value(x)
	return f.Offset + f.Scale*terms
}

// Gradient stores the gradient at x in g, and returns f and the gradient's squared norm.
func (f *Formula) Gradient(x, g *backends.Vector) (value, squared float64) {
	f.prepare(x)
	f.launch(f.sweep.Gradient, x, []*backends.Vector{g}, nil)
	return f.Offset + f.Scale*f.sums[0], f.sums[1]
}

// Step takes a step from y in the gradient's sweep. On the backends that have a fixed summation
// order, it gives the same bits as Step.Take.
func (f *Formula) Step(y *backends.Vector, s *Step) {
	switch c := &f.last; {
	case c.fits(y, s):
		f.prepare(y)
		*(*[3]float64)(f.args.Scalars[len(f.Scalars):]) = [...]float64{s.Rate, s.Momentum, s.Keep}
		c.routine(&f.args, 0, f.args.N, f.sums[:], 1)
	case s.Own == nil:
		f.builtInStep(y, s)
	case f.fused(s.Own.Kernel) == nil:
		s.Take(f.backend, y, f.Gradient)
		return
	default:
		f.prepare(y)
		f.launch(f.fused(s.Own.Kernel), y, s.Own.Vectors[2:], s.Own.Scalars)
		copy(s.Own.Sums[:], f.sums[2:])
	}
	s.F, s.Squared, s.Moved, s.Slope = f.Offset+f.Scale*f.sums[0], f.sums[1], f.sums[2], f.sums[3]
}

func (f *Formula) builtInStep(y *backends.Vector, s *Step) {
	vectorSpace, scalarSpace := [5]*backends.Vector{}, [3]float64{}
	form, vectors, scalars := s.arguments(vectorSpace[:0], scalarSpace[:0])
	if f.forms[form] == nil {
		f.forms[form] = f.fused(unfused[form])
	}
	f.prepare(y)
	f.launch(f.forms[form], y, vectors, scalars)
	if direct, ok := f.backend.Device().(device.Direct); ok && y.Len() <= kernels.Block {
		f.last = shortcut{direct.Routine(f.forms[form]), y, s.Previous, s.Next, s.Ahead, s.Earlier, s.Total}
	}
}

// fused returns the gradient fused with a step and compiled, or nil if the two do not fit in one kernel.
func (f *Formula) fused(step *kernels.Kernel) *kernels.Kernel {
	if k, known := f.own[step]; known {
		return k
	}
	f.sweep.Clock.Off(func() {
		k, known := f.sweep.Fused[step]
		if !known {
			if definition := expr.Fuse(compiler.Definition(f.sweep.Gradient), compiler.Definition(step)); definition != nil {
				k = compiler.New(definition)
			}
		}
		if f.sweep.Fused[step], f.own[step] = k, k; k != nil {
			device.Must(device.Prepare(f.backend.Device(), k))
		}
	})
	return f.own[step]
}

// launch runs a kernel on the point, the tables and further vectors, and leaves its sums in f.sums.
func (f *Formula) launch(k *kernels.Kernel, x *backends.Vector, vectors []*backends.Vector, scalars []float64) {
	f.last.y = nil
	first := 1 + copy(f.args.Vectors[1:], f.sweep.Tables)
	f.args.N, f.args.Vectors[0] = x.Len(), x.Span()
	if x.Len() == 0 || f.sweep.Length != 0 && x.Len() != f.sweep.Length {
		panic(fmt.Sprintf("%s got a point of length %d", k.Name, x.Len()))
	}
	for i, v := range vectors {
		param := &k.Vectors[first+i]
		if v.Len() != x.Len() {
			panic(fmt.Sprintf("%s got vectors of lengths %d and %d", k.Name, x.Len(), v.Len()))
		}
		if v == x && param.Written && (k.Vectors[0].Neighbours || k.Vectors[0].Table) {
			panic(fmt.Sprintf("%s cannot write %s over its point, whose neighbouring elements it reads", k.Name, param.Name))
		}
		f.args.Vectors[first+i] = v.Span()
	}
	copy(f.args.Scalars[len(f.Scalars):], scalars)
	device.Must(f.backend.Device().Launch(k, &f.args, &f.sums))
}

package step

import (
	"example.com/saddlebench/backends"
	"example.com/saddlebench/internal/device"
	"example.com/saddlebench/kernels"
)

// Formula evaluates an objective that the kernel language defines.
type Formula struct {
	// Scalars are the objective's own, in the order of its definition. Change them in place.
	Scalars []float64
	// Prepare, if set, runs before each evaluation, to work out the Scalars and the Offset that
	// depend on the whole of x.
	Prepare func(x *backends.Vector)
	// The objective is Offset + Scale times the sum of the terms.
	Offset, Scale float64

	backend         *backends.Backend
	value, gradient *kernels.Kernel
	fused           [len(forms)]*kernels.Kernel
	last            shortcut
}

// shortcut repeats a small step on the vectors that the backend checked for the step before.
// Swapping their contents leaves it valid, as its arguments point into the vectors themselves.
type shortcut struct {
	routine                                  kernels.Routine
	y, previous, next, ahead, earlier, total *backends.Vector
	args                                     kernels.Args
	sums                                     kernels.Sums
}

func (c *shortcut) fits(y *backends.Vector, s *Step) bool {
	return c.y == y && c.next == s.Next && c.ahead == s.Ahead && c.previous == s.Previous && c.earlier == s.Earlier && c.total == s.Total
}

// NewFormula returns the objective of that name. Scalars that are left out start as zero.
func NewFormula(b *backends.Backend, name string, scalars ...float64) *Formula {
	f := &Formula{
		Scale: 1, backend: b, fused: named(name + "."),
		value: kernels.Named(name + ".value"), gradient: kernels.Named(name + ".gradient"),
	}
	f.Scalars = f.last.args.Scalars[:len(f.value.Scalars)]
	copy(f.Scalars, scalars)
	return f
}

func (f *Formula) prepare(x *backends.Vector) {
	if f.Prepare != nil {
		f.Prepare(x)
	}
}

// Value returns f(x).
func (f *Formula) Value(x *backends.Vector) float64 {
	f.prepare(x)
	return f.Offset + f.Scale*f.backend.Reduce(f.value, []*backends.Vector{x}, f.Scalars...)[0]
}

// Gradient stores the gradient at x in g, and returns f and the gradient's squared norm.
func (f *Formula) Gradient(x, g *backends.Vector) (value, squared float64) {
	f.prepare(x)
	sums := f.backend.Reduce(f.gradient, []*backends.Vector{x, g}, f.Scalars...)
	return f.Offset + f.Scale*sums[0], sums[1]
}

// Step takes a step from y in one sweep. On the backends that have a fixed summation order, it
// gives the same bits as Step.Take.
func (f *Formula) Step(y *backends.Vector, s *Step) {
	f.prepare(y)
	c := &f.last
	sums := &c.sums
	if c.fits(y, s) {
		*(*[3]float64)(c.args.Scalars[len(f.Scalars):]) = [...]float64{s.Rate, s.Momentum, s.Keep}
		c.routine(&c.args, 0, c.args.N, sums[:], 1)
	} else {
		sums = f.launch(y, s)
	}
	s.F, s.Squared, s.Moved, s.Slope = f.Offset+f.Scale*sums[0], sums[1], sums[2], sums[3]
}

func (f *Formula) launch(y *backends.Vector, s *Step) *kernels.Sums {
	space := [6]*backends.Vector{y}
	form, vectors, scalars := s.arguments(space[:1], f.Scalars)
	sums := f.backend.Reduce(f.fused[form], vectors, scalars...)
	if direct, ok := f.backend.Device().(device.Direct); ok && y.Len() <= kernels.Block {
		c := &f.last
		c.routine, c.args.N = direct.Routine(f.fused[form]), y.Len()
		c.y, c.previous, c.next, c.ahead, c.earlier, c.total = y, s.Previous, s.Next, s.Ahead, s.Earlier, s.Total
		for i, v := range vectors {
			c.args.Vectors[i] = v.Span()
		}
	}
	return sums
}

package step

import (
	"fmt"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/kernels"
)

// Formula evaluates an objective whose gradient ends in an element-wise sweep. Programs can reach
// its methods through problems.Objective, so what is for this module alone is a function instead.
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
	summary  Summary
	gradient Gradient
	prepared []preparedFusion
	args     kernels.Args
	sums     kernels.Sums
	bound    binding
	// probeSums is room for the results of summariseProbe.
	probeSums [2]kernels.Sums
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
	// Clock keeps the compilation at a step's first use off the clock.
	Clock *Clock
}

// New returns the objective of a sweep. Its scalars start as zero.
func New(b *backends.Backend, sweep Sweep) *Formula {
	f := &Formula{Scale: 1, backend: b, sweep: sweep}
	f.Scalars, f.gradient = f.args.Scalars[:len(sweep.Gradient.Scalars)], f.Gradient
	return f
}

// NewFormula returns the built-in objective of that name. Scalars that are left out start as zero.
func NewFormula(b *backends.Backend, name string, scalars ...float64) *Formula {
	value := kernels.Named(name + ".value")
	f := New(b, Sweep{Gradient: kernels.Named(name + ".gradient"), Clock: &Clock{}})
	f.sweep.Value = func(x *backends.Vector) float64 {
		f.prepare(x)
		return b.Reduce(value, []*backends.Vector{x}, f.Scalars...)[0]
	}
	copy(f.Scalars, scalars)
	return f
}

// GradientOf returns f.Gradient, and the very same function value at each call.
func GradientOf(f *Formula) Gradient { return f.gradient }

// ClockOf returns the clock that the formula's compilation stays off.
func ClockOf(f *Formula) *Clock { return f.sweep.Clock }

func (f *Formula) prepare(x *backends.Vector) {
	if f.Prepare != nil {
		f.Prepare(x)
	}
}

// total returns f, given the sum of the terms.
func (f *Formula) total(terms float64) float64 { return f.Offset + float64(f.Scale*terms) }

// Value returns f(x).
func (f *Formula) Value(x *backends.Vector) float64 {
	if other := f.summary.Unwaiting; other != nil {
		return other.Value(x)
	}
	return f.total(f.sweep.Value(x))
}

// Gradient stores the gradient at x in g, and returns f and the gradient's squared norm.
func (f *Formula) Gradient(x, g *backends.Vector) (value, squared float64) {
	if other := f.summary.Unwaiting; other != nil {
		return other.Gradient(x, g)
	}
	f.prepare(x)
	f.launch(fusion{kernel: f.sweep.Gradient}, x, []*backends.Vector{g}, nil)
	return f.total(f.sums[0]), f.sums[1]
}

// Step takes a step from y in the gradient's sweep. On the backends that have a fixed summation
// order, it gives the same bits as Step.Take.
func (f *Formula) Step(y *backends.Vector, s *Step) {
	switch {
	case f.bound.fits(y, s, false):
		f.takeBound(y, s)
	case f.summary.Unwaiting != nil && !s.Leads:
		f.summary.Unwaiting.Step(y, s)
	case s.Own != nil:
		f.takeOwn(y, s)
	case f.bind(y, s, false):
		f.takeBound(y, s)
	default:
		s.Take(f.backend, y, f.gradient)
	}
}

func (f *Formula) takeOwn(y *backends.Vector, s *Step) {
	k := f.fused(recipe{step: s.Own.Kernel}, y.Len())
	if k.kernel == nil {
		s.Take(f.backend, y, f.gradient)
		return
	}
	f.prepare(y)
	f.launch(k, y, s.Own.Vectors[2:], s.Own.Scalars)
	copy(s.Own.Sums[:], f.sums[2:])
	s.F, s.Squared = f.total(f.sums[0]), f.sums[1]
}

// launch runs a kernel on the point, the tables and further vectors, and leaves its sums in f.sums.
func (f *Formula) launch(k fusion, x *backends.Vector, vectors []*backends.Vector, scalars []float64) {
	f.setVectors(k.kernel, x, vectors)
	copy(f.args.Scalars[len(f.Scalars):], scalars)
	f.run(k)
}

// setVectors checks the vectors of a launch, and makes them its arguments.
func (f *Formula) setVectors(k *kernels.Kernel, x *backends.Vector, vectors []*backends.Vector) {
	f.bound.y = nil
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
}

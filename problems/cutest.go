package problems

import (
	"fmt"
	"math"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/internal/step"
	"example.com/saddlebench/kernels"
)

// cutest is a problem of the CUTEst collection, as its SIF file defines it.
type cutest struct {
	name, summary string
	// The dimension is at least least, and a multiple of multiple where that is set.
	least, multiple int
	// start gives element i, from 0, of the standard start.
	start func(i, n int) float64
	// minimum is nil where the least value has no closed form.
	minimum func(n int) float64
	// constant is added to the sum of the kernel's terms.
	constant float64
	// scalar, if set, gives the kernel's one scalar, which only the gradient needs.
	scalar func(b *backends.Backend, x *backends.Vector) float64
	// composite marks a sum over the elements of Ax, whose gradient takes two sweeps and a vector.
	composite bool
}

var sinquadCosines = kernels.Named("sinquad.cosines")

var cutestProblems = []cutest{
	{
		name: "arwhead", summary: "a convex quartic whose Hessian is an arrowhead", least: 2, start: repeating(1), minimum: always(0),
		scalar: func(b *backends.Backend, x *backends.Vector) float64 { return b.Dot(x, x) },
	},
	{
		name: "cosine", summary: "sum cos(x_i^2 - x_{i+1}/2)", least: 2, start: repeating(1),
		minimum: func(n int) float64 { return float64(1 - n) },
	},
	{
		name: "curly10", summary: "double wells in the sums of 11 neighbours", least: 10, composite: true,
		start: func(i, n int) float64 { return 1e-4 * ramp(i, n) },
		minimum: func(n int) float64 {
			const q = 3.16352691978979
			return (q*q*q*q - 20*q*q - 0.1*q) * float64(n)
		},
	},
	{
		name: "dixmaanb", summary: "Dixon and Maany's function B, which couples the thirds of x; 3 divides n",
		least: 3, multiple: 3, start: repeating(2), minimum: always(1), constant: 1,
	},
	{name: "engval1", summary: "a convex chain of quartics", least: 2, start: repeating(2)},
	{name: "extrosnb", summary: "a Rosenbrock chain that is anchored at its first element alone", least: 2, start: repeating(-1), minimum: always(0)},
	{name: "fletchcr", summary: "the chained Rosenbrock function", least: 2, start: repeating(0), minimum: always(0)},
	{
		name: "genhumps", summary: "a bowl covered in humps, with very many local minima", least: 2, minimum: always(0),
		start: func(i, _ int) float64 { return [2]float64{-506, -506.2}[min(i, 1)] },
	},
	{name: "genrose", summary: "a Rosenbrock chain that is anchored at all but its first element", least: 2, start: ramp, minimum: always(1), constant: 1},
	{
		name: "noncvxu2", summary: "double wells in the sums of three distant elements", least: 1, composite: true,
		start: func(i, _ int) float64 { return float64(i + 1) },
		minimum: func(n int) float64 {
			const t = 1.89549426703398
			return (t*t + 4*math.Cos(t)) * float64(n)
		},
	},
	{
		name: "sinquad", summary: "sines and squares that tie each element to the first and the last", least: 3, start: repeating(0.1),
		scalar: func(b *backends.Backend, x *backends.Vector) float64 {
			return b.Reduce(sinquadCosines, []*backends.Vector{x})[0]
		},
	},
	{name: "woods", summary: "copies of Wood's function of four variables; 4 divides n", least: 4, multiple: 4, start: repeating(-3, -1), minimum: always(0)},
}

func init() {
	for _, c := range cutestProblems {
		Register(Problem{
			Name: c.name, Summary: "CUTEst: " + c.summary, Load: c.load,
			Source: "Gould, Orban and Toint (2015), CUTEst: a constrained and unconstrained testing environment with safe threads",
		})
	}
}

func repeating(values ...float64) func(i, n int) float64 {
	return func(i, _ int) float64 { return values[i%len(values)] }
}

func ramp(i, n int) float64 { return float64(i+1) / float64(n+1) }

func always(value float64) func(int) float64 { return func(int) float64 { return value } }

func (c cutest) load(request Request) (*Instance, error) {
	multiple := max(1, c.multiple)
	n, err := request.dimension(defaultDimension/multiple*multiple, c.least)
	if err != nil {
		return nil, err
	}
	if below := n - n%multiple; below != n {
		return nil, fmt.Errorf("n is %d, and must be a multiple of %d, such as %d or %d", n, multiple, below, below+multiple)
	}
	instance, bind := &Instance{N: n}, c.inOneSweep
	if c.minimum != nil {
		instance.Minimum = new(c.minimum(n))
	}
	if c.composite {
		instance.Bytes, bind = 8*int64(n), c.inTwoSweeps
	}
	instance.Bind = func(b *backends.Backend) (*Objective, error) {
		objective := bind(b, n)
		objective.Start = func(x *backends.Vector, _ *backends.Random) {
			b.Generate(x, func(i int) float64 { return c.start(i, n) })
		}
		return objective, nil
	}
	return instance, nil
}

func (c cutest) inOneSweep(b *backends.Backend, _ int) *Objective {
	formula := step.NewFormula(b, c.name)
	formula.Offset = c.constant
	objective := fromFormula(formula)
	if c.scalar != nil {
		objective.Value = new(*formula).Value
		formula.Prepare = func(x *backends.Vector) { formula.Scalars[0] = c.scalar(b, x) }
	}
	return objective
}

func (c cutest) inTwoSweeps(b *backends.Backend, n int) *Objective {
	value, terms, gradient := kernels.Named(c.name+".value"), kernels.Named(c.name+".slopes"), kernels.Named(c.name+".gradient")
	slopes := b.New(n)
	return &Objective{
		Value: func(x *backends.Vector) float64 { return b.Reduce(value, []*backends.Vector{x})[0] },
		Gradient: func(x, g *backends.Vector) (f, squaredNorm float64) {
			f = b.Reduce(terms, []*backends.Vector{x, slopes})[0]
			return f, b.Reduce(gradient, []*backends.Vector{slopes, g})[0]
		},
	}
}

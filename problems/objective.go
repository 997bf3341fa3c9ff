package problems

import (
	"math/bits"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/internal/step"
)

// Objective evaluates an instance on a backend. Only Gradient is required. No function may
// change x, and none is given an output that is also an input.
type Objective struct {
	// Start sets x, which holds zeros, to the starting point. Random is the seed's stream for it.
	Start func(x *backends.Vector, random *backends.Random)
	// Gradient stores the gradient at x in g, and returns f and the gradient's squared norm.
	Gradient func(x, g *backends.Vector) (f, squaredNorm float64)
	// Value returns f(x), where that is cheaper than Gradient.
	Value func(x *backends.Vector) float64
	// Hessian sets out to keep*out plus the exact product of the Hessian at x with v.
	Hessian func(x, v, out *backends.Vector, keep float64)
	// Batch is Gradient for the mean over a mini-batch, and Value for it when g is nil.
	Batch func(batch Batch, x, g *backends.Vector) (f, squaredNorm float64)
	// Test, if set, measures x on data that the objective does not see. The record of a run has
	// its figures at the returned point as metrics, each with "test_" before its name.
	Test func(x *backends.Vector) map[string]float64
	// UseFloat64 is set by an objective that computes in a lower precision. While it is on, the
	// objective computes in float64, which is how the harness measures a point.
	UseFloat64 func(on bool)
	// Close, if set, frees what Bind took besides vectors. It is called once, after the run.
	Close func()
	// UseClock, if set, is handed a function that does work off the method's clock, for an objective
	// that compiles itself at a call's first use. It is handed nil when the method ends.
	UseClock func(offClock func(work func()))
	// Fused is set by this module's element-wise objectives, to take a step in the gradient's sweep.
	// A registered problem that puts a Gradient of its own in such an objective loses Fused, and
	// Hessian too unless it replaces that as well, since both would go round that Gradient.
	Fused *step.Formula

	// made is what the functions were when the objective left its own problem.
	made identities
}

// Batch selects Size terms of a finite sum, uniformly and with replacement.
type Batch struct {
	Size   int
	Random backends.Random
}

// Indices appends the batch's terms, each below terms, to buffer[:0]. Equal batches give equal terms.
func (b Batch) Indices(buffer []int, terms int) []int {
	buffer = buffer[:0]
	for range b.Size {
		index, _ := bits.Mul64(b.Random.Uint64(), uint64(terms))
		buffer = append(buffer, int(index))
	}
	return buffer
}

func fromFormula(f *step.Formula) *Objective {
	return &Objective{Gradient: step.GradientOf(f), Value: f.Value, Fused: f, UseClock: step.ClockOf(f).Use}
}

// OnHost returns the objective of a function on slices of length n, which returns f(x) and,
// unless g is nil, stores the gradient in g. On a GPU each call copies x and g across the bus,
// so the instance should set OnHost.
func OnHost(b *backends.Backend, n int, evaluate func(x, g []float64) float64) *Objective {
	if b.Device().Info().OnHost {
		return &Objective{
			Value: func(x *backends.Vector) float64 { return evaluate(x.Host(), nil) },
			Gradient: func(x, g *backends.Vector) (f, squaredNorm float64) {
				return evaluate(x.Host(), g.Host()), b.Dot(g, g)
			},
		}
	}
	point, gradient := make([]float64, n), make([]float64, n)
	return &Objective{
		Value: func(x *backends.Vector) float64 {
			b.Download(point, x)
			return evaluate(point, nil)
		},
		Gradient: func(x, g *backends.Vector) (f, squaredNorm float64) {
			b.Download(point, x)
			f = evaluate(point, gradient)
			b.Upload(g, gradient)
			return f, b.Dot(g, g)
		},
	}
}

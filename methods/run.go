package methods

import (
	"fmt"
	"math"
	"slices"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/internal/oracle"
	"example.com/saddlebench/internal/outcome"
	"example.com/saddlebench/internal/step"
)

type vector = backends.Vector

// Run is a method's view of one run: the backend's arithmetic, its own options, and the oracle.
// Any oracle call, and Iterate, may end the run by a panic that the method must let through.
// All calls come from the goroutine that Solve was called on.
type Run struct {
	*backends.Backend
	Options
	// X is the iterate, and the answer whenever the run ends. Change its contents, or Swap them
	// with another vector's, but keep the pointer.
	X *backends.Vector
	// Eps is the tolerance on the gradient's norm.
	Eps float64
	// Random is the seed's stream for the method.
	Random *backends.Random

	setting   *oracle.Setting
	oracle    oracle.Oracle
	spare     []*vector
	constants [3]float64
	// plainStep holds the arguments of Descend.
	plainStep step.Step
	// own holds the arguments of a Rule, and ownStep is that as a step.
	own     step.Application
	ownStep step.Step
	// raisesL is set while the method may start again with a greater L.
	raisesL bool
	// use is set for a method that declares a Finder, and search is made when it first asks.
	use    *finding
	search *search
}

func newRun(s *oracle.Setting) *Run {
	return &Run{
		Backend: s.Backend, Options: s.Options, X: s.X, Eps: s.Eps, Random: &s.Random,
		setting: s, oracle: s.Oracle, spare: slices.Clone(s.Spare),
	}
}

// Vector returns one of the vectors that the method declared. Its contents are arbitrary.
func (r *Run) Vector() *backends.Vector {
	if len(r.spare) == 0 {
		panic(fmt.Sprintf("the method asks for more than the %d vectors that it declares", len(r.setting.Spare)+1))
	}
	v := r.spare[len(r.spare)-1]
	r.spare = r.spare[:len(r.spare)-1]
	return v
}

// Release gives vectors back, for Vector to hand out again.
func (r *Run) Release(vectors ...*backends.Vector) { r.spare = append(r.spare, vectors...) }

// Eval is what comes with a gradient: the value of f and the gradient's norm.
type Eval struct{ F, Norm float64 }

// Value returns f(x), for one function call.
func (r *Run) Value(x *backends.Vector) float64 { return r.oracle.Value(x) }

// Gradient stores the gradient at x in another vector g, for one gradient call.
func (r *Run) Gradient(x, g *backends.Vector) Eval {
	f, squared := r.oracle.Gradient(x, g)
	return Eval{f, oracle.Norm(r.Backend, g, squared)}
}

// Hessian sets another vector out to the product of the Hessian at x with v, for one call. It is
// exact where the problem has such products, and otherwise a difference of gradients. G holds the
// gradient at x, which saves time then, or is nil. It borrows one of the method's vectors, or two
// without g.
func (r *Run) Hessian(x, g, v, out *backends.Vector) {
	p := oracle.Product{X: x, V: v, Out: out, Gradient: g, Known: g != nil, Probe: r.Vector()}
	defer r.Release(p.Probe)
	if !p.Known {
		p.Gradient = r.Vector()
		defer r.Release(p.Gradient)
	}
	r.oracle.Hessian(p)
}

// Descend sets another vector next to x - eta*gradient, for one gradient call. Where the problem
// allows, that is a single sweep over memory.
func (r *Run) Descend(x, next *backends.Vector, eta float64) Eval {
	r.plainStep.Rate, r.plainStep.Next = eta, next
	r.oracle.Step(x, &r.plainStep)
	return Eval{r.plainStep.F, oracle.StepNorm(r.Backend, x, &r.plainStep)}
}

// combineNorm is CombineNorm for a vector of the size of a gradient, whose square may overflow.
func (r *Run) combineNorm(dst *vector, terms ...backends.Term) float64 {
	norm := r.CombineNorm(dst, terms...)
	if math.IsInf(norm, 1) {
		return oracle.Norm(r.Backend, dst, norm)
	}
	return norm
}

// Sample is a mini-batch. It may be used at several points.
type Sample struct{ sample oracle.Sample }

// Sample draws a mini-batch: terms of a finite sum, or else the problem's additive noise.
// A size that reaches the number of terms takes the whole sum.
func (r *Run) Sample(size int) Sample {
	return Sample{oracle.Sample{Size: size, Random: backends.NewRandom(r.Random.Uint64(), 0)}}
}

// SampledValue is Value on a mini-batch.
func (r *Run) SampledValue(s Sample, x *backends.Vector) float64 {
	f, _ := r.oracle.Sampled(s.sample, x, nil)
	return f
}

// SampledGradient is Gradient on a mini-batch.
func (r *Run) SampledGradient(s Sample, x, g *backends.Vector) Eval {
	f, squared := r.oracle.Sampled(s.sample, x, g)
	return Eval{f, oracle.Norm(r.Backend, g, squared)}
}

// Iterate says that an iteration is over and X holds its result.
func (r *Run) Iterate() { r.oracle.Iterate(true) }

// Event notes in the trace that something happened, such as a "restart".
func (r *Run) Event(kind string) { r.oracle.Event(kind) }

// Note adds a caveat to the record, once.
func (r *Run) Note(text string) { r.oracle.Note(text) }

// Stall ends the run because the method can make no progress. It does not return.
func (r *Run) Stall(reason string) { panic(oracle.Stop{Status: outcome.Stalled, Message: reason}) }

// The kinds of event that the built-in methods share.
const (
	restartEvent      = "restart"
	perturbationEvent = "perturbation"
	curvatureEvent    = "curvature-step"
)

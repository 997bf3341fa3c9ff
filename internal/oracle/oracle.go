// Package oracle is the contract between a running method and the harness that counts it.
package oracle

import (
	"example.com/saddlebench/backends"
	"example.com/saddlebench/internal/option"
	"example.com/saddlebench/internal/step"
)

// Oracle answers a method's calls and keeps its accounts. Any call may end the run by panicking
// with a Stop, so that no method has to check budgets, targets or cancellation.
type Oracle interface {
	Value(x *backends.Vector) float64
	Gradient(x, g *backends.Vector) (f, squared float64)
	// Step is one gradient call, whose result goes straight into the step.
	Step(y *backends.Vector, s *step.Step)
	// Glide follows a plain Step from the iterate and its Iterate with up to limit more of both, as step.Glide
	// describes, and returns how many. It only saves time, so it may always return 0.
	Glide(s *step.Step, limit int, tolerance float64) int
	// ValueAndStep is Value at s.Previous and then Step, as two calls. The step has an Ahead and no
	// Total, and its vectors and y are distinct.
	ValueAndStep(y *backends.Vector, s *step.Step) float64
	// Probe is one gradient call beside the method's path, whose result goes straight into the step. It
	// returns f there, and whether the gradient is finite.
	Probe(p *step.Probe) (f float64, finite bool)
	// ValueBeforeProbe is one function call, at the probe's base + offset. It may take the probe's step on
	// the way, so the next use of p must be Probe, with the same arguments, or Reset.
	ValueBeforeProbe(p *step.Probe) float64
	// Sampled is Gradient on a mini-batch, or Value on it if g is nil.
	Sampled(sample Sample, x, g *backends.Vector) (f, squared float64)
	// Hessian is one product of the Hessian with a vector.
	Hessian(p Product)

	// Searching marks the calls from now on as those of a search for negative curvature, or as not.
	Searching(on bool)
	// Iterate counts an iteration, and moved says whether it gave a new iterate.
	Iterate(moved bool)
	// Reached marks the calls so far as those that reached the point that the method will return
	// if it finds no way on.
	Reached()
	// Poll ends the run if it has been cancelled or is out of time, and does nothing else.
	Poll()
	Event(kind string)
	Note(text string)
	Metric(name string, value float64)

	// Estimate measures a Lipschitz constant near the start, off the clock and off the counts.
	Estimate(constant Constant) float64
	// OffClock runs set-up that is no part of the method's work, such as starting a program.
	OffClock(setUp func())
}

// Sample is a mini-batch. Equal samples select the same terms, or draw the same noise.
type Sample struct {
	Size   int
	Random backends.Random
}

// Constant is a Lipschitz constant, by the order of its derivative less one.
type Constant int

// The constants of the gradient, the Hessian and the third derivative.
const (
	L Constant = iota
	Rho
	L3
)

// Setting is all that a method is told of a run.
type Setting struct {
	Oracle  Oracle
	Backend *backends.Backend
	Options option.Values
	// X holds the start, and Spare are the other vectors that the method declared.
	X      *backends.Vector
	Spare  []*backends.Vector
	Random backends.Random
	Eps    float64
	// Constants are the problem's, or zero where it does not know them.
	Constants [3]float64
	// Gap is f at the start less the minimum, or NaN where that is not known.
	Gap float64
	// Terms is the number of terms of a finite sum, and otherwise zero. Noise is then the
	// deviation of a one-sample gradient.
	Terms int
	Noise float64
}

// Stop ends a run from within. Status is one of those in package outcome.
type Stop struct{ Status, Message string }

// Package step joins a gradient to the step that uses it. At large n memory traffic is the
// cost, so where an objective is an element-wise formula the two are one sweep, and the gradient
// is never stored. The same sweep can form the point of a finder's probe, evaluate f at a second
// point, and take the sums that the objective will need of the next point. None of that changes a bit,
// but for the probes of an objective whose Summary is Linear.
package step

import (
	"example.com/saddlebench/backends"
	"example.com/saddlebench/kernels"
)

// Step is a move from a point y against the gradient g there.
type Step struct {
	Rate, Momentum, Keep float64
	// Next receives y - Rate*g. It must not be y.
	Next *backends.Vector
	// Ahead, if set, receives Next + Momentum*(Next - Previous). It must be none of the other
	// vectors. Previous may be Next or y.
	Previous, Ahead *backends.Vector
	// Total, if set with Ahead, receives Keep*Earlier + y. Earlier may be Total or y.
	Earlier, Total *backends.Vector
	// Own, if set, is a step of the method's own, and takes the place of all the above.
	Own *Application

	// Leads says that the next step will usually start from Ahead, or from Next if there is no Ahead.
	// Follows promises that y holds that very output, unchanged. It holds for one use of the step.
	Leads, Follows bool
	Result

	// summary is the Summary of the leading output, if summarised is set.
	summary    kernels.Sums
	summarised bool
}

// Result is what a step measures on its way.
type Result struct {
	// F and Squared are f and the squared norm of the gradient at y.
	F, Squared float64
	// Moved is |Next - Previous|^2. It is measured when there is an Ahead.
	Moved float64
	// Slope is g.(Previous - y). It is measured when there is an Ahead and no Total.
	Slope float64
}

// Gradient stores the gradient at x in g, and returns f and the gradient's squared norm.
type Gradient = func(x, g *backends.Vector) (f, squared float64)

var (
	descendKernel  = kernels.Named("descend")
	momentumKernel = kernels.Named("momentum")
	averageKernel  = kernels.Named("average")
)

// arguments returns the step's kernel, and appends its arguments after the point and the gradient.
func (s *Step) arguments(vectors []*backends.Vector, scalars []float64) (*kernels.Kernel, []*backends.Vector, []float64) {
	switch {
	case s.Ahead == nil:
		return descendKernel, append(vectors, s.Next), append(scalars, s.Rate)
	case s.Total == nil:
		return momentumKernel, append(vectors, s.Previous, s.Next, s.Ahead), append(scalars, s.Rate, s.Momentum)
	}
	return averageKernel, append(vectors, s.Previous, s.Next, s.Ahead, s.Earlier, s.Total), append(scalars, s.Rate, s.Momentum, s.Keep)
}

// Take takes the step in two sweeps, with one of its outputs holding the gradient in between.
func (s *Step) Take(b *backends.Backend, y *backends.Vector, gradient Gradient) {
	s.Follows, s.summarised = false, false
	if s.Own != nil {
		s.F, s.Squared = gradient(y, s.Own.Vectors[1])
		s.Own.Apply(b)
		return
	}
	g := s.Ahead
	if g == nil {
		g = s.Next
	}
	s.F, s.Squared = gradient(y, g)
	vectorSpace, scalarSpace := [7]*backends.Vector{y, g}, [3]float64{}
	k, vectors, scalars := s.arguments(vectorSpace[:2], scalarSpace[:0])
	if s.Ahead == nil {
		b.Launch(k, vectors, scalars...)
		return
	}
	sums := b.Reduce(k, vectors, scalars...)
	s.Moved, s.Slope = sums[0], sums[1]
}

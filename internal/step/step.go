// Package step joins a gradient to the step that uses it. At large n memory traffic is the
// cost, so where an objective is an element-wise formula the two are one sweep, and the gradient
// is never stored.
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
	Result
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

var (
	forms   = [...]string{"descend", "momentum", "average"}
	unfused = named("")
)

func named(prefix string) (steps [len(forms)]*kernels.Kernel) {
	for i, form := range forms {
		steps[i] = kernels.Named(prefix + form)
	}
	return steps
}

// arguments appends the step's own arguments, and returns which of the forms it has.
func (s *Step) arguments(vectors []*backends.Vector, scalars []float64) (int, []*backends.Vector, []float64) {
	switch {
	case s.Ahead == nil:
		return 0, append(vectors, s.Next), append(scalars, s.Rate)
	case s.Total == nil:
		return 1, append(vectors, s.Previous, s.Next, s.Ahead), append(scalars, s.Rate, s.Momentum)
	}
	return 2, append(vectors, s.Previous, s.Next, s.Ahead, s.Earlier, s.Total), append(scalars, s.Rate, s.Momentum, s.Keep)
}

// Take takes the step in two sweeps, with one of its outputs holding the gradient in between.
func (s *Step) Take(b *backends.Backend, y *backends.Vector, gradient func(x, g *backends.Vector) (f, squared float64)) {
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
	form, vectors, scalars := s.arguments(vectorSpace[:2], scalarSpace[:0])
	if s.Ahead == nil {
		b.Launch(unfused[form], vectors, scalars...)
		return
	}
	sums := b.Reduce(unfused[form], vectors, scalars...)
	s.Moved, s.Slope = sums[0], sums[1]
}

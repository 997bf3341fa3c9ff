package methods

import (
	"math"
	"slices"

	"example.com/saddlebench/internal/portable"
)

func init() {
	Register(Method{
		Name:      "trust-region",
		Summary:   "Newton's method in a trust region, by truncated conjugate gradients",
		Source:    "Steihaug (1983), The conjugate gradient method and trust regions in large scale optimization",
		Guarantee: "f never rises, and it stops only at a second-order point, with probability 1 - delta",
		Options:   slices.Concat([]Option{{Name: "radius", Takes: "positive", Default: "1", Help: "the first radius of the region"}}, newtonOptions),
		Notes: []string{
			unchecked + "all of it. It is the textbook form.",
			"The constants are those of SciPy's `trust-ncg`. A step must gain 0.15 of what the model promises. The radius is quartered below 1/4, and doubled above 3/4 if the step reached the edge. The residual is brought to min(1/2, sqrt|g|) |g|.",
			"Unlike SciPy we set no greatest radius, quarter the step's own length, and ask for no residual below eps/2.",
			newtonNote + " That step has the length of the radius at first.",
		},
		Vectors: Holds(newtonVectors(1)),
		Solve:   trustRegion,
	})
}

func trustRegion(r *Run) Status {
	n, radius := r.newNewton(1), r.Float("radius", 1)
	return n.solve(func() {
		promised, length, atEdge := n.steihaug(radius)
		switch share := n.try(1, 0.15*promised) / promised; {
		case !(share >= 0.25):
			radius = length / 4
		case share > 0.75 && atEdge:
			radius = min(2*radius, longestStep)
		}
	}, func(q float64) {
		if radius < leastRadius(r.Norm(r.X)) {
			radius = -q / n.rho
		}
		radius = n.alongCurvature(q, radius)
	})
}

// longestStep keeps the square of a step's length finite.
const longestStep = 1e150

// steihaug sets s to a step within the radius, and returns what the quadratic model gains by it.
func (n *newton) steihaug(radius float64) (gain, length float64, atEdge bool) {
	c := n.openConjugate(0)
	defer c.close()
	for range n.longestSolve() {
		c.multiply()
		// The positive root of |s + size*d| = radius, in the form that does not cancel.
		room := (radius - c.distance()) * (radius + c.distance())
		toEdge := ratio(room, c.outward+portable.Norm(c.outward, c.length()*math.Sqrt(max(0, room))))
		if c.bend <= 0 || c.toMinimum() >= toEdge {
			c.move(toEdge)
			return c.gain, radius, true
		}
		c.advance()
		if math.Sqrt(c.squared) < n.forcing() {
			break
		}
	}
	return c.gain, c.distance(), false
}

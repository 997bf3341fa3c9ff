package methods

import (
	"cmp"
	"math"

	"example.com/saddlebench/internal/oracle"
)

// What the methods that take Hessian products share.
var (
	newtonOptions = []Option{
		{Name: "rho", Takes: "positive", Default: "the problem's, and at most 1", Help: rhoOption.Help},
		{Name: "gamma", Takes: "positive", Default: "sqrt(rho eps)", Help: gammaOption.Help},
		deltaOption,
	}
	newtonNote = "Where the gradient meets eps it searches for negative curvature by the Lanczos method from a random start, and steps along what that finds."
)

// newtonVectors is how many a method holds if its subspace keeps that many: besides them X, the
// gradient, the step, the ring, and the one that a product borrows.
func newtonVectors(kept int) int { return kept + 3 + ring + 1 }

// newton is the state of such a method. At and g belong to X, and s is the step.
type newton struct {
	*Run
	rho, gamma, delta float64
	at                Eval
	g, s              *vector
	space             subspace
	cg                conjugate
	refused           refusal
}

func (r *Run) newNewton(kept int) *newton {
	n := &newton{Run: r, g: r.Vector(), s: r.Vector(), delta: r.Float("delta", 0.01)}
	// A bound for the whole space can be so loose that gamma would let a plain saddle pass.
	n.rho = r.Float("rho", min(1, cmp.Or(r.setting.Constants[oracle.Rho], 1)))
	n.gamma = r.Float("gamma", geometricMean(n.rho, r.Eps))
	n.space, n.at = subspace{newton: n, kept: kept}, r.Gradient(r.X, n.g)
	return n
}

// solve calls step while the gradient exceeds eps, and otherwise escape with the curvature along
// the unit vector s, until there is none.
func (n *newton) solve(step func(), escape func(q float64)) Status {
	for {
		if n.at.Norm > n.Eps {
			step()
		} else if q, found := n.space.negativeCurvature(); found {
			escape(q)
		} else {
			return SecondOrder
		}
	}
}

// try is an iteration that moves X by size*s if f then falls by at least the gain. It returns
// how far f fell, or 0 if the step was refused.
func (n *newton) try(size, gain float64) (fall float64) {
	x, g := n.Vector(), n.Vector()
	defer n.Release(x, g)
	n.Combine(x, n.X.Times(1), n.s.Times(size))
	at := n.Gradient(x, g)
	s := n.measureStride(n.X, n.g, n.at.F, x, g, at.F)
	n.refused.accept(n.Run, s)
	fall = -s.rise()
	if !(fall > 0 && fall >= gain && finite(fall) && finite(at.Norm)) {
		n.refused.refuse(at.F + at.Norm)
		n.oracle.Iterate(false)
		return 0
	}
	n.X.Swap(x)
	n.g.Swap(g)
	n.at = at
	n.Iterate()
	return fall
}

// alongCurvature turns the unit vector s downhill and steps along it. Its curvature is q. It halves
// the length until f falls by a tenth of what q promises, and returns that length.
func (n *newton) alongCurvature(q, length float64) float64 {
	n.Combine(n.s, n.s.Times(n.downhill(n.g, n.s, 1)))
	n.Event(curvatureEvent)
	for n.try(length, -q*length*length/20) == 0 {
		length /= 2
	}
	return length
}

// forcing is the share of the gradient's norm that the model's gradient is brought down to.
func (n *newton) forcing() float64 {
	return max(min(0.5, math.Sqrt(n.at.Norm)), n.Eps/(2*n.at.Norm))
}

// longestSolve bounds the products for one step, which rounding or a wrong Hessian could make endless.
func (n *newton) longestSolve() int { return 4*n.X.Len() + 20 }

func (n *newton) requireFinite(fromProduct float64) {
	if !finite(fromProduct) {
		n.Stall("a product with the Hessian is not finite")
	}
}

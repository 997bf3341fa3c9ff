package methods

import (
	"math"
	"slices"

	"example.com/saddlebench/internal/oracle"
	"example.com/saddlebench/internal/portable"
)

func init() {
	Register(Method{
		Name:      "newton-cg",
		Summary:   "damped Newton steps by capped conjugate gradients, which also bring negative curvature to light",
		Source:    "Royer, O'Neill and Wright (2020), A Newton-CG algorithm with complexity guarantees for smooth unconstrained optimization",
		Guarantee: "a second-order point in O(eps^-7/4) calls, up to logarithms",
		Options: slices.Concat([]Option{
			{Name: "extend", Takes: "switch", Default: "on", Help: "double a step along negative curvature while f falls"},
		}, newtonOptions),
		Notes: []string{
			unchecked + "all of it.",
			"It solves (H + 2 gamma I) s = -g to the relative residual zeta/(3 kappa), where kappa = 2 + |H|/gamma. We take zeta = 1/2, and estimate |H| from the directions of conjugate gradients alone.",
			"The paper's lengths have rho = 1. We step |curvature|/rho along negative curvature, and halve a Newton step until f falls by rho |s|^3/600.",
			"`extend=on` is ours. Without it a step along weak curvature is short however large the gradient, and the method crawls.",
			newtonNote,
		},
		Vectors: Holds(newtonVectors(1)),
		Solve:   newtonCG,
	})
}

func newtonCG(r *Run) Status {
	n, extend := r.newNewton(1), r.Switch("extend", true)
	escape := func(q float64) {
		first := min(-q/n.rho, longestStep)
		if length := n.alongCurvature(q, first); extend && length == first {
			for n.Dot(n.g, n.s) < 0 && n.try(length, 0) > 0 {
				length *= 2
			}
		}
	}
	return n.solve(func() {
		length, q, negative := n.cappedCG()
		if negative {
			r.Combine(n.s, n.s.Times(1/length))
			escape(q)
			return
		}
		for size := 1.0; n.try(size, n.rho*cube(size*length)/600) == 0; {
			size /= 2
		}
	}, escape)
}

// cappedCG sets s to the damped Newton step, or to a direction whose curvature q is below -gamma,
// and returns its length.
func (n *newton) cappedCG() (length, q float64, negative bool) {
	const accuracy = 0.5
	c := n.openConjugate(2 * n.gamma)
	defer c.close()
	var greatest float64
	for steps := 0; ; steps++ {
		c.multiply()
		q = c.bend/c.dSquared - c.shift
		if q < -n.gamma {
			n.s.Swap(c.d)
			return c.length(), q, true
		}
		greatest = max(greatest, oracle.Norm(n.Backend, c.hd, n.Dot(c.hd, c.hd))/c.length())
		condition := 2 + greatest/n.gamma
		slow := tooSlow(c.squared, condition, steps)
		c.advance()
		q = 2*c.gain/c.sSquared - c.shift
		switch {
		case q < -n.gamma:
			return c.distance(), q, true
		case slow:
			return c.concaveChord(steps)
		case math.Sqrt(c.squared) <= max(accuracy/(3*condition), 0x1p-52):
			return c.distance(), q, false
		}
	}
}

// tooSlow reports whether the squared relative residual exceeds the most that it can be after so many
// steps, if no eigenvalue is below -gamma. That is T tau^steps, for tau = sqrt(kappa)/(sqrt(kappa) + 1)
// and T = 4 kappa^4/(1 - sqrt(tau))^2.
func tooSlow(squared, condition float64, steps int) bool {
	root, k := math.Sqrt(condition), float64(steps)
	if squared <= 4*square(square(condition))*(1-k/root) { // a lower bound, which saves the logarithms
		return false
	}
	logTau := -portable.Log1p(1 / root)
	logT := 2*math.Ln2 + float64(4*portable.Log(condition)) - 2*portable.Log(-portable.Expm1(logTau/2))
	return portable.Log(squared) > logT+float64(k*logTau)
}

// concaveChord is cappedCG after too slow a convergence, which shows that the curvature is below
// -gamma between s and one of so many earlier iterates. It makes those again. If rounding leaves
// no such pair, s stays the step.
func (c *conjugate) concaveChord(steps int) (length, q float64, negative bool) {
	end, distance, gain := c.Vector(), c.distance(), c.gain
	defer c.Release(end)
	end.Swap(c.s)
	c.Sync() // or a norm of the first pass would arrive during the second
	c.start()
	for range steps {
		length = c.Distance(end, c.s)
		q = 2*(gain-c.gain)/square(length) - c.shift
		if q < -c.gamma {
			c.Combine(c.s, end.Times(1), c.s.Times(-1))
			return length, q, true
		}
		c.multiply()
		c.advance()
	}
	c.s.Swap(end)
	return distance, 0, false
}

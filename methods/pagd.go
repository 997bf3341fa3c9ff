package methods

import (
	"math"
	"slices"
)

func init() {
	Register(Method{
		Name:      "pagd",
		Summary:   "perturbed accelerated gradient descent",
		Source:    "Jin, Netrapalli and Jordan (2018), Accelerated gradient descent escapes saddle points faster than gradient descent",
		Guarantee: "a second-order point in O(log^6(n) eps^-7/4) calls",
		Options:   slices.Concat(exploitingOptions, perturbationOptions("2 ln(100 sqrt(n)/delta)/sqrt(eta gamma)")),
		Vectors:   Holds(exploitingVectors + 1),
		Solve:     pagd,
	})
}

func pagd(r *Run) Status {
	m, c := r.newExploiting()
	escape := r.newPerturbation(c, 2*c.logFactor/math.Sqrt(m.Rate*c.gamma))
	for {
		escape.leave(m.advanceToStationary().F)
		for range escape.wait {
			m.propose()
			m.advance()
		}
		if escape.failed(m.energy()) {
			return SecondOrder
		}
	}
}

// advanceToStationary iterates until the gradient at y is within the tolerance, and settles
// there. The vector next is left with the gradient step from that point.
func (m *exploiting) advanceToStationary() Eval {
	for {
		if at := m.propose(); at.Norm <= m.run.Eps {
			m.settle()
			return at
		}
		m.advance()
	}
}

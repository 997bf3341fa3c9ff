package methods

// ConcaveChord runs capped conjugate gradients to their end with gamma = 0.01, and then takes the branch
// that only slow convergence leads to. It leaves the unit direction in X.
func ConcaveChord(r *Run) Status {
	n := &newton{Run: r, g: r.Vector(), s: r.Vector(), gamma: 0.01}
	n.at = r.Gradient(r.X, n.g)
	c := n.openConjugate(2 * n.gamma)
	for range r.X.Len() {
		c.multiply()
		c.advance()
	}
	length, q, negative := c.concaveChord(r.X.Len() - 1)
	if r.oracle.Metric("curvature", q); negative {
		r.oracle.Metric("found", 1)
	}
	r.Combine(r.X, n.s.Times(1/length))
	return OwnRule
}

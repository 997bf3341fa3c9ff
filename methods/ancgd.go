package methods

func init() {
	Register(withFinder(Method{
		Name:      "ancgd",
		Summary:   "accelerated descent with an accelerated search for negative curvature",
		Source:    zhangLi + ", Algorithm 2",
		Guarantee: "a second-order point in O(log(n) eps^-7/4) calls",
		Options:   exploitingOptions,
		Solve:     ancgd,
	}, "accelerated-power", exploitingVectors))
}

func ancgd(r *Run) Status {
	m, c := r.newExploiting()
	search := r.newSearch("accelerated-power", c, m.Rate)
	for {
		if at := m.advanceToStationary(); !search.escape(at.F, m.next) {
			return SecondOrder
		}
	}
}

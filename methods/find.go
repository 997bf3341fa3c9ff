package methods

var findUse = finding{finder: "power", rule: "none", once: true}

func init() {
	Register(findUse.declare(Method{
		Name:      "find",
		Summary:   "one search for negative curvature at the start, for comparing finders; it records the metrics found and curvature",
		Source:    "this project",
		Guarantee: "that of its finder",
		Options:   []Option{etaOption("the finder's own"), lOption, rhoOption, gammaOption, deltaOption, presetOption},
		Notes:     []string{"With `nc-step` it moves along whatever direction the finder proposes, even one whose curvature is too weak to count as found."},
		Check:     etaOrL,
		Solve:     find,
	}, Holds(2), 0))
}

func find(r *Run) Status {
	finder, _ := findUse.chosen(r.Options)
	s, g := r.newSearch(findUse, r.curvature(finder.share/r.eta(finder.share))), r.Vector()
	r.oracle.Metric("found", 0)
	var at Eval
	if !finder.sampled {
		at = r.Gradient(r.X, g)
	}
	v, q := s.best(at.F, g)
	if v == nil {
		return OwnRule
	}
	r.oracle.Metric("curvature", q)
	if s.accepts(q) {
		r.oracle.Metric("found", 1)
	}
	if s.rule != "none" {
		s.along(g, v, s.stepLength(q))
		r.X.Swap(g)
		r.Event(curvatureEvent)
	}
	return OwnRule
}

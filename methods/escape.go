package methods

import "math"

// curvatureRule is the option "nc-step": how far to step along a direction of negative curvature.
type curvatureRule struct {
	rule string
	size float64
}

func (r *Run) newCurvatureRule(otherwise string, c curvature) curvatureRule {
	m := curvatureRule{rule: r.Text("nc-step", otherwise)}
	switch m.rule {
	case "fixed", "search":
		m.size = r.Float("nc-size", c.gamma/(4*c.rho))
	case "line":
		m.size = r.Float("nc-size", 3)
	}
	return m
}

// stepLength is the length of the step along curvature q.
func (s *search) stepLength(q float64) float64 {
	if s.rule == "curvature" {
		return math.Abs(q) / s.rho
	}
	return s.size
}

// escape moves X along negative curvature, and reports whether there was any. F and g are the
// value and the gradient at X, and g is overwritten.
func (s *search) escape(f float64, g *vector) bool {
	v, q := s.find(f, g)
	if v == nil {
		return false
	}
	defer s.Release(v)
	size := s.downhill(g, v, s.stepLength(q))
	if s.use.sampled { // it has no exact values to compare
		s.Combine(g, s.X.Times(1), v.Times(size))
	} else {
		s.halveUntilGain(g, v, f, size)
	}
	s.X.Swap(g)
	s.Event(curvatureEvent)
	s.Iterate()
	return true
}

// downhill gives a step along v the sign that does not go up the gradient g.
func (r *Run) downhill(g, v *vector, size float64) float64 {
	if r.Dot(g, v) > 0 {
		return -size
	}
	return size
}

// halveUntilGain sets best to a point along v that lies enough below f. Each halving stands for
// a rho twice as large, and so asks for a quarter of the gain.
func (s *search) halveUntilGain(best, v *vector, f, size float64) {
	gain := s.gain()
	s.checkGain(gain, f)
	for !atMost(s.along(best, v, size), f-gain) {
		size, gain = size/2, gain/4
		if gain <= slack(f, f) || math.Abs(size) < leastRadius(s.norm) {
			s.Stall("no step along the negative curvature that was measured lowers f: the gradient is wrong, or the gain is lost in the rounding of f")
		}
		s.Note("a step along negative curvature gained too little and was halved: rho is too small")
	}
}

// escapeAfterStep is escape for a method that has not stored the gradient, but X - eta*gradient.
func (s *search) escapeAfterStep(f float64, stepped *vector, eta float64) bool {
	s.Combine(stepped, s.X.Times(1), stepped.Times(-1))
	s.Combine(stepped, stepped.Times(1/eta))
	return s.escape(f, stepped)
}

// along sets best to where the rule leads from X along v, and returns f there.
func (s *search) along(best, v *vector, size float64) float64 {
	other := s.Vector()
	defer s.Release(other)
	if s.rule == "line" {
		return s.scanLine(best, other, v, size)
	}
	lowest, sign := s.stepEitherWay(best, other, v, size)
	for s.rule == "search" {
		size *= 2
		s.Combine(other, s.X.Times(1), v.Times(sign*size))
		further := s.Value(other)
		if !(further < lowest) {
			break
		}
		lowest = further
		best.Swap(other)
	}
	return lowest
}

// stepEitherWay sets best to the lower of X + size*v and X - size*v, and returns its value
// and its sign. The first wins where they differ by rounding alone.
func (r *Run) stepEitherWay(best, other, v *vector, size float64) (f, sign float64) {
	r.Combine(best, r.X.Times(1), v.Times(size))
	r.Combine(other, r.X.Times(1), v.Times(-size))
	forward, backward := r.Value(best), r.Value(other)
	if !atMost(forward, backward) && !math.IsNaN(backward) {
		best.Swap(other)
		return backward, -1
	}
	return forward, 1
}

// scanLine sets best to the lowest of 601 evenly spaced points from X - reach*v to X + reach*v,
// and returns its value.
func (r *Run) scanLine(best, other, v *vector, reach float64) float64 {
	const each = 300
	lowest := math.Inf(1)
	r.Copy(best, r.X)
	for i := -each; i <= each; i++ {
		r.Combine(other, r.X.Times(1), v.Times(reach*float64(i)/each))
		if f := r.Value(other); f < lowest {
			lowest = f
			best.Swap(other)
		}
	}
	return lowest
}

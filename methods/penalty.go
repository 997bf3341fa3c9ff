package methods

// penalty is what makes f convex about a point where it has little negative curvature:
//
//	f(z) + hinge*max(0, |z - centre| - radius)^2 + weight*|z - anchor|^2
//
// Its momentum is Nesterov's method for that function, on X.
type penalty struct {
	*momentum
	hinge, radius, weight float64
	centre, anchor        *vector
}

// newPenalty takes the penalised function's smoothness and least curvature.
func (r *Run) newPenalty(p penalty, smoothness, convexity float64) *penalty {
	p.momentum = r.newMomentum(1/smoothness, convexMomentum(smoothness/convexity))
	p.penalised = p.gradient
	return &p
}

// gradient returns f itself, not the penalised value, which no method needs.
func (p *penalty) gradient(z, g *vector) (f, squared float64) {
	r := p.run
	f = r.Gradient(z, g).F
	out, in := float64(2*p.hinge*shareBeyond(p.radius, r.Distance(z, p.centre))), 2*p.weight
	if p.anchor == p.centre {
		return f, square(r.CombineNorm(g, z.Times(out+in), p.centre.Times(-out-in), g.Times(1)))
	}
	return f, square(r.CombineNorm(g, z.Times(out+in), p.centre.Times(-out), p.anchor.Times(-in), g.Times(1)))
}

// shareBeyond is the share of a distance that lies beyond the radius.
func shareBeyond(radius, distance float64) float64 { return 1 - radius/max(radius, distance) }

// escapeAll steps along negative curvature until there is none, and returns what it then knows
// of X. It overwrites g.
func (s *search) escapeAll(g *vector) Eval {
	for {
		if at := s.Gradient(s.X, g); !s.escape(at.F, g) {
			return at
		}
	}
}

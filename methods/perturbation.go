package methods

import "math"

// schedule holds the constants of a perturbed method: the radius of a jump, the steps to wait
// after it, and the decrease that it must bring.
type schedule struct{ radius, wait, gain float64 }

func practicalSchedule(c curvature, wait float64) schedule {
	return schedule{radius: c.gamma / (400 * c.rho), wait: wait, gain: c.gain()}
}

// perturbation is the escape that the perturbed methods share: jump to a random point nearby,
// run for a while, and stop if that has gained too little.
type perturbation struct {
	run          *Run
	curvature    curvature
	radius, gain float64
	wait         int
	// anchor is the point that was last left, f its value, and jump the radius that was used there.
	anchor  *vector
	f, jump float64
}

func perturbationOptions(wait string) []Option {
	return []Option{
		{Name: "radius", Takes: "positive", Default: "gamma/(400 rho)", Help: "the radius of the ball that a perturbation is drawn from"},
		{Name: "wait", Takes: "count", Default: wait, Help: "T, the steps between a perturbation and the test of its gain"},
		{Name: "gain", Takes: "nonnegative", Default: "gamma^3/(384 rho^2)", Help: "the decrease that counts as an escape"},
	}
}

func (r *Run) newPerturbation(c curvature, otherwise schedule) *perturbation {
	return &perturbation{
		run: r, curvature: c, anchor: r.Vector(),
		radius: r.Float("radius", otherwise.radius), gain: r.Float("gain", otherwise.gain), wait: r.Int("wait", roundUp(otherwise.wait)),
	}
}

// leave moves X, whose value is f, to a random point in the ball around it.
func (p *perturbation) leave(f float64) {
	r := p.run
	r.oracle.Reached()
	r.checkGain(p.gain, f)
	p.f, p.jump = f, r.floorRadius(p.radius, r.Norm(r.X))
	r.perturb(p.anchor, p.jump)
}

// failed reports whether the level reached is too little below the anchor, and if so returns X there.
func (p *perturbation) failed(level float64) bool {
	r, c, rounding := p.run, p.curvature, slack(level, p.f)
	escaped := level < p.f && level <= p.f-p.gain
	if p.gain <= rounding && math.Abs(level-p.f) <= rounding {
		// The values say nothing, so ask for the distance over which curvature -gamma gains as much.
		escaped = r.Distance(r.X, p.anchor) > p.jump+math.Sqrt(2*p.gain/c.gamma)
	}
	if escaped {
		return false
	}
	r.X.Swap(p.anchor)
	if !atMost(level, p.f+float64(2*p.jump*(r.Eps+float64(c.smoothness*p.jump)))) {
		r.Stall("f rose after a perturbation, which shows nothing of the curvature: the step is too long, or the gradient is wrong")
	}
	return true
}

// perturb adds a random point of a ball to X, and leaves the old X in before.
func (r *Run) perturb(before *vector, radius float64) {
	r.Ball(before, radius, r.Random)
	r.Combine(before, r.X.Times(1), before.Times(1))
	r.X.Swap(before)
	r.Event(perturbationEvent)
}

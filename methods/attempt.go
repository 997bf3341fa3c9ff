package methods

import (
	"errors"
	"math"
	"slices"
)

func init() {
	Register(Method{
		Name:      "attempt",
		Summary:   "a fixed number of steps away from the saddle at the start, then a line search: the controls of the suite zhang-li",
		Source:    "this project, after " + zhangLi + ", Section 4 and Appendix E",
		Guarantee: "none; it is the protocol of an experiment",
		Options: slices.Concat([]Option{
			{Name: "by", Takes: "pgd|pagd|psgd|nesterov", Default: "pgd", Help: "whose steps; nesterov starts on the sphere and keeps its lowest iterate"},
			{Name: "steps", Takes: "count", Default: "30", Help: "the number of steps"},
			{Name: "radius", Takes: "positive", Default: "0.1", Help: "the radius of the one perturbation, or of psgd's noise"},
			{Name: "line", Takes: "switch", Default: "on", Help: "end with the search of `nc-step=line`, from the start through the point reached"},
		}, exploitingOptions),
		Notes: []string{"`by=nesterov` is our reading of NEON+ in those experiments: theta is sqrt(eta gamma), and there is no early exit and no bound on the radius."},
		Check: func(o Options) error {
			return errors.Join(
				onlyIf(hasMomentum(o), "with by=pagd or by=nesterov", o, "gamma", "rho", "theta"),
				onlyIf(o.Text("by", "pgd") == "pagd", "with by=pagd", o, "reset"),
				onlyIf(false, "in a method that may stop at a second-order point", o, "delta"), etaOrL(o))
		},
		Vectors: func(o Options) int {
			if hasMomentum(o) {
				return exploitingVectors + 1
			}
			return 4
		},
		Solve: attempt,
	})
}

func hasMomentum(o Options) bool {
	by := o.Text("by", "pgd")
	return by == "pagd" || by == "nesterov"
}

// attempts each take X that many steps away from the saddle, and give their vectors back.
var attempts = map[string]func(r *Run, steps int, radius float64){
	"pgd": attemptPGD, "pagd": attemptPAGD, "psgd": attemptPSGD, "nesterov": attemptNesterov,
}

func attempt(r *Run) Status {
	saddle := r.Vector()
	r.Copy(saddle, r.X)
	attempts[r.Text("by", "pgd")](r, r.Int("steps", 30), r.Float("radius", 0.1))

	direction, best := r.Vector(), r.Vector()
	if length := r.CombineNorm(direction, r.X.Times(1), saddle.Times(-1)); r.Switch("line", true) && length > 0 {
		r.Combine(direction, direction.Times(1/length))
		r.X.Swap(saddle)
		r.scanLine(best, saddle, direction, 3)
		r.X.Swap(best)
	}
	return OwnRule
}

func attemptPGD(r *Run, steps int, radius float64) {
	d := r.newDescent(r.eta(0.25))
	defer r.Release(d.Next)
	r.perturb(d.Next, radius)
	d.take(steps)
}

func attemptPAGD(r *Run, steps int, radius float64) {
	m, _ := r.newExploiting()
	defer r.Release(m.y, m.ahead, m.next)
	r.perturb(m.next, radius)
	for range steps {
		m.propose()
		m.advance()
	}
}

func attemptPSGD(r *Run, steps int, radius float64) {
	eta, g, noise := r.eta(0.25), r.Vector(), r.Vector()
	defer r.Release(g, noise)
	for range steps {
		r.psgdStep(g, noise, 32, eta, radius)
	}
}

func attemptNesterov(r *Run, steps int, radius float64) {
	eta, best := r.eta(0.25), r.Vector()
	m := r.newMomentum(eta, 1-r.Float("theta", math.Sqrt(eta*r.curvature(0.25/eta).gamma)))
	defer r.Release(best, m.y, m.ahead)
	r.Sphere(best, radius, r.Random)
	r.Combine(r.X, r.X.Times(1), best.Times(1))
	r.Copy(best, r.X)
	lowest := r.Value(r.X)
	for range steps {
		m.propose()
		m.accept()
		r.Iterate()
		if f := r.Value(r.X); f < lowest {
			lowest = f
			r.Copy(best, r.X)
		}
	}
	r.X.Swap(best)
}

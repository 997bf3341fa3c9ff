package methods

import (
	"math"
	"slices"
)

func init() {
	Register(Method{
		Name:      "pgd",
		Summary:   "perturbed gradient descent",
		Source:    "Jin, Ge, Netrapalli, Kakade and Jordan (2017), How to escape saddle points efficiently",
		Guarantee: "a second-order point in O(log^4(n) eps^-2) calls",
		Options: slices.Concat([]Option{
			etaOption("1/L"), lOption, rhoOption, gammaOption, deltaOption,
			{Name: "preset", Takes: "practical|theory|theory-2021", Default: "practical", Help: "theory takes its defaults from the proof of 2017, or from the same authors' of 2021"},
			gapOption,
			{Name: "noise", Takes: "stationary|every", Default: "stationary", Help: "every adds noise of norm about radius (then eps by default) to each gradient, and never stops"},
		}, perturbationOptions("2 ln(100 sqrt(n)/delta)/(eta gamma)")),
		Notes: []string{
			"The practical radius, wait and gain are ours.",
			"The constants of `preset=theory` come from third-party code. Those of `theory-2021`, and the form `noise=every`, are recalled from " + jin2021 + ", and not checked. Both papers leave a factor c open, which we set to 1.",
		},
		Check: allOf(etaOrL, forTheory("gap"), func(o Options) error {
			return onlyIf(o.Text("noise", "") != "every", "with noise=stationary", o, "rho", "gamma", "delta", "preset", "wait", "gain")
		}),
		Vectors: Holds(3),
		Solve:   pgd,
	})
}

func pgd(r *Run) Status {
	eta, next := r.eta(1), r.Vector()
	if r.Text("noise", "stationary") == "every" {
		return noisyDescent(r, next, eta)
	}
	threshold, constants := pgdSchedule(r, eta)
	escape := r.newPerturbation(constants)
	for {
		escape.leave(r.descendToStationary(next, eta, threshold).F)
		for range escape.wait {
			r.Descend(r.X, next, eta)
			r.X.Swap(next)
			r.Iterate()
		}
		if escape.failed(r.Value(r.X)) {
			return SecondOrder
		}
	}
}

// pgdSchedule also returns the norm of the gradient below which a point is perturbed.
func pgdSchedule(r *Run, eta float64) (threshold float64, s schedule) {
	c := r.curvature(1 / eta)
	if !theory(r.Options) {
		return r.Eps, practicalSchedule(c, 2*c.logFactor/(eta*c.gamma))
	}
	size := r.dimension() * c.smoothness * r.gap() / (r.Eps * c.delta)
	if r.Text("preset", "") == "theory-2021" {
		logs := logarithm(size / c.rho)
		return r.Eps, schedule{radius: eta * r.Eps / (400 * cube(logs)), wait: logs * c.condition(), gain: c.unit() / (50 * cube(logs))}
	}
	chi := 3 * max(math.Log(size/r.Eps), 4)
	threshold = r.Eps / square(chi)
	return threshold, schedule{radius: eta * threshold, wait: chi * c.condition(), gain: c.unit() / cube(chi)}
}

func noisyDescent(r *Run, next *vector, eta float64) Status {
	noise, deviation := r.Vector(), r.Float("radius", r.Eps)/math.Sqrt(r.dimension())
	for {
		r.Descend(r.X, next, eta)
		r.Normal(noise, deviation, r.Random)
		r.Combine(r.X, next.Times(1), noise.Times(-eta))
		r.Iterate()
	}
}

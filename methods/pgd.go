package methods

import (
	"math"
	"slices"

	"example.com/saddlebench/internal/portable"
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
			unchecked + "the constants of `preset=theory`, which are those of other people's code, with the open factor c set to 1.",
			"`preset=theory-2021` and `noise=every` are from " + jin2021 + ". The preset asks for the decrease F/2 of its Lemma 20, " +
				"and takes the least logarithmic factor i that its proof allows: (T L sqrt(n)/gamma) i^2 2^(8 - i) <= delta, over T = 400 i^4 L gap/eps^2 steps.",
		},
		Check: allOf(etaOrL, forTheory("gap"), func(o Options) error {
			return onlyIf(o.Text("noise", "") != "every", "with noise=stationary", o, "rho", "gamma", "delta", "preset", "wait", "gain")
		}),
		Vectors: Holds(3),
		Solve:   raisingL(pgd),
	})
}

func pgd(r *Run) Status {
	eta := r.eta(1)
	if r.Text("noise", "stationary") == "every" {
		return noisyDescent(r, eta)
	}
	d, c := r.newDescent(eta), r.curvature(1/eta)
	threshold, constants := pgdSchedule(r, c, eta)
	escape := r.newPerturbation(c, constants)
	for {
		escape.leave(d.untilStationary(threshold).F)
		d.take(escape.wait)
		if escape.failed(r.Value(r.X)) {
			return SecondOrder
		}
	}
}

// pgdSchedule also returns the norm of the gradient below which a point is perturbed.
func pgdSchedule(r *Run, c curvature, eta float64) (threshold float64, s schedule) {
	if !theory(r.Options) {
		return r.Eps, practicalSchedule(c, 2*c.logFactor/(eta*c.gamma))
	}
	if r.Text("preset", "") == "theory-2021" {
		return r.Eps, pgdSchedule2021(r, c, eta)
	}
	chi := 3 * max(portable.Log(r.dimension()*c.smoothness*r.gap()/(r.Eps*r.Eps))-portable.Log(c.delta), 4)
	threshold = r.Eps / square(chi)
	return threshold, schedule{radius: eta * threshold, wait: chi * c.condition(), gain: c.unit() / cube(chi)}
}

// pgdSchedule2021 solves for the logarithmic factor by a fixed point, which contracts quickly.
func pgdSchedule2021(r *Run, c curvature, eta float64) schedule {
	// T/i^4 is the greater of the steps spent in waits and in descent, which agree at the default gamma.
	steps := 400 * r.gap() * max(c.condition()/c.unit(), c.smoothness/square(r.Eps))
	rest := 8 + portable.Log2(steps*c.condition()*math.Sqrt(r.dimension())) - portable.Log2(c.delta)
	logs := max(rest, 8)
	for range 20 {
		logs = max(8, rest+float64(6*portable.Log2(logs)))
	}
	return schedule{radius: eta * r.Eps / (400 * cube(logs)), wait: logs * c.condition(), gain: c.unit() / (100 * cube(logs))}
}

func noisyDescent(r *Run, eta float64) Status {
	next, noise, deviation := r.Vector(), r.Vector(), r.Float("radius", r.Eps)/math.Sqrt(r.dimension())
	for {
		r.Descend(r.X, next, eta)
		r.Normal(noise, deviation, r.Random)
		r.Combine(r.X, next.Times(1), noise.Times(-eta))
		r.Iterate()
	}
}

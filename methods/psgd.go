package methods

import "math"

func init() {
	Register(Method{
		Name:      "psgd",
		Summary:   "stochastic gradient descent with noise added at every step; only a limit or a target stops it",
		Source:    jin2021,
		Guarantee: "half of the first O(eps^-4) iterates are second-order points, up to logarithms",
		Options: []Option{
			etaOption("1/(4L)"), lOption, batchOption,
			{Name: "radius", Takes: "positive", Default: "eps", Help: "r, the root mean square norm of the noise added to each gradient"},
			presetOption, sigmaOption, rhoOption, gammaOption,
		},
		Notes: []string{
			unchecked + "the method and the constants of `preset=theory`, which are as others describe them.",
			"The practical constants are ours.",
			"`preset=theory` takes single samples, drops the logarithms, and takes one sample to be as smooth as f.",
		},
		Check: allOf(forTheory("sigma", "rho", "gamma"), overrides("gamma", "rho"), func(o Options) error {
			return onlyIf(theory(o) || !o.Has("eta"), "without eta", o, "l")
		}),
		Vectors: Holds(3),
		Solve:   psgd,
	})
}

func psgd(r *Run) Status {
	g, noise := r.Vector(), r.Vector()
	batch, share, radius := 32, 0.25, r.Eps
	if theory(r.Options) {
		ratio, gamma := square(r.sigmaBound(g)/r.Eps), r.Float("gamma", min(math.Sqrt(r.Rho()*r.Eps), r.L()))
		excess := 1 + min(ratio+r.L()/gamma, r.dimension()*ratio)
		batch, share, radius = 1, 1/excess, r.Eps*math.Sqrt(excess)
	}
	batch = r.Int("batch", batch)
	eta, radius := r.eta(share), r.Float("radius", radius)
	for {
		r.psgdStep(g, noise, batch, eta, radius)
	}
}

// psgdStep is one iteration. It overwrites g and noise.
func (r *Run) psgdStep(g, noise *vector, batch int, eta, radius float64) {
	r.SampledGradient(r.Sample(batch), r.X, g)
	r.Normal(noise, radius/math.Sqrt(r.dimension()), r.Random)
	r.Combine(r.X, r.X.Times(1), g.Times(-eta), noise.Times(-eta))
	r.Iterate()
}

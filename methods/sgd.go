package methods

func init() {
	Register(Method{
		Name:      "sgd",
		Summary:   "stochastic gradient descent",
		Source:    "Robbins and Monro (1951), A stochastic approximation method",
		Guarantee: "a mean squared gradient of eps^2 over O(eps^-4) samples",
		Options:   []Option{etaOption("1/(4L)"), lOption, batchOption, largeBatchOption, sigmaOption, presetOption},
		Notes: []string{
			"The stop rule is ours: every M/b steps it tests the gradient of M samples, which are counted. With M no greater than b, the step's own gradient is tested.",
			"The step of `preset=theory`, min(1/L, b eps^2/(2 L sigma^2)), is derived here.",
		},
		Check:   allOf(etaOrL, overrides("eta", "preset")),
		Vectors: Holds(2),
		Solve:   sgd,
	})
}

func sgd(r *Run) Status {
	g, batch, share := r.Vector(), r.Int("batch", 32), 0.25
	if theory(r.Options) {
		share = min(1, float64(batch)*square(r.Eps/r.sigmaBound(g))/2)
	}
	eta, large := r.eta(share), r.largeBatch(r.accurateBatch(batch))
	if large > batch { // a run that ends within its first round should not pay for a test
		r.sgdRound(g, eta, batch, large)
	}
	for !(r.SampledGradient(r.Sample(max(large, batch)), r.X, g).Norm <= gate*r.Eps) {
		r.sgdRound(g, eta, batch, large)
	}
	return OwnRule
}

// sgdRound takes large/batch steps. If that is one, it is against g, the gradient just tested.
func (r *Run) sgdRound(g *vector, eta float64, batch, large int) {
	for range (large + batch - 1) / batch {
		if large > batch {
			r.SampledGradient(r.Sample(batch), r.X, g)
		}
		r.stepAgainst(g, eta)
	}
}

// stepAgainst is an iteration that moves X by -eta*g.
func (r *Run) stepAgainst(g *vector, eta float64) {
	r.Combine(r.X, r.X.Times(1), g.Times(-eta))
	r.Iterate()
}

package methods

import "errors"

func init() {
	Register(Method{
		Name:      "sgd",
		Summary:   "stochastic gradient descent",
		Source:    "Robbins and Monro (1951), A stochastic approximation method",
		Guarantee: "a mean squared gradient of eps^2 over O(eps^-4) samples",
		Options: []Option{
			etaOption("(1 - momentum)/(4L)"), lOption, batchOption, largeBatchOption, sigmaOption, presetOption,
			{Name: "momentum", Takes: "unit", Default: "0", Help: "the share of the running sum of gradients that each step keeps"},
			{Name: "nesterov", Takes: "switch", Default: "off", Help: "step against the gradient plus momentum times that sum, and not against the sum"},
		},
		Notes: []string{
			unchecked + "all of it. It is the textbook form.",
			"The stop rule is ours: every M/b steps it tests the gradient of M samples, which are counted. With M no greater than b, the step's own gradient is tested.",
			"The step of `preset=theory`, min(1/L, b eps^2/(2 L sigma^2)), is derived here.",
			"Momentum has the form of `torch.optim.SGD`, with no dampening.",
		},
		Check: allOf(etaOrL, overrides("eta", "preset"), checkMomentum),
		Vectors: func(o Options) int {
			if o.Float("momentum", 0) > 0 {
				return 3
			}
			return 2
		},
		Solve: sgd,
	})
}

func checkMomentum(o Options) error {
	momentum := o.Float("momentum", 0)
	if momentum == 1 && !o.Has("eta") {
		return errors.New("momentum=1 needs the option eta, as the default step would be 0")
	}
	return errors.Join(onlyIf(momentum > 0, "with momentum", o, "nesterov"), onlyIf(momentum == 0 || !theory(o), "without momentum", o, "preset"))
}

var momentumRule = NewRule("sgd", `
	vectors x, g, total
	scalars momentum, fresh, kept
	total = momentum*total + g
	x = x - (fresh*g + kept*total)
`)

func sgd(r *Run) Status {
	g, batch, momentum := r.Vector(), r.Int("batch", 32), r.Float("momentum", 0)
	share := (1 - momentum) / 4
	if theory(r.Options) {
		share = min(1, float64(batch)*square(r.Eps/r.sigmaBound(g))/2)
	}
	eta := r.eta(share)
	step := func(Eval) { r.stepAgainst(g, eta) }
	if momentum > 0 {
		vectors, fresh, kept := []*vector{r.X, g, r.Vector()}, 0.0, 1.0
		if r.Switch("nesterov", false) {
			fresh, kept = 1, momentum
		}
		r.Fill(vectors[2], 0)
		step = func(Eval) {
			r.Apply(momentumRule, vectors, momentum, eta*fresh, eta*kept)
			r.Iterate()
		}
	}
	return r.stepOnBatches(g, batch, step)
}

// stepOnBatches calls step with the gradient of a new mini-batch in g, until that of a large batch is small.
func (r *Run) stepOnBatches(g *vector, batch int, step func(at Eval)) Status {
	large := r.largeBatch(r.accurateBatch(batch))
	if large > batch { // a run that ends within its first round should not pay for a test
		r.sgdRound(g, batch, large, step)
	}
	for {
		switch at := r.SampledGradient(r.Sample(max(large, batch)), r.X, g); {
		case at.Norm <= gate*r.Eps:
			return OwnRule
		case large <= batch:
			step(at)
		default:
			r.sgdRound(g, batch, large, step)
		}
	}
}

// sgdRound takes large/batch steps, each with the gradient of a new mini-batch in g.
func (r *Run) sgdRound(g *vector, batch, large int, step func(at Eval)) {
	for range (large + batch - 1) / batch {
		step(r.SampledGradient(r.Sample(batch), r.X, g))
	}
}

// stepAgainst is an iteration that moves X by -eta*g.
func (r *Run) stepAgainst(g *vector, eta float64) {
	r.Combine(r.X, r.X.Times(1), g.Times(-eta))
	r.Iterate()
}

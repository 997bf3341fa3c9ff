package methods

import "example.com/saddlebench/internal/portable"

var stochasticNeonUse = finding{finder: "neon", rule: "curvature", sampled: true}

func init() {
	notes := []string{
		"The finder runs on one fixed batch. The batch sizes and the step 1/(4L) are ours.",
		"The sign of a curvature step comes from the slope of the large batch, not from the toss of a coin.",
	}
	Register(stochasticNeonUse.declare(Method{
		Name:      "neon-sgd",
		Summary:   "rounds of sgd, with neon on a fixed mini-batch whenever the gradient is small",
		Source:    neonPaper,
		Guarantee: "a second-order point in O(eps^-4) samples, up to logarithms",
		Options:   gatedOptions(etaOption("1/(4L)"), batchOption),
		Notes: append([]string{unchecked + "the rate, and that the paper runs its finder on one fixed batch.",
			"A round of M/b steps between two tests of the gradient is our choice."}, notes...),
		Check: forTheory("gap"),
		Solve: neonSGD,
	}, Holds(2), 0))
	Register(stochasticNeonUse.declare(Method{
		Name:      "neon-scsg",
		Summary:   "neon-sgd with the variance-reduced epochs of SCSG",
		Source:    neonPaper + "; Lei, Ju, Chen and Jordan (2017), Non-convex finite-sum optimization via SCSG methods",
		Guarantee: "a second-order point in O(eps^-7/2) samples, up to logarithms",
		Options:   gatedOptions(etaOption("1/(4L)"), batchOption),
		Notes:     append([]string{unchecked + "the epoch, the factor 1/6 in the step (b/M)^(2/3)/(6L) of `preset=theory`, and that the paper runs its finder on one fixed batch."}, notes...),
		Check:     forTheory("gap"),
		Solve:     neonSCSG,
	}, Holds(2), scsgVectors))
}

func neonSGD(r *Run) Status {
	batch := r.Int("batch", 32)
	eta, large := r.eta(0.25), max(batch, r.largeBatch(r.accurateBatch(batch)))
	return r.newSearch(stochasticNeonUse, r.curvature(r.L())).gated(large, func(g *vector) {
		if large == batch { // the gradient just tested serves
			r.stepAgainst(g, eta)
			return
		}
		r.sgdRound(g, batch, large, func(Eval) { r.stepAgainst(g, eta) })
	})
}

func neonSCSG(r *Run) Status {
	batch, share := r.Int("batch", 32), 0.25
	large := r.largeBatch(r.accurateBatch(batch))
	if theory(r.Options) {
		share = portable.Pow(min(1, float64(batch)/float64(large)), 2.0/3) / 6
	}
	eta := r.eta(share)
	return r.newSearch(stochasticNeonUse, r.curvature(r.L())).gated(large, func(g *vector) { r.scsgEpoch(g, eta, batch, large) })
}

const scsgVectors = 3

// scsgEpoch takes a geometric number of steps, large/batch on average. Each corrects g, the
// large batch's gradient at the anchor, by the change in a small batch's gradient since then.
func (r *Run) scsgEpoch(g *vector, eta float64, batch, large int) {
	anchor, atAnchor, atX := r.Vector(), r.Vector(), r.Vector()
	defer r.Release(anchor, atAnchor, atX)
	r.Copy(anchor, r.X)
	for range int64(-portable.Log(r.Random.Uniform()) / portable.Log1p(float64(batch)/float64(large))) {
		sample := r.Sample(batch)
		r.SampledGradient(sample, r.X, atX)
		r.SampledGradient(sample, anchor, atAnchor)
		r.Combine(r.X, atX.Times(-eta), atAnchor.Times(eta), g.Times(-eta), r.X.Times(1))
		r.Iterate()
	}
}

package methods

import (
	"math"

	"example.com/saddlebench/internal/portable"
)

var natashaUse = finding{finder: "oja", sampled: true, ownStep: true, noTheory: true}

func init() {
	Register(natashaUse.declare(Method{
		Name:      "natasha",
		Summary:   "Natasha2: a search for negative curvature in every round, or else a variance-reduced epoch on an almost convex model",
		Source:    "Allen-Zhu (2018), Natasha 2: faster non-convex optimization than SGD, Algorithms 1 and 2",
		Guarantee: "with probability 2/3, a second-order point in O(eps^-7/2) samples, up to logarithms",
		Options: []Option{
			etaOption("1/(4L)"), batchOption,
			{Name: "large-batch", Takes: "count", Default: "16 sigma^2/eps^2, and at least 4096", Help: "B, the mini-batch of an epoch's snapshot, on which the gradient is tested against 3 eps/4"},
			{Name: "sub-epochs", Takes: "count", Default: "((3 gamma/(5L))^2 B/b)^(1/3)", Help: "p, the moves of the proximal centre in an epoch"},
			{Name: "pull", Takes: "nonnegative", Default: "3 gamma", Help: "s in the proximal term s |x - centre|^2"},
			lOption, sigmaOption, rhoOption, gammaOption, deltaOption,
		},
		Notes: []string{
			unchecked + "the listing of NEON+-Natasha.",
			"With `finder=neon+`, which runs on one fixed batch, it is NEON+-Natasha as " + neonPlus + " describes it.",
			"The paper gives its constants only as orders, so there is no theory preset. The batches, the step and p are ours. A sub-epoch has B/(p b) points, and at least 2.",
			"The next centre is the mean of a sub-epoch's points, as the paper suggests for practice. The step past the last of them is not taken, nor is the final SGD of the proof.",
			"The step along negative curvature is gamma/rho, and a coin gives its sign. Where the curvature is weaker than the paper's -gamma/2, we shorten it in proportion.",
			"It stops when a search finds nothing and the snapshot's gradient meets 3 eps/4; that rule is ours.",
			"Expect it to be slow. A round moves about gamma/rho, and with `oja` its search takes about 6 (L/gamma)^2 calls: give a coarse eps, or another finder.",
		},
		Solve: natasha,
	}, Holds(1), natashaVectors))
}

// natashaEpoch is Natasha1.5 on f(x) + L max(0, |x - snapshot| - radius)^2.
type natashaEpoch struct {
	*Run
	eta, pull, smoothness, radius   float64
	batch, large, subEpochs, points int
}

func natasha(r *Run) Status {
	c := r.curvature(r.L())
	search := r.newSearch(natashaUse, c)
	e := natashaEpoch{
		Run: r, eta: r.eta(0.25), pull: r.Float("pull", 3*c.gamma), smoothness: c.smoothness, radius: c.gamma / c.rho,
		batch: r.Int("batch", 32), large: r.largeBatch(r.accurateBatch(4096)),
	}
	steps := float64(e.large) / float64(e.batch)
	e.subEpochs = r.Int("sub-epochs", max(1, int(math.Round(portable.Cbrt(square(0.6/c.condition())*steps)))))
	e.points = max(2, int(steps)/e.subEpochs)
	for {
		if v, q := search.find(0, nil); v != nil {
			size := math.Copysign(e.radius*min(1, -2*q/c.gamma), float64(r.Random.Uniform())-0.5)
			r.Combine(r.X, r.X.Times(1), v.Times(size))
			r.Release(v)
			r.Event(curvatureEvent)
			r.Iterate()
		} else if e.run() {
			return SecondOrder
		}
	}
}

const natashaVectors = 6

// run makes an epoch from X, unless the gradient there is small, which it reports.
func (e *natashaEpoch) run() (stationary bool) {
	mean, snapshot, centre, sum, atX, atSnapshot := e.Vector(), e.Vector(), e.Vector(), e.Vector(), e.Vector(), e.Vector()
	defer e.Release(mean, snapshot, centre, sum, atX, atSnapshot)
	if e.SampledGradient(e.Sample(e.large), e.X, mean).Norm <= gate*e.Eps {
		return true
	}
	e.Copy(snapshot, e.X)
	for range e.subEpochs {
		e.Copy(centre, e.X)
		e.Copy(sum, e.X)
		for range e.points - 1 {
			sample := e.Sample(e.batch)
			e.SampledGradient(sample, e.X, atX)
			e.SampledGradient(sample, snapshot, atSnapshot)
			// The hinge is the same in every sample, and has no gradient at the snapshot.
			out, in := float64(2*e.eta*e.smoothness*shareBeyond(e.radius, e.Distance(e.X, snapshot))), float64(2*e.eta*e.pull)
			e.Combine(e.X, atX.Times(-e.eta), atSnapshot.Times(e.eta), mean.Times(-e.eta), snapshot.Times(out), centre.Times(in), e.X.Times(1-out-in))
			e.Combine(sum, sum.Times(1), e.X.Times(1))
			e.Iterate()
		}
		e.Combine(e.X, sum.Times(1/float64(e.points)))
		e.Event(epochEvent)
		e.Iterate()
	}
	return false
}

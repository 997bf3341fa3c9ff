package methods

import (
	"errors"
	"math"
	"slices"

	"example.com/saddlebench/internal/lanczos"
)

const usualBasis, mostBasis = 10, 1000

func init() {
	Register(Method{
		Name:      "arc",
		Summary:   "adaptive cubic regularisation, with its model minimised by the Lanczos method",
		Source:    "Cartis, Gould and Toint (2011), Adaptive cubic regularisation methods for unconstrained optimization",
		Guarantee: "f never rises, and it stops only at a second-order point, with probability 1 - delta",
		Options: slices.Concat([]Option{
			{Name: "weight", Takes: "positive", Default: "1", Help: "the first sigma in the model's term sigma |s|^3/3"},
			{Name: "basis", Takes: "count", Default: "10", Help: "the Lanczos vectors that are kept, at most 1000; each later one costs a second product"},
		}, newtonOptions),
		Notes: []string{
			unchecked + "all of it. It is the textbook form.",
			"A step must gain 0.1 of what the model promises; sigma is doubled if it does not, and halved above 0.9.",
			"The subspace grows until the model's gradient is at most min(1/2, sqrt|g|) |g| or eps/2, as in `trust-region`. The paper's O(eps^-3/2) steps need a stricter rule. A refused step is tried again in the same subspace.",
			newtonNote + " That step has the length |curvature|/sigma at first.",
		},
		Check: func(o Options) error {
			if o.Int("basis", usualBasis) > mostBasis {
				return errors.New("option basis must be at most 1000")
			}
			return nil
		},
		// The subspace stays while a step is tried, which takes one vector more than a product.
		Vectors: func(o Options) int { return newtonVectors(o.Int("basis", usualBasis)) + 1 },
		Solve:   arc,
	})
}

func arc(r *Run) Status {
	n, weight := r.newNewton(r.Int("basis", usualBasis)), r.Float("weight", 1)
	space := &n.space
	return n.solve(func() {
		r.Combine(space.open(), n.g.Times(1/n.at.Norm))
		defer space.close()
		for step := space.growForCubic(weight); ; step = space.matrix.Cubic(n.at.Norm, weight) {
			space.assemble(step.Y)
			if fall := n.try(1, 0.1*step.Gain); fall > 0 {
				if fall > 0.9*step.Gain {
					weight = max(weight/2, 1/longestStep)
				}
				return
			}
			weight *= 2
			if math.IsInf(weight, 1) {
				n.refused.stall(r)
			}
		}
	}, func(q float64) {
		weight = -q / n.alongCurvature(q, min(-q/weight, longestStep))
	})
}

// growForCubic extends the subspace until the minimum of the cubic model in it is accurate enough.
// In a large one it looks only after each twentieth more, so that the looks cost O(order) in all.
func (k *subspace) growForCubic(weight float64) lanczos.CubicStep {
	for due := 1; ; {
		_, beta := k.extend()
		last := beta == 0 || k.matrix.Order() == k.longestSolve()
		if k.matrix.Order() < due && !last {
			continue
		}
		if step := k.matrix.Cubic(k.at.Norm, weight); last || step.Residual <= k.forcing()*k.at.Norm {
			return step
		}
		due += 1 + due/20
	}
}

package methods

import (
	"errors"
	"math"
)

func init() {
	Register(Method{
		Name:      "adam",
		Summary:   "Adam: momentum, with each coordinate's step divided by the root of its mean squared gradient",
		Source:    "Kingma and Ba (2015), Adam: a method for stochastic optimization; Loshchilov and Hutter (2019), Decoupled weight decay regularization",
		Guarantee: "none",
		Options: []Option{
			etaOption("0.001"),
			{Name: "beta1", Takes: "unit", Default: "0.9", Help: "the share of the mean gradient that a step keeps; below 1"},
			{Name: "beta2", Takes: "unit", Default: "0.999", Help: "the same for the mean squared gradient"},
			{Name: "epsilon", Takes: "positive", Default: "1e-8", Help: "what is added to the divisor"},
			{Name: "weight-decay", Takes: "nonnegative", Default: "0", Help: "each step first multiplies x by 1 - eta*weight-decay, as AdamW does"},
			{Name: "batch", Takes: "count", Default: "exact gradients", Help: batchOption.Help},
			largeBatchOption, sigmaOption,
		},
		Notes: []string{
			"Its form and defaults are those of `torch.optim.Adam`, and with `weight-decay` of `torch.optim.AdamW`.",
			"With exact gradients it stops at the first that meets eps, and on mini-batches it has the stop rule of `sgd`. Its constant step often meets neither: give it a target or a budget, and tune `eta`.",
			"Weight decay is no part of f, so with it the method heads for a point that is not stationary.",
		},
		Check: func(o Options) error {
			if o.Float("beta1", 0) == 1 || o.Float("beta2", 0) == 1 {
				return errors.New("options beta1 and beta2 must be below 1")
			}
			return onlyIf(o.Has("batch"), "with batch", o, "large-batch", "sigma")
		},
		Vectors: Holds(4),
		Solve:   adam,
	})
}

var adamRule = NewRule("adam", `
	vectors x, g, next, m, v
	scalars beta1, beta2, rate, unbias, epsilon, shrink
	m = m + (1 - beta1)*(g - m)
	v = beta2*v + (1 - beta2)*g^2
	next = shrink*x - rate*m/(unbias*sqrt(v) + epsilon)
`)

func adam(r *Run) Status {
	eta, beta1, beta2 := r.Float("eta", 1e-3), r.Float("beta1", 0.9), r.Float("beta2", 0.999)
	scalars := [...]float64{beta1, beta2, 0, 0, r.Float("epsilon", 1e-8), 1 - float64(eta*r.Float("weight-decay", 0))}
	// Next holds the gradient until the step replaces it.
	next, m, v := r.Vector(), r.Vector(), r.Vector()
	vectors := []*vector{r.X, next, next, m, v}
	r.Fill(m, 0)
	r.Fill(v, 0)
	power1, power2 := 1.0, 1.0
	nextScalars := func() []float64 {
		power1, power2 = negligibleToZero(power1*beta1), negligibleToZero(power2*beta2)
		scalars[2], scalars[3] = eta/(1-power1), 1/math.Sqrt(1-power2)
		return scalars[:]
	}
	advance := func(at Eval) {
		if math.IsInf(at.Norm*at.Norm, 1) {
			r.Stall("the square of the gradient overflows: scale f down")
		}
		r.X.Swap(next)
		r.Iterate()
	}

	if r.Has("batch") {
		return r.stepOnBatches(next, r.Int("batch", 0), func(at Eval) {
			r.Apply(adamRule, vectors, nextScalars()...)
			advance(at)
		})
	}
	for {
		at, _ := r.GradientApply(adamRule, vectors, nextScalars()...)
		if at.Norm <= r.Eps {
			return FirstOrder
		}
		advance(at)
	}
}

// negligibleToZero keeps a power that no longer counts beside 1 from turning subnormal, which is slow.
func negligibleToZero(power float64) float64 {
	if power < 0x1p-60 {
		return 0
	}
	return power
}

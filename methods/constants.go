package methods

import (
	"cmp"
	"math"

	"example.com/saddlebench/internal/option"
	"example.com/saddlebench/internal/oracle"
)

const fromProblem = "the problem's, else estimated"

var (
	lOption     = Option{Name: "l", Takes: "positive", Default: fromProblem, Help: "L, the Lipschitz constant of the gradient"}
	rhoOption   = Option{Name: "rho", Takes: "positive", Default: fromProblem, Help: "the Lipschitz constant of the Hessian"}
	gammaOption = Option{Name: "gamma", Takes: "positive", Default: "sqrt(rho eps), at most L", Help: "the curvature tolerance"}
	deltaOption = Option{Name: "delta", Takes: "fraction", Default: "0.01", Help: "the probability of missing negative curvature"}
)

func etaOption(otherwise string) Option {
	return Option{Name: "eta", Takes: "positive", Default: otherwise, Help: "the step size"}
}

// L returns the Lipschitz constant of the gradient: the method's option "l" if it has been given,
// else the problem's, else an estimate from near the start, which the record then notes.
func (r *Run) L() float64 { return r.constant(oracle.L, "l") }

// Rho returns the Lipschitz constant of the Hessian, in the same way with the option "rho".
func (r *Run) Rho() float64 { return r.constant(oracle.Rho, "rho") }

func (r *Run) constant(c oracle.Constant, name string) float64 {
	if r.constants[c] == 0 {
		if option.Declares(r.Options, name) && r.Has(name) {
			r.constants[c] = r.Float(name, 0)
		} else if r.constants[c] = r.setting.Constants[c]; r.constants[c] == 0 {
			r.constants[c] = r.oracle.Estimate(c)
		}
		option.Resolved(r.Options)[name] = option.FormatNumber(r.constants[c])
	}
	return r.constants[c]
}

// eta returns the step size, which is fraction/L unless it was given.
func (r *Run) eta(fraction float64) float64 {
	if r.Has("eta") {
		return r.Float("eta", 0)
	}
	return r.Float("eta", fraction/r.L())
}

// curvature holds the tolerances of a method that seeks a second-order point.
type curvature struct {
	rho, gamma, delta float64
	// logFactor is ln(100 sqrt(n)/delta): the growth that a random start needs along one direction.
	logFactor float64
	// gain is gamma^3/(384 rho^2), the least decrease from a step along curvature of -gamma/6.
	gain float64
}

// curvature takes the smoothness that the method's step size stands for.
func (r *Run) curvature(smoothness float64) curvature {
	c := curvature{rho: r.Rho(), delta: r.Float("delta", 0.01)}
	c.gamma = r.Float("gamma", min(math.Sqrt(c.rho*r.Eps), smoothness))
	c.logFactor = math.Log(100 * math.Sqrt(float64(r.X.Len())) / c.delta)
	c.gain = c.gamma * c.gamma * c.gamma / (384 * c.rho * c.rho)
	return c
}

// roundUp turns a length from a formula into a count.
func roundUp(length float64) int { return int(math.Ceil(min(cmp.Or(length, 1), 0x1p52))) }

// slack is the rounding that a comparison of two values of f allows for.
func slack(a, b float64) float64 { return 16 * 0x1p-52 * max(math.Abs(a), math.Abs(b)) }

// atMost reports whether a <= b up to rounding. It is false where a is NaN or +Inf.
func atMost(a, b float64) bool { return a <= b+slack(a, b) && !math.IsInf(a, 1) }

// checkGain warns when the decrease that a stop rule asks for is lost in the rounding of f.
func (r *Run) checkGain(gain, f float64) {
	if gain < 100*slack(f, f) {
		r.Note("the decrease that the stop rule tests for is near the rounding of f")
	}
}

// floorRadius keeps a probe or a perturbation from vanishing against a point of that norm.
func (r *Run) floorRadius(radius, norm float64) float64 {
	if floor := 1e-8 * (1 + norm); radius < floor {
		r.Note("a radius was raised to 1e-8 (1 + |x|)")
		return floor
	}
	return radius
}

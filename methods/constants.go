package methods

import (
	"cmp"
	"math"

	"example.com/saddlebench/internal/option"
	"example.com/saddlebench/internal/oracle"
	"example.com/saddlebench/internal/portable"
)

const fromProblem = "the problem's, else estimated"

var (
	lOption     = Option{Name: "l", Takes: "positive", Default: fromProblem, Help: "L, the Lipschitz constant of the gradient"}
	rhoOption   = Option{Name: "rho", Takes: "positive", Default: fromProblem, Help: "the Lipschitz constant of the Hessian"}
	gammaOption = Option{Name: "gamma", Takes: "positive", Default: "sqrt(rho eps), at most L", Help: "the curvature tolerance"}
	deltaOption = Option{Name: "delta", Takes: "fraction", Default: "0.01", Help: "the probability of missing negative curvature"}

	presetOption = Option{Name: "preset", Takes: "practical|theory", Default: "practical", Help: "theory takes its defaults from the proof"}
	gapOption    = Option{Name: "gap", Takes: "positive", Default: "the problem's, else |f| at the start", Help: "f at the start less its minimum, for a theory preset"}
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
		} else {
			r.constants[c] = r.known(c)
		}
		r.resolve(name, r.constants[c])
	}
	return r.constants[c]
}

// known returns the problem's constant, or else an estimate.
func (r *Run) known(c oracle.Constant) float64 {
	if given := r.setting.Constants[c]; given > 0 {
		return given
	}
	return r.oracle.Estimate(c)
}

// resolve puts a value in the record as the one that the run used.
func (r *Run) resolve(name string, value float64) {
	option.Resolved(r.Options)[name] = option.FormatNumber(value)
}

// eta returns the step size, which is fraction/L unless it was given.
func (r *Run) eta(fraction float64) float64 {
	if r.Has("eta") {
		return r.Float("eta", 0)
	}
	return r.Float("eta", fraction/r.L())
}

// theory reports whether a theory preset was chosen.
func theory(o Options) bool { return o.Text("preset", "practical") != "practical" }

// gap returns Delta, the most that f can fall from the start. It must be read before X moves.
func (r *Run) gap() float64 {
	if math.IsNaN(r.setting.Gap) && !r.Has("gap") {
		r.Note("the minimum is not known, so |f| at the start stands for the gap")
		r.setting.Gap = cmp.Or(math.Abs(r.Value(r.X)), 1)
	}
	return r.Float("gap", max(r.setting.Gap, math.SmallestNonzeroFloat64))
}

func (r *Run) dimension() float64 { return float64(r.X.Len()) }

// curvature holds the tolerances of a method that seeks a second-order point.
type curvature struct {
	smoothness, rho, gamma, delta float64
	// logFactor is ln(100 sqrt(n)/delta): the growth that a random start needs along one direction.
	logFactor float64
}

// curvature takes the smoothness that the method's step size stands for.
func (r *Run) curvature(smoothness float64) curvature {
	c := curvature{smoothness: smoothness, rho: r.Rho(), delta: r.Float("delta", 0.01)}
	c.gamma = r.Float("gamma", min(geometricMean(c.rho, r.Eps), smoothness))
	c.logFactor = portable.Log(100 * math.Sqrt(r.dimension()) / c.delta)
	return c
}

// unit is gamma^3/rho^2, the scale of what a step along negative curvature gains.
func (c curvature) unit() float64 { return c.gamma * square(c.gamma/c.rho) }

// gain is the least decrease from a step along curvature of -gamma/6.
func (c curvature) gain() float64 { return c.unit() / 384 }

// condition is L/gamma.
func (c curvature) condition() float64 { return c.smoothness / c.gamma }

// checkGain warns when the decrease that a stop rule asks for is lost in the rounding of f.
func (r *Run) checkGain(gain, f float64) {
	if gain < 100*slack(f, f) {
		r.Note("the decrease that the stop rule tests for is near the rounding of f")
	}
}

func leastRadius(norm float64) float64 { return 1e-8 * (1 + norm) }

// floorRadius keeps a probe or a perturbation from vanishing against a point of that norm.
func (r *Run) floorRadius(radius, norm float64) float64 {
	if floor := leastRadius(norm); radius < floor {
		r.Note("a radius was raised to 1e-8 (1 + |x|)")
		return floor
	}
	return radius
}

package methods

import (
	"math"

	"example.com/saddlebench/internal/oracle"
	"example.com/saddlebench/internal/step"
)

// descent is the fixed step x' = x - eta*grad f(x) on X. Whoever else moves X must then call stop.
type descent struct {
	run *Run
	step.Step
	// at describes X once a step is proposed, and before the point whose step led there, if any.
	at, before Eval
}

func (r *Run) newDescent(eta float64) *descent {
	return &descent{run: r, Step: step.Step{Rate: eta, Next: r.Vector(), Leads: true}}
}

// propose takes the gradient at X, and leaves the step from there in Next.
func (d *descent) propose() {
	r := d.run
	r.oracle.Step(r.X, &d.Step)
	d.at.F, d.at.Norm = d.F, oracle.StepNorm(r.Backend, r.X, &d.Step)
}

// accept ends an iteration by taking the proposed step. On a short point the oracle may add some more
// iterations, at most limit, in which the gradient exceeds the tolerance. It returns the iterations in all.
func (d *descent) accept(limit int, tolerance float64) (iterations int) {
	r, progress := d.run, step.Progress(d.before.F, d.before.Norm, d.at.F, d.at.Norm, d.Rate)
	if !progress {
		r.checkStep(descentLeg(d.before, d.Rate), d.at, d.Rate)
	}
	r.X.Swap(d.Next)
	d.before, d.Follows = d.at, true
	r.Iterate()
	if progress {
		if glided := r.oracle.Glide(&d.Step, limit, tolerance); glided > 0 {
			d.before = Eval{d.F, math.Sqrt(d.Squared)}
			return 1 + glided
		}
	}
	return 1
}

// stop forgets how X was reached.
func (d *descent) stop() { d.before, d.Follows = Eval{}, false }

// take makes that many iterations, and stops.
func (d *descent) take(steps int) {
	for steps > 0 {
		d.propose()
		steps -= d.accept(steps-1, -1)
	}
	d.stop()
}

// untilStationary iterates until the gradient at X is within the tolerance, and stops. Next is
// left with the step from there.
func (d *descent) untilStationary(tolerance float64) Eval {
	for d.propose(); !(d.at.Norm <= tolerance); d.propose() {
		if d.at == d.before && d.run.Distance(d.run.X, d.Next) == 0 {
			d.run.stallAtFixedPoint()
		}
		d.accept(math.MaxInt, tolerance)
	}
	d.stop()
	return d.at
}

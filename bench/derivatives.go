package bench

import (
	"context"
	"errors"
	"fmt"
	"math"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/bench/internal/difference"
	"example.com/saddlebench/bench/record"
	"example.com/saddlebench/problems"
)

// Finding is the outcome of one test of a problem's derivatives.
type Finding struct {
	// Subject is what was tested, and Detail what was seen, with the worst element.
	Subject, Detail string
	Wrong           bool
}

// CheckDerivatives tests the task's problem against differences, at a random point near its start:
// the gradient, the value and the norm that come with it, and any Hessian products and mini-batches.
// The task's method and limits play no part.
func (s *Solver) CheckDerivatives(ctx context.Context, t Task) (findings []Finding, err error) {
	t.Method = "gd"
	j, b, err := s.prepareOnBackend(t)
	if err != nil {
		return nil, err
	}
	a := &attempt{job: j, backend: b}
	release := b.Scope()
	a.guard(func() {
		a.setUp()
		findings = a.checkDerivatives(ctx)
	})
	s.cleanUp(a, release)
	if a.Record.Status != "" {
		return nil, errors.New(a.Record.Message)
	}
	return findings, context.Cause(ctx)
}

// differenceProbe moves x from the start to a point nearby.
func (a *attempt) differenceProbe() *difference.Probe {
	a.spare = append(a.spare, a.newVectors(2-len(a.spare))...)
	p := &difference.Probe{
		Backend: a.backend, Objective: a.objective, X: a.x, Work: [2]*backends.Vector(a.spare), Random: backends.NewRandom(a.Seed, verdictStream),
	}
	p.Leave()
	return p
}

func (a *attempt) checkDerivatives(ctx context.Context) []Finding {
	p, g := a.differenceProbe(), a.backend.New(a.instance.N)
	a.backend.Fill(g, math.NaN()) // so that an element which is never set shows
	f, squared := p.Gradient(p.X, g)
	if !record.Float(f).Finite() {
		return []Finding{{"value", fmt.Sprintf("f is %v at the start and near it", f), true}}
	}
	findings := []Finding{
		sameNumber("value", "f with the gradient", f, "alone", p.Value(p.X)),
		sameNumber("norm", "the squared norm as returned", squared, "from the elements", p.Dot(g, g)),
		finding("gradient", p.WorstSlope(ctx, g)),
	}
	if p.Hessian != nil {
		findings = append(findings, finding("Hessian product", p.WorstProduct(ctx, g)))
	}
	if whole := p.Objective; whole.Batch != nil && a.instance.Terms > 1 {
		batch := problems.Batch{Size: min(32, a.instance.Terms-1), Random: p.Random}
		p.Objective = &problems.Objective{Value: func(x *backends.Vector) float64 {
			f, _ := whole.Batch(batch, x, nil)
			return f
		}}
		whole.Batch(batch, p.X, g)
		findings = append(findings, finding("mini-batch gradient", p.WorstSlope(ctx, g)))
	}
	return findings
}

func sameNumber(subject, firstName string, first float64, secondName string, second float64) Finding {
	if math.Abs(first-second) <= 1e-6*math.Abs(first) || first == second {
		return Finding{subject, "ok", false}
	}
	return Finding{subject, fmt.Sprintf("WRONG: %s is %v, and %s %v", firstName, first, secondName, second), true}
}

func finding(subject string, c difference.Comparison) Finding {
	verdict, where := "ok: the worst is", fmt.Sprintf("element %d", c.Element)
	if c.Element == 0 {
		where = "the slope along a random direction"
	}
	if c.Wrong() {
		verdict = "WRONG: the worst is"
	} else if c.Unsure() {
		verdict = "no fault found, but the differences are too rough to confirm"
	}
	detail := fmt.Sprintf("%s %s, given as %.9g; differences give %.9g (relative error %.1g)", verdict, where, c.Given, c.Differences, c.RelativeGap())
	return Finding{subject, detail, c.Wrong()}
}

// testGradient warns of a hand-written gradient that does not fit f near the start. It overwrites x.
// A problem that breaks here does not fail the run, since no method asked for these points.
func (a *attempt) testGradient() {
	if a.instance.Trusted || a.Record.Status == record.Failed {
		return
	}
	trial := *a
	trial.guard(func() {
		random := backends.NewRandom(a.Seed, startStream)
		a.backend.Fill(a.x, 0)
		a.writeStart(a.x, &random)
		if trial.differenceProbe().IsFarOff() {
			a.Record.Notes = append(a.Record.Notes, fmt.Sprintf(
				`the gradient of %s does not fit differences of f near the start; "saddlebench check" names the worst element`, a.problem.Name))
		}
	})
	a.deviceFailed = trial.deviceFailed
}

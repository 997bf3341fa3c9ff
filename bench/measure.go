package bench

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/bench/internal/verdict"
	"example.com/saddlebench/bench/record"
	"example.com/saddlebench/internal/oracle"
	"example.com/saddlebench/internal/outcome"
)

// measure is the harness's own account of the returned point.
func (a *attempt) measure(ctx context.Context) {
	r, b := &a.Record, a.backend
	f, squared := a.exactGradient()
	r.F, r.GradNorm = record.Float(f), record.Float(oracle.Norm(b, a.spare[0], squared))
	a.settleStatus()
	a.closeTrace()
	if r.Samples > 0 && a.instance.Terms > 0 {
		a.setMetric("terms", float64(a.instance.Terms))
	}
	if a.KeepPoint {
		a.Point = b.Values(a.x)
	}
	if r.N <= 2 {
		for _, x := range b.Values(a.x) {
			r.Point = append(r.Point, record.Float(x))
		}
	}
	if r.Status == record.Failed || !r.F.Finite() || !r.GradNorm.Finite() {
		return
	}
	if a.objective.Test != nil {
		for name, value := range a.objective.Test(a.x) {
			a.setMetric("test_"+name, value)
		}
	}
	if float64(r.GradNorm) > a.Limits.Eps {
		r.Verdict = record.NotStationary
	}
	if !a.SkipCurvature {
		probe := verdict.Probe{Backend: b, Objective: a.objective, X: a.x, Work: a.spare, Random: backends.NewRandom(a.Seed, verdictStream)}
		probe.Judge(ctx, r, a.instance.Rho)
	}
}

// exactGradient stores the gradient at x in the first spare vector. It leaves an objective of lower
// precision in float64, and notes if the tolerance lay below its noise.
func (a *attempt) exactGradient() (f, squaredNorm float64) {
	b, o := a.backend, a.objective
	if o.UseFloat64 == nil {
		return o.Gradient(a.x, a.spare[0])
	}
	defer b.Scope()()
	rounded := b.New(a.instance.N)
	o.Gradient(a.x, rounded)
	o.UseFloat64(true)
	f, squaredNorm = o.Gradient(a.x, a.spare[0])
	if noise := b.Distance(rounded, a.spare[0]); a.Limits.Eps < noise {
		a.Record.Notes = append(a.Record.Notes, fmt.Sprintf("eps is %g, below the error of the float32 gradient, which is %.1e at the returned point", a.Limits.Eps, noise))
	}
	return f, squaredNorm
}

func (a *attempt) setMetric(name string, value float64) {
	if a.Record.Metrics == nil {
		a.Record.Metrics = map[string]record.Float{}
	}
	a.Record.Metrics[name] = record.Float(value)
}

// settleStatus corrects the status by what was measured at the point.
func (a *attempt) settleStatus() {
	switch r := &a.Record; {
	case outcome.Of(r.Status).Broke:
	case !r.F.Finite() || !r.GradNorm.Finite():
		r.Status, r.Message = record.Diverged, "f or its gradient is not finite"
	case !oracle.Finite(a.backend, a.x):
		r.Status, r.Message = record.Diverged, "the point is not finite"
		r.F, r.GradNorm = record.Float(math.NaN()), record.Float(math.NaN())
	case a.meetsTarget(r.F):
		r.Status, r.Message = record.Target, ""
	case r.Status == record.OwnRule && float64(r.GradNorm) <= a.Limits.Eps:
		r.Status = record.FirstOrder
	}
	if r := &a.Record; r.Status != record.SecondOrder {
		r.ReachCalls, r.CertifyCalls = r.Calls(), 0
	}
}

// closeTrace puts the start and the returned point around the points that the meter took.
func (a *attempt) closeTrace() {
	r := &a.Record
	if a.TracePoints == 0 {
		r.Trace = nil
		return
	}
	trace := cmp.Or(r.Trace, &record.Trace{})
	points := append([]record.TracePoint{a.start}, trace.Points...)
	if last := len(points) - 1; points[last].Iteration == r.Iterations || len(points) == a.TracePoints {
		points = points[:last]
	}
	trace.Points = append(points, record.TracePoint{Iteration: r.Iterations, Calls: r.Calls(), Seconds: r.Seconds, F: r.F, GradNorm: r.GradNorm})
	r.Trace = trace
}

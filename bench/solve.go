package bench

import (
	"context"
	"fmt"
	"math"
	"path/filepath"
	"slices"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/bench/internal/meter"
	"example.com/saddlebench/bench/internal/verdict"
	"example.com/saddlebench/bench/record"
	"example.com/saddlebench/internal/device"
	"example.com/saddlebench/internal/option"
	"example.com/saddlebench/internal/oracle"
	"example.com/saddlebench/internal/outcome"
	"example.com/saddlebench/problems"
)

// Solve makes one run. It returns an error for a task that is invalid or does not fit in memory,
// and when the context ends. A method, problem or device that breaks gives a record that says so.
func (s *Solver) Solve(ctx context.Context, t Task) (Result, error) {
	j, b, err := s.prepareOnBackend(t)
	if err != nil {
		return Result{}, err
	}
	a := &attempt{job: j, backend: b, Result: Result{Record: j.blankRecord(b)}}
	finishWatch := j.watch()
	release := b.Scope()
	a.guard(func() { a.run(ctx) })
	if a.x != nil && !a.deviceFailed && ctx.Err() == nil {
		a.guard(func() { a.measure(ctx) })
		a.testGradient()
	}
	finishWatch(&a.Record)
	s.cleanUp(a, release)
	if r := &a.Record; r.Status == record.Failed { // it may have failed since it was judged
		r.Verdict, r.CurvatureTolerance = record.Unknown, 0
	}
	a.noteWork()
	if ctx.Err() != nil {
		return Result{}, context.Cause(ctx)
	}
	return a.Result, nil
}

// cleanUp closes the attempt's objective and releases its vectors.
func (s *Solver) cleanUp(a *attempt, release func()) {
	if a.objective != nil && a.objective.Close != nil {
		a.guard(a.objective.Close)
	}
	a.guard(release)
	if a.deviceFailed {
		_ = s.closeBackends() // a GPU stays broken until it is opened anew; the record has the error
	}
}

func (j *job) blankRecord(b *backends.Backend) record.Record {
	unknown := record.Float(math.NaN())
	r := record.Record{
		Key: j.checked.Key, Problem: j.problem.Name, Method: j.method.Name, Backend: b.Name(), N: j.instance.N, Seed: j.Seed,
		ProblemOptions: option.Given(j.problemOptions), ProblemResolved: option.Resolved(j.problemOptions),
		MethodOptions: option.Given(j.methodOptions), MethodResolved: option.Resolved(j.methodOptions),
		DataSHA256: j.checked.DataSHA256, DataRead: j.instance.DataRead, Synthetic: j.instance.Synthetic, OnHost: j.instance.OnHost, Limits: j.Limits,
		F: unknown, GradNorm: unknown, LambdaMin: unknown, StartF: unknown, Minimum: unknown, Verdict: record.Unknown,
		Notes: slices.Clone(j.instance.Notes),
	}
	if j.Data != "" {
		r.Data = filepath.Base(j.Data)
	}
	if j.instance.Minimum != nil {
		r.Minimum = record.Float(*j.instance.Minimum)
	}
	if b.Device().Info().StandIn {
		r.Untimed = "stand-in driver"
	}
	return r
}

// attempt is a job under way.
type attempt struct {
	*job
	Result
	backend   *backends.Backend
	objective *problems.Objective
	// x is the iterate, once it holds the start, and spare are all the other vectors.
	x            *backends.Vector
	spare        []*backends.Vector
	start        record.TracePoint
	deviceFailed bool
}

// guard turns whatever unwinds a stage into the record's status.
func (a *attempt) guard(stage func()) {
	defer func() {
		r := &a.Record
		switch value := recover().(type) {
		case nil:
		case oracle.Stop:
			r.Status, r.Message = record.Status(value.Status), value.Message
		case device.Fault:
			r.Status, r.Message, a.deviceFailed = record.Failed, value.Error(), true
		default:
			if r.Status != record.Failed {
				r.Status, r.Message = record.Failed, fmt.Sprintf("panic: %.500v", value)
			}
		}
	}()
	stage()
}

func (a *attempt) newVectors(count int) []*backends.Vector {
	vectors := make([]*backends.Vector, max(0, count))
	for i := range vectors {
		vectors[i] = a.backend.New(a.instance.N)
	}
	return vectors
}

// setUp builds the objective and the start. Evaluating that also warms everything up.
func (a *attempt) setUp() {
	b := a.backend
	bound, err := a.instance.Bind(b)
	if err != nil {
		panic(oracle.Stop{Status: outcome.Failed, Message: err.Error()})
	}
	a.objective = new(*bound)
	if b.Device().Info().Reference {
		a.objective.Fused = nil
	}
	if a.objective.Value == nil {
		unused := b.New(a.instance.N)
		a.objective.Value = func(x *backends.Vector) float64 {
			f, _ := bound.Gradient(x, unused)
			return f
		}
	}
	a.spare = a.newVectors(a.vectors - 1)
	x, random := b.New(a.instance.N), backends.NewRandom(a.Seed, startStream)
	a.writeStart(x, &random)
	if a.perturb > 0 {
		b.Ball(a.spare[0], a.perturb, &random)
		b.Combine(x, x.Times(1), a.spare[0].Times(1))
	}
	var f, squared float64
	a.warmUp(func() { f, squared = bound.Gradient(x, a.spare[0]) })
	if bound.UseFloat64 != nil {
		bound.UseFloat64(true)
		f, squared = bound.Gradient(x, a.spare[0])
		bound.UseFloat64(false)
	}
	a.x, a.start = x, record.TracePoint{F: record.Float(f), GradNorm: record.Float(oracle.Norm(b, a.spare[0], squared))}
	a.Record.StartF = a.start.F
}

// writeStart puts the task's start, or else the problem's, into a vector of zeros.
func (a *attempt) writeStart(x *backends.Vector, random *backends.Random) {
	if a.Start != nil {
		a.backend.Upload(x, a.Start)
	} else if a.objective.Start != nil {
		a.objective.Start(x, random)
	}
}

func (a *attempt) run(ctx context.Context) {
	a.setUp()
	r, in := &a.Record, a.instance
	if a.meetsTarget(r.StartF) {
		r.Status = record.Target
		return
	}
	config := meter.Config{
		Backend: a.backend, Objective: a.objective, X: a.x, Record: r, TracePoints: a.TracePoints,
		Terms: in.Terms, Noise: a.noise, Recovers: a.method.Recovers,
		Estimator: func(constant oracle.Constant) float64 { return a.estimate(ctx, constant) },
	}
	setting := &oracle.Setting{
		Backend: a.backend, Options: a.methodOptions, X: a.x, Spare: a.spare, Random: backends.NewRandom(a.Seed, methodStream),
		Eps: a.Limits.Eps, Constants: [3]float64{in.L, in.Rho, in.L3}, Gap: float64(r.StartF - r.Minimum), Terms: in.Terms, Noise: a.noise,
	}
	if a.needsScratch() {
		config.Scratch = a.backend.New(in.N)
		a.spare = append(a.spare, config.Scratch)
	}
	meter.Run(ctx, config, func(m *meter.Meter) {
		setting.Oracle = m
		r.Status = record.Status(a.method.Start(setting))
	})
	if !outcome.Of(r.Status).Returned {
		r.Status, r.Message = record.Failed, fmt.Sprintf("the method returned the unknown status %q", r.Status)
	}
}

func (a *attempt) meetsTarget(f record.Float) bool {
	return a.Limits.Target != nil && f.Finite() && float64(f) <= *a.Limits.Target
}

// estimate draws from a stream that is the same for every method.
func (a *attempt) estimate(ctx context.Context, constant oracle.Constant) float64 {
	defer a.backend.Scope()()
	probe := verdict.Probe{Backend: a.backend, Objective: a.objective, X: a.x, Random: backends.NewRandom(a.Seed, estimateStream)}
	return probe.Estimate(ctx, constant)
}

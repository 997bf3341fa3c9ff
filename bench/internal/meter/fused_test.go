package meter

import (
	"context"
	"reflect"
	"testing"

	"gonum.org/v1/gonum/floats"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/bench/record"
	"example.com/saddlebench/internal/option"
	"example.com/saddlebench/internal/oracle"
	"example.com/saddlebench/methods"
	"example.com/saddlebench/problems"
)

// runMethod runs a built-in method on a built-in problem, from a random point near the origin, and returns
// the last iterate. Config has the backend, the record and any trace.
func runMethod(ctx context.Context, config Config, problemName, methodSpec string, n int, fused bool, setting oracle.Setting) []float64 {
	b := config.Backend
	defer b.Scope()()
	problem, spec := must(problems.Find(problemName)), must(option.Parse(methodSpec))
	instance := must(problem.Load(problems.Request{N: n, Options: must(option.Check(problem.Options, nil))}))
	config.Objective, config.X, config.Scratch = must(instance.Bind(b)), b.New(n), b.New(n)
	if !fused {
		config.Objective.Fused = nil
	}
	method := must(methods.Find(spec.Name))
	setting.Backend, setting.X, setting.Options = b, config.X, must(option.Check(method.Options, spec.Options))
	b.Sphere(setting.X, 0.01, &setting.Random)
	for range method.Vectors(setting.Options) - 1 {
		setting.Spare = append(setting.Spare, b.New(n))
	}
	run(ctx, config, func(m *Meter) {
		setting.Oracle = m
		config.Record.Status = record.Status(method.Start(&setting))
	})
	return b.Values(config.X)
}

// A glide, and a value that shares a sweep with a step, must end a run just where separate calls would.
func TestFusionChangesNothingInARecord(t *testing.T) {
	b := must(backends.Open("cpu", backends.Config{Threads: 1}))
	defer b.Close()
	all := []record.Limits{{MaxCalls: 5000}}
	for _, count := range []int64{1, 2, 3, 4, 5, 6, 7, 258, 259, 260, 261} {
		all = append(all, record.Limits{MaxCalls: count}, record.Limits{MaxCalls: 5000, MaxIters: &count})
	}
	for _, target := range []float64{1e-6, -1e-6, -5e-5, -9.9e-5} {
		all = append(all, record.Limits{MaxCalls: 5000, Target: &target})
	}
	// The steps 2.5 and 1e-30 diverge and stall, and L = 0.1 has to be raised.
	for method, smoothness := range map[string]float64{"gd": 0.1, "gd:eta=2.5": 1, "gd:eta=1e-30": 1, "pgd:wait=300": 1, "pagd": 1, "pagd:eta=2.5": 1, "ancgd": 0.1} {
		for _, problem := range []string{"quartic", "spread"} {
			for i, limits := range all {
				outcome := func(fused bool) (*record.Record, []float64) {
					r := &record.Record{Limits: limits}
					setting := oracle.Setting{Eps: 1e-5, Constants: [3]float64{smoothness, 1, 1}}
					x := runMethod(t.Context(), Config{Backend: b, Record: r, TracePoints: 12 * (i % 3)}, problem, method, 10, fused, setting)
					return withoutSeconds(r), x
				}
				got, gotX := outcome(true)
				want, wantX := outcome(false)
				if !reflect.DeepEqual(got, want) || !reflect.DeepEqual(gotX, wantX) && got.Status != record.Diverged {
					t.Errorf("%s on %s, limits %d: %s after %+v, and unfused %s after %+v", method, problem, i, got.Status, got.Cost, want.Status, want.Cost)
				}
			}
		}
	}
}

// Every limit falls on another call of the search. Only the probes of spread differ in rounding when they are fused.
func TestFusionChangesNoCountOfASearch(t *testing.T) {
	b := must(backends.Open("cpu", backends.Config{Threads: 1}))
	defer b.Close()
	for _, finder := range []string{"power", "accelerated-power", "chebyshev", "lanczos", "neon", "neon+"} {
		for _, problem := range []string{"quartic", "multi", "spread"} {
			for _, calls := range []int64{2, 3, 4, 5, 6, 7, 5000} {
				outcome := func(fused bool) (*record.Record, []float64) {
					r := &record.Record{Limits: record.Limits{MaxCalls: calls}}
					setting := oracle.Setting{Eps: 1e-5, Constants: [3]float64{1.2, 1, 1}}
					x := runMethod(t.Context(), Config{Backend: b, Record: r}, problem, "find:gamma=0.008,nc-step=fixed,nc-size=1,finder="+finder, 30, fused, setting)
					return withoutSeconds(r), x
				}
				got, gotX := outcome(true)
				want, wantX := outcome(false)
				tolerance := map[string]float64{"spread": 1e-8}[problem]
				if got.Status != want.Status || got.Cost != want.Cost || !floats.EqualApprox(gotX, wantX, tolerance) || calls == 5000 && got.Metrics["found"] != 1 {
					t.Errorf("%s on %s: %s after %+v at %v, and unfused %s after %+v at %v", finder, problem, got.Status, got.Cost, gotX, want.Status, want.Cost, wantX)
				}
			}
		}
	}
}

func withoutSeconds(r *record.Record) *record.Record {
	r.Seconds = 0
	for i := range r.Trace.Points {
		r.Trace.Points[i].Seconds = 0
	}
	for i := range r.Trace.Events {
		r.Trace.Events[i].Seconds = 0
	}
	return r
}

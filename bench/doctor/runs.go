package doctor

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"example.com/saddlebench/bench"
	"example.com/saddlebench/bench/record"
	"example.com/saddlebench/internal/device"
	"example.com/saddlebench/methods"
	"example.com/saddlebench/problems"
)

// tolerance is the relative difference allowed where sums have another order: on the reference backend,
// and in sparse and matrix products.
const tolerance = 1e-12

// trial is a short run whose result must be that of cpu on one thread.
type trial struct {
	task  bench.Task
	exact bool
}

func wholeRuns(ctx context.Context, info device.Info) (string, []error) {
	var solver bench.Solver
	defer solver.Close()
	trials := problemTrials(&solver, !info.Reference)
	if !info.Reference {
		trials = append(trials, methodTrials("quartic:eps=0.25", 200)...)
	}
	var errs []error
	exact := 0
	for _, t := range trials {
		if err := t.compare(ctx, &solver, info.Name); ctx.Err() != nil {
			return "interrupted", nil
		} else if err != nil {
			errs = append(errs, err)
		}
		if t.exact {
			exact++
		}
	}
	return fmt.Sprintf("ok: %d agree with cpu on one thread (%d to the bit, %d to %g)", len(trials), exact, len(trials)-exact, tolerance), errs
}

// trialLength makes two blocks and an odd end.
const trialLength = 601

// small holds the options of problems whose work does not shrink with n alone.
var small = map[string]string{"mlp": ",pixels=13,rows=37,hidden=6x5"}

// problemTrials takes a few fixed steps on every problem, from a point where nothing cancels. Problems with
// data also take steps on mini-batches.
func problemTrials(solver *bench.Solver, exact bool) (trials []trial) {
	for _, p := range problems.All() {
		task := bench.Task{Problem: p.Name + ":perturb=0.5" + small[p.Name], Method: "gd:eta=1e-4", Seed: 1, SkipCurvature: true}
		task.Limits.MaxIters = new(int64(3))
		sizes, hasData := []int{trialLength, 600, 0}, p.ReadsData || p.Name == "phase-retrieval"
		if hasData {
			sizes = []int{100, 0} // generated data grow faster than n
		}
		for _, task.N = range sizes {
			if _, err := solver.Check(task); err == nil {
				break
			}
		}
		trials = append(trials, trial{task, exact && !hasData})
		if hasData {
			task.Method = "sgd:eta=0.01"
			trials = append(trials, trial{task, false})
		}
	}
	return trials
}

// methodTrials runs every method on a problem, with the verdict, for at most that many calls.
func methodTrials(problem string, calls int64) (trials []trial) {
	for _, m := range methods.All() {
		if !m.StartsProgram {
			limits := record.Limits{Eps: 1e-3, MaxCalls: calls}
			trials = append(trials, trial{bench.Task{Problem: problem, Method: m.Name, N: trialLength, Seed: 1, Limits: limits}, true})
		}
	}
	return trials
}

func (t trial) compare(ctx context.Context, solver *bench.Solver, backend string) error {
	task := t.task
	task.KeepPoint, task.Threads = true, 1
	want, err := solver.Solve(ctx, task)
	if err == nil {
		var got bench.Result
		task.Backend, task.Threads = backend, 0
		if got, err = solver.Solve(ctx, task); err == nil {
			err = t.difference(got, want)
		}
	}
	if err != nil {
		return fmt.Errorf("%s on %s at n = %d: %w", task.Method, task.Problem, task.N, err)
	}
	return nil
}

func (t trial) difference(got, want bench.Result) error {
	g, w := &got.Record, &want.Record
	for _, r := range []*record.Record{g, w} {
		if r.Status == record.Failed {
			return fmt.Errorf("failed on %s: %s", r.Backend, r.Message)
		}
	}
	if t.outcome(g) != t.outcome(w) {
		return fmt.Errorf("ends with %s, but on cpu with %s", t.outcome(g), t.outcome(w))
	}
	if !t.agree([]float64{float64(g.F)}, []float64{float64(w.F)}) || !t.agree([]float64{float64(g.GradNorm)}, []float64{float64(w.GradNorm)}) {
		return fmt.Errorf("f and its gradient norm are %v and %v, but on cpu %v and %v", g.F, g.GradNorm, w.F, w.GradNorm)
	}
	if !t.agree(got.Point, want.Point) {
		return fmt.Errorf("the point lies %g from that of cpu", floats.Distance(got.Point, want.Point, 2))
	}
	return nil
}

// outcome spells out what must be the same in two records.
func (t trial) outcome(r *record.Record) string {
	text := fmt.Sprintf("%s after %d iterations, %d gradients and %d values", r.Status, r.Iterations, r.GradEvals, r.FuncEvals)
	if t.exact {
		text += fmt.Sprintf(", %s with lambda_min %v, events %v", r.Verdict, float64(r.LambdaMin), r.Events)
	}
	return text
}

func (t trial) agree(got, want []float64) bool {
	if !t.exact {
		return floats.Distance(got, want, 2) <= tolerance*floats.Norm(want, 2)
	}
	return slices.EqualFunc(got, want, func(a, b float64) bool {
		return math.Float64bits(a) == math.Float64bits(b) || (math.IsNaN(a) && math.IsNaN(b))
	})
}

package bench

import (
	"context"
	"errors"
	"fmt"
	"math"
	"reflect"
	"strings"
	"testing"
	"time"

	"example.com/saddlebench/bench/record"
	"example.com/saddlebench/internal/usage"
	"example.com/saddlebench/kernels"
	"example.com/saddlebench/methods"
)

func mustSolve(t testing.TB, solver *Solver, task Task) record.Record {
	t.Helper()
	result, err := solver.Solve(context.Background(), task)
	if err != nil {
		t.Fatal(err)
	}
	return result.Record
}

func solveOnce(t testing.TB, task Task) record.Record {
	t.Helper()
	var solver Solver
	defer solver.Close()
	return mustSolve(t, &solver, task)
}

// script is what the method "scripted" does. Tests that set it do not run in parallel.
var script func(r *methods.Run) methods.Status

func init() {
	methods.Register(methods.Method{Name: "scripted", Vectors: methods.Holds(3), Solve: func(r *methods.Run) methods.Status {
		if script == nil {
			return methods.OwnRule
		}
		return script(r)
	}})
}

func withScript(t *testing.T, solve func(r *methods.Run) methods.Status) {
	script = solve
	t.Cleanup(func() { script = nil })
}

func searchForEver(r *methods.Run) methods.Status {
	for {
		r.Value(r.X)
	}
}

func TestFixedStepsFollowTheClosedForm(t *testing.T) {
	for _, steps := range []int64{0, 1, 7} {
		r := solveOnce(t, Task{Problem: "quartic", Method: "gd:eta=0.5", Start: []float64{0, 3, 4}, Limits: record.Limits{MaxIters: &steps}})
		norm := 5 * math.Pow(0.5, float64(steps))
		if r.Status != record.Budget || r.Iterations != steps || r.GradEvals != steps || r.FuncEvals != 0 ||
			float64(r.GradNorm) != norm || float64(r.F) != norm*norm/2 || r.StartF != 12.5 || r.Verdict != record.NotStationary {
			t.Errorf("%d steps: %+v", steps, r)
		}
	}
}

// Gradient descent shows f at each iterate by its next call, and ragd does not.
func TestTargetStopsAtTheFirstIterateBelowIt(t *testing.T) {
	for _, method := range []string{"gd:eta=0.1", "gd:step=doubling", "ragd:eta=0.1,bound=100", "pagd:eta=0.1"} {
		for _, n := range []int{3, 5000} {
			task := Task{Problem: "spread:perturb=1", Method: method, N: n, TracePoints: 5, SkipCurvature: true, Limits: record.Limits{Target: new(0.002)}}
			got := solveOnce(t, task)
			task.Limits = record.Limits{MaxIters: &got.Iterations}
			same := solveOnce(t, task)
			task.Limits.MaxIters = new(got.Iterations - 1)
			if before := solveOnce(t, task); got.Status != record.Target || got.F > 0.002 || before.F <= 0.002 ||
				got.F != same.F || got.GradEvals != same.GradEvals || got.FuncEvals != same.FuncEvals {
				t.Errorf("%s, n = %d: %s at f = %v, cost %+v; without a target f = %v, cost %+v, and f = %v a step before",
					method, n, got.Status, got.F, got.Cost, same.F, same.Cost, before.F)
			}
		}
	}
}

func TestBrokenRunsEndWithAStatus(t *testing.T) {
	var solver Solver
	defer solver.Close()
	for _, c := range []struct {
		solve   func(r *methods.Run) methods.Status
		limits  record.Limits
		status  record.Status
		message string
	}{
		{func(*methods.Run) methods.Status { panic("boom") }, record.Limits{}, record.Failed, "panic: boom"},
		{func(*methods.Run) methods.Status { return "done" }, record.Limits{}, record.Failed, `unknown status "done"`},
		{func(r *methods.Run) methods.Status {
			for {
				r.Vector()
			}
		}, record.Limits{}, record.Failed, "the 3 vectors that it declares"},
		{func(r *methods.Run) methods.Status { r.Fill(r.X, math.NaN()); return methods.FirstOrder }, record.Limits{}, record.Diverged, "not finite"},
		{func(r *methods.Run) methods.Status {
			trial := r.Vector()
			for r.Fill(trial, math.NaN()); ; {
				r.Value(trial)
			}
		}, record.Limits{}, record.Diverged, "not finite"},
		{func(r *methods.Run) methods.Status { r.Stall("stuck"); return "" }, record.Limits{}, record.Stalled, "stuck"},
		{searchForEver, record.Limits{MaxCalls: 50}, record.Budget, "oracle calls"},
		{searchForEver, record.Limits{MaxCalls: 1 << 60, MaxSeconds: 0.01}, record.Budget, "seconds"},
	} {
		withScript(t, c.solve)
		r := mustSolve(t, &solver, Task{Problem: "quartic", Method: "scripted", Limits: c.limits})
		if r.Status != c.status || !strings.Contains(r.Message, c.message) || (c.limits.MaxCalls == 50 && r.Calls() != 50) {
			t.Errorf("got %s (%s) after %d calls, want %s (%s)", r.Status, r.Message, r.Calls(), c.status, c.message)
		}
	}
	if r := mustSolve(t, &solver, Task{Problem: "quartic:perturb=1", Method: "gd:eta=3"}); r.Status != record.Diverged {
		t.Errorf("too long a step ends as %s", r.Status)
	}
}

func TestAFailedRunHasNoVerdict(t *testing.T) {
	withScript(t, func(*methods.Run) methods.Status { panic("boom") })
	if r := solveOnce(t, Task{Problem: "quartic", Method: "scripted"}); r.Verdict != record.Unknown || r.LambdaMin.Finite() || r.GradNorm != 0 {
		t.Errorf("a run that failed on the saddle is %s, with lambda_min %v and |g| = %v", r.Verdict, r.LambdaMin, r.GradNorm)
	}
}

func TestAHugeGradientHasItsTrueNorm(t *testing.T) {
	r := solveOnce(t, Task{Problem: "quartic", Method: "gd", Start: []float64{2e60, 0}, TracePoints: 2, Limits: record.Limits{MaxIters: new(int64(0))}})
	if r.Status != record.Budget || r.Verdict != record.NotStationary || math.Abs(float64(r.GradNorm)/2e180-1) > 1e-15 || r.Trace.Points[0].GradNorm != r.GradNorm {
		t.Errorf("%s (%s) and %s with |g| = %v, want 2e180", r.Status, r.Message, r.Verdict, r.GradNorm)
	}
}

func TestALooseEpsDoesNotLoosenTheVerdict(t *testing.T) {
	for _, eps := range []float64{1e-6, 1e-2, 10} {
		r := solveOnce(t, Task{Problem: "quartic", Method: "gd", Start: []float64{0, 1e-8}, Limits: record.Limits{Eps: eps}})
		if want := math.Sqrt(0.6 * 1e-8); r.Verdict != record.Saddle || math.Abs(float64(r.CurvatureTolerance)/want-1) > 1e-9 {
			t.Errorf("eps %v: %s with the tolerance %v, want a saddle with %v", eps, r.Verdict, r.CurvatureTolerance, want)
		}
	}
}

func TestCancellationActsAtTheNextCall(t *testing.T) {
	ctx, cancel := context.WithCancel(context.Background())
	calls := 0
	withScript(t, func(r *methods.Run) methods.Status {
		for ; ; calls++ {
			if r.Value(r.X); calls == 5 {
				cancel()
				time.Sleep(200 * time.Millisecond) // lets the context's goroutine tell the meter
			}
		}
	})
	var solver Solver
	defer solver.Close()
	if _, err := solver.Solve(ctx, Task{Problem: "quartic", Method: "scripted"}); !errors.Is(err, context.Canceled) || calls != 6 {
		t.Errorf("got %v after %d calls, want cancellation after 6", err, calls)
	}
}

func TestTraceIsBoundedAndChangesNothing(t *testing.T) {
	for _, method := range []string{"pgd", "ragd", "ancgd"} {
		task := Task{Problem: "spread:perturb=0.1", Method: method, N: 50, SkipCurvature: true}
		plain := solveOnce(t, task)
		for _, task.TracePoints = range []int{1, 2, 3, 20} {
			r := solveOnce(t, task)
			points := r.Trace.Points
			if last := points[len(points)-1]; len(points) > task.TracePoints || len(points) < task.TracePoints/3 ||
				len(r.Trace.Events) > task.TracePoints*len(r.Events) || last.F != plain.F || last.Calls != plain.Calls() {
				t.Errorf("%s with room for %d: %d points and %d events, ending at %+v", method, task.TracePoints, len(points), len(r.Trace.Events), last)
			}
			middle := points[len(points)/2]
			short := task
			short.Limits.MaxIters = &middle.Iteration
			if there := solveOnce(t, short); task.TracePoints == 20 && method != "ancgd" && (there.F != middle.F || there.GradNorm != middle.GradNorm) {
				t.Errorf("%s: the trace has %+v, and a run that stops there f = %v", method, middle, there.F)
			}
		}
	}
}

func TestRecordsAreTheSameAtEveryThreadCountAndLevel(t *testing.T) {
	for _, method := range []string{"pgd", "pagd", "ncgd", "ancgd", "ragd"} {
		var first *Result
		for _, level := range kernels.Levels() {
			t.Setenv("SADDLEBENCH_ISA", string(level))
			for _, threads := range []int{1, 2, 7} {
				var solver Solver
				task := Task{Problem: "spread", Method: method, N: 70_001, Threads: threads, KeepPoint: true, SkipCurvature: true}
				if task.Limits.MaxIters = new(int64(12)); method == "ragd" {
					task.Problem = "spread:perturb=1e-4"
				}
				result, err := solver.Solve(context.Background(), task)
				solver.Close()
				result.Record.Key, result.Record.Seconds, result.Record.LambdaMin, result.Record.PeakBytes = "", 0, 0, 0
				if first == nil {
					first = &result
				}
				if err != nil || result.Record.Iterations != 12 || !reflect.DeepEqual(result, *first) {
					t.Errorf("%s at %s on %d threads: %+v, %v; want %+v", method, level, threads, result.Record, err, first.Record)
				}
			}
		}
	}
}

func TestNoiseHasItsStatedSizeAndRepeatsWithItsSample(t *testing.T) {
	withScript(t, func(r *methods.Run) methods.Status {
		g, other := r.Vector(), r.Vector()
		sample := r.Sample(4)
		if at := r.SampledGradient(sample, r.X, g); math.Abs(at.Norm-1.5) > 0.05 {
			t.Errorf("noise of norm %v, want 3/sqrt(4)", at.Norm)
		}
		// But for its first element, the true gradient at g is g.
		at := r.SampledGradient(sample, g, other)
		if r.Combine(other, other.Times(0.5)); r.Distance(other, g) > 0.05 || at.F != r.SampledValue(sample, g) || math.Abs(at.F-1.5*r.Dot(g, g)) > 0.01 {
			t.Errorf("one sample gave other noise at another point, or a value %v that does not match it", at.F)
		}
		if r.SampledGradient(r.Sample(4), r.X, other); r.Distance(other, g) < 2 {
			t.Error("two samples gave related noise")
		}
		return methods.OwnRule
	})
	if r := solveOnce(t, Task{Problem: "quartic:noise=3", Method: "scripted", N: 10_000}); r.Samples != 16 || r.GradEvals != 3 || r.FuncEvals != 1 {
		t.Errorf("%s: cost %+v, want 3 gradients and 1 value on 16 samples", r.Message, r.Cost)
	}
}

func TestBadTasksAreRefusedWithTheirCause(t *testing.T) {
	var solver Solver
	defer solver.Close()
	for want, task := range map[string]Task{
		`did you mean "quartic"`:       {Problem: "quartc", Method: "gd"},
		`method gd: unknown option`:    {Problem: "quartic", Method: "gd:etta=1"},
		`did you mean "power"`:         {Problem: "quartic", Method: "ncgd:finder=powr"},
		"problem spread: n is 1":       {Problem: "spread", Method: "gd", N: 1},
		"reads no data":                {Problem: "quartic", Method: "gd", Data: "u.data"},
		"the start has 2 elements":     {Problem: "quartic", Method: "gd", N: 3, Start: []float64{1, 2}},
		"element 1 of the start":       {Problem: "quartic", Method: "gd", Start: []float64{1, math.NaN()}},
		"eps is -1":                    {Problem: "quartic", Method: "gd", Limits: record.Limits{Eps: -1}},
		"needs 400 TB of memory (5 ve": {Problem: "quartic", Method: "ragd", N: 1e13},
	} {
		if _, err := solver.Solve(context.Background(), task); !usage.Is(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("%+v: got %v, want a usage error with %q", task, err, want)
		}
	}
}

func TestKeyFollowsWhatDeterminesTheRun(t *testing.T) {
	var solver Solver
	key := func(change func(*Task)) string {
		task := Task{Problem: "quartic", Method: "pgd:eta=0.25,wait=10"}
		change(&task)
		checked, err := solver.Check(task)
		if err != nil {
			t.Fatal(err)
		}
		return checked.Key
	}
	base := key(func(*Task) {})
	if key(func(t *Task) { t.Method, t.N, t.Backend, t.Limits.Eps = "pgd:wait=1e1,eta=1/4", 1000, "cpu", 1e-6 }) != base {
		t.Error("another spelling of the same run has another key")
	}
	seen := map[string]bool{base: true}
	for i, change := range []func(*Task){
		func(t *Task) { t.Problem += ":eps=1" }, func(t *Task) { t.Method += ",radius=1" }, func(t *Task) { t.N = 7 },
		func(t *Task) { t.Seed = 1 }, func(t *Task) { t.Backend = "gonum" }, func(t *Task) { t.Threads = 1 },
		func(t *Task) { t.Limits.Target = new(0.0) }, func(t *Task) { t.Limits.MaxIters = new(int64(0)) },
		func(t *Task) { t.Start = make([]float64, 1000) },
	} {
		if seen[key(change)] {
			t.Errorf("change %d keeps a key", i)
		}
		seen[key(change)] = true
	}
}

func ExampleSolver_Solve() {
	var solver Solver
	defer solver.Close()
	for _, method := range []string{"gd", "pagd"} {
		result, err := solver.Solve(context.Background(), Task{Problem: "quartic", Method: method, N: 100})
		if err != nil {
			panic(err)
		}
		r := result.Record
		fmt.Printf("%s: f = %.4f, least eigenvalue %.2f, %s\n", r.Method, r.F, r.LambdaMin, r.Verdict)
	}
	// Output:
	// gd: f = 0.0000, least eigenvalue -0.01, saddle
	// pagd: f = -0.0001, least eigenvalue 0.02, local-min
}

func ExampleSolver_Check() {
	var solver Solver
	checked, err := solver.Check(Task{Problem: "quartic", Method: "ragd:eta=1/4", N: 1e8})
	fmt.Println(checked.Method, checked.Bytes, err)
	// Output: ragd:eta=0.25 4000000000 <nil>
}

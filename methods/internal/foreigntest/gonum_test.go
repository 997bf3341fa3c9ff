// Package foreigntest tests the methods that run other people's code. They register methods and
// start programs, so they are kept apart from the tests that go through the whole registry.
package foreigntest

import (
	"fmt"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/optimize"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/bench"
	"example.com/saddlebench/bench/record"
	"example.com/saddlebench/internal/sysinfo"
	"example.com/saddlebench/methods"
	"example.com/saddlebench/problems"
)

func solveWithGonum(t *testing.T, method string, limits record.Limits) bench.Result {
	t.Helper()
	var solver bench.Solver
	defer solver.Close()
	result, err := solver.Solve(t.Context(), bench.Task{Problem: "fletchcr", N: 8, Method: method, Limits: limits, KeepPoint: true})
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func TestGonumMethodsTakeThePathOfMinimize(t *testing.T) {
	b, _ := backends.Open("cpu", backends.Config{})
	defer b.Close()
	problem, _ := problems.Find("fletchcr")
	instance, _ := problem.Load(problems.Request{N: 8})
	objective, _ := instance.Bind(b)
	for spec, method := range map[string]optimize.Method{"gonum-lbfgs:pairs=4": &optimize.LBFGS{Store: 4}, "gonum-cg": &optimize.CG{}} {
		got := solveWithGonum(t, spec, record.Limits{})
		want, err := optimize.Minimize(optimize.Problem{
			Func: func(x []float64) float64 { return objective.Value(b.From(x)) },
			Grad: func(gradient, x []float64) {
				g := b.New(len(x))
				objective.Gradient(b.From(x), g)
				b.Download(gradient, g)
			},
		}, make([]float64, 8), &optimize.Settings{MajorIterations: int(got.Record.Iterations) + 1}, method)
		r := got.Record
		if err != nil || r.Status != record.FirstOrder || !slices.Equal(got.Point, want.X) || r.Calls() != int64(want.FuncEvaluations) {
			t.Errorf("%s: %s at %v after %d calls; gonum has %v after %d points, %v", spec, r.Status, got.Point, r.Calls(), want.X, want.FuncEvaluations, err)
		}
	}
}

// brokenSearch is a line search that does something else when it is started.
type brokenSearch struct {
	optimize.Backtracking
	instead func()
}

func (s *brokenSearch) Init(_, _, _ float64) optimize.Operation {
	s.instead()
	return optimize.FuncEvaluation
}

var next optimize.Method

func init() {
	methods.Register(methods.FromGonum(methods.Method{Name: "next"}, func(*methods.Run) optimize.Method { return next }))
}

func TestGonumPairsThatCannotFitFailTheRun(t *testing.T) {
	if sysinfo.FreeBytes() < 0 {
		t.Skip("the free memory is unknown here")
	}
	if r := solveWithGonum(t, "gonum-lbfgs:pairs=1e14", record.Limits{}).Record; r.Status != record.Failed || !strings.Contains(r.Message, "is free") {
		t.Errorf("got %s: %s", r.Status, r.Message)
	}
}

func TestGonumRunsEndWithoutLeavingAGoroutine(t *testing.T) {
	broken := func(instead func()) optimize.Method {
		return &optimize.LBFGS{Linesearcher: &brokenSearch{instead: instead}}
	}
	for _, c := range []struct {
		method optimize.Method
		limits record.Limits
		want   string
	}{
		{&optimize.LBFGS{}, record.Limits{MaxCalls: 5}, "budget: the limit on oracle calls"},
		{&optimize.CG{}, record.Limits{MaxIters: new(int64(3))}, "budget: the limit on iterations"},
		{&optimize.GradientDescent{}, record.Limits{Target: new(6.0)}, "target"},
		{&optimize.LBFGS{GradStopThreshold: 0.1}, record.Limits{}, "own-rule"},
		{&optimize.LBFGS{Linesearcher: &optimize.MoreThuente{MaximumStep: 1e-9}}, record.Limits{}, "stalled: linesearch"},
		{&optimize.NelderMead{}, record.Limits{Target: new(1.0)}, "target"},
		{&optimize.CmaEsChol{}, record.Limits{MaxCalls: 100}, "budget"},
		{&optimize.Newton{}, record.Limits{}, "failed: gonum's method needs more"},
		{broken(func() { panic("oops") }), record.Limits{}, "failed: panic: oops"},
		{broken(func() { time.Sleep(300 * time.Millisecond) }), record.Limits{MaxSeconds: 0.01}, "budget: the limit on seconds"},
	} {
		next = c.method
		r := solveWithGonum(t, "next", c.limits).Record
		if got := fmt.Sprintf("%s: %s", r.Status, r.Message); !strings.HasPrefix(got, c.want) {
			t.Errorf("%T: got %q, want %q", c.method, got, c.want)
		}
	}
	stacks := make([]byte, 1<<20)
	for tries := 0; strings.Contains(string(stacks[:runtime.Stack(stacks, true)]), "gonumRun"); tries++ {
		if time.Sleep(10 * time.Millisecond); tries == 500 {
			t.Fatalf("a goroutine is left:\n%s", stacks[:runtime.Stack(stacks, true)])
		}
	}
}

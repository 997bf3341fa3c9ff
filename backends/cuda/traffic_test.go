//go:build gpu

package cuda_test

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"example.com/saddlebench/bench"
	"example.com/saddlebench/bench/record"
	"example.com/saddlebench/methods"
	"example.com/saddlebench/problems"
	_ "example.com/saddlebench/problems/graph"
)

var update = flag.Bool("update", false, "rewrite the table of round trips in docs/gpu.md")

// traffic is what the stand-in's log shows of a run. A read-back is any wait for the card.
type traffic struct{ launches, readBacks, allocations, copies int64 }

func watch(t *testing.T, solver *bench.Solver, task bench.Task, iterations int64) (seen traffic, done int64) {
	path := filepath.Join(t.TempDir(), "log")
	t.Setenv("STANDIN_LOG", path)
	task.Backend, task.SkipCurvature, task.Limits.MaxIters, task.Limits.Eps = "cuda", true, &iterations, 1e-12
	r := solve(t, solver, task)
	log, err := os.ReadFile(path)
	if err != nil || r.Status == record.Failed {
		t.Fatal(task.Method, " on ", task.Problem, ": ", err, r.Message)
	}
	for line := range strings.Lines(string(log)) {
		switch strings.Fields(line)[0] {
		case "launch", "clear":
			seen.launches++
		case "wait":
			seen.readBacks++
		case "load": // it follows a wait of its own, and both are off the clock
			seen.readBacks--
		case "upload", "download":
			seen.copies++
		case "allocate":
			seen.allocations++
		}
	}
	return seen, r.Iterations
}

// inLoop returns the traffic of a run between two of its iterations, and how many it made there.
func inLoop(t *testing.T, solver *bench.Solver, task bench.Task, from, to int64) (traffic, int64) {
	watch(t, solver, task, 1) // opens the backend, and sizes its scratch space
	before, early := watch(t, solver, task, from)
	after, late := watch(t, solver, task, to)
	return traffic{
		after.launches - before.launches, after.readBacks - before.readBacks, after.allocations - before.allocations, after.copies - before.copies,
	}, late - early
}

var (
	// The ratings have rows too long for one warp.
	tabledProblems = []bench.Task{
		{Problem: "quartic:perturb=1", N: 600}, {Problem: "spread:perturb=1", N: 600},
		{Problem: "completion:rows=4,cols=300,entries=1150,rank=2,perturb=0.5"}, {Problem: "mlp:pixels=4,rows=8,hidden=3x3"},
	}
	tabledMethods = []string{"gd", "pgd", "ragd", "rhb", "pagd", "ncgd", "ancgd", "pf-ragd", "lbfgs", "trust-region", "sgd"}
	// mostTrips bounds the launches and the read-backs of an iteration.
	mostTrips = map[string][2]float64{
		"gd quartic": {1, 1}, "ragd quartic": {1, 1}, "gd spread": {1, 1}, "pagd quartic": {1, 1}, "pagd spread": {2, 2}, "lbfgs spread": {8, 3}, "gd completion": {8, 1},
	}
)

func TestRoundTrips(t *testing.T) {
	const from, to = 11, 15 // L-BFGS then has all its pairs
	solver := newSolver(t)
	table := "| method | `quartic` | `spread` | `completion` | `mlp` |\n| --- | --- | --- | --- | --- |\n"
	for _, method := range tabledMethods {
		table += "| `" + method + "` |"
		for _, task := range tabledProblems {
			task.Method = method + map[string]string{"gd": ":eta=0.01", "ragd": ":eta=0.01", "sgd": ":eta=0.01,batch=8"}[method]
			if _, err := solver.Check(task); err != nil {
				table += " |"
				continue
			}
			seen, iterations := inLoop(t, solver, task, from, to)
			problem, _, _ := strings.Cut(task.Problem, ":")
			most, bounded := mostTrips[method+" "+problem]
			if iterations != to-from && !bounded { // it has converged
				table += " |"
				continue
			}
			launches, readBacks := float64(seen.launches)/float64(iterations), float64(seen.readBacks)/float64(iterations)
			if iterations != to-from || seen.copies != 0 || bounded && (launches > most[0] || readBacks > most[1]) {
				t.Errorf("%s on %s: %+v in %d iterations", method, problem, seen, iterations)
			}
			table += fmt.Sprintf(" %s, %s |", strconv.FormatFloat(launches, 'g', 3, 64), strconv.FormatFloat(readBacks, 'g', 3, 64))
		}
		table += "\n"
	}

	const path = "../../docs/gpu.md"
	page, err := os.ReadFile(path)
	before, rest, found := strings.Cut(string(page), "| method | `quartic` |")
	_, after, _ := strings.Cut(rest, "\n\n")
	if err != nil || !found {
		t.Fatal("no table in ", path, err)
	}
	if current := before + table + "\n" + after; *update {
		err = os.WriteFile(path, []byte(current), 0o666)
	} else if current != string(page) {
		err = fmt.Errorf("the table in docs/gpu.md is stale: run ci/standin-test ./backends/cuda -run %s -update\n%s", t.Name(), table)
	}
	if err != nil {
		t.Error(err)
	}
}

// On spread, lanczos and neon+ have no room in their sweep for all the sums that the next one needs.
func TestASearchHasTheBitsOfCPUInFewRoundTrips(t *testing.T) {
	solver := newSolver(t)
	for finder, trips := range map[string]int64{"power": 1, "accelerated-power": 1, "chebyshev": 1, "neon": 1, "neon+": 2, "lanczos": 2} {
		task := bench.Task{Problem: "spread:eps=0.2,perturb=0.01", N: 600, Seed: 1, KeepPoint: true, SkipCurvature: true}
		task.Method = "find:gamma=0.15,nc-step=fixed,finder=" + finder
		if seen, steps := inLoop(t, solver, task, 2, 4); steps != 2 || seen != (traffic{launches: trips * steps, readBacks: trips * steps}) {
			t.Errorf("%s: %d steps took %+v", finder, steps, seen)
		}
		results := map[string]bench.Result{}
		for _, task.Backend = range []string{"cpu", "cuda"} {
			result, err := solver.Solve(t.Context(), task)
			if err != nil {
				t.Fatal(err)
			}
			results[task.Backend] = result
		}
		got, want := results["cuda"], results["cpu"]
		if got.Record.Metrics["found"] != 1 || !slices.Equal(got.Point, want.Point) {
			t.Errorf("%s: the metrics are %v, and %v on cpu, or the points differ", finder, got.Record.Metrics, want.Record.Metrics)
		}
	}
}

// drawnOnHost are the formulas with irregular subscripts, which upload each mini-batch.
var drawnOnHost = map[string]bool{"tensor": true}

func TestALoopCopiesAndAllocatesNothing(t *testing.T) {
	solver := newSolver(t)
	var tasks []bench.Task
	for _, m := range methods.All() {
		if !m.StartsProgram && !strings.HasPrefix(m.Name, "gonum") { // these work in the host's memory
			tasks = append(tasks, bench.Task{Problem: "quartic:perturb=1", Method: m.Name, N: 30, Limits: record.Limits{MaxCalls: 300}})
		}
	}
	for _, p := range problems.All() {
		for _, method := range []string{"gd:eta=1e-6", "sgd:eta=1e-6,batch=9"} {
			task := bench.Task{Problem: p.Name + ":perturb=0.1", Method: method, N: 60}
			if _, err := solver.Check(task); err == nil && p.Name != "mlp" {
				tasks = append(tasks, task)
			}
		}
	}
	for _, task := range tasks {
		seen, iterations := inLoop(t, solver, task, 2, 8)
		if name, _, _ := strings.Cut(task.Problem, ":"); drawnOnHost[name] && strings.HasPrefix(task.Method, "sgd") {
			seen.copies -= iterations
		}
		if seen.allocations != 0 || seen.copies != 0 {
			t.Errorf("%s on %s: %+v", task.Method, task.Problem, seen)
		}
	}
}

func TestMiniBatchesOfFormulasAndGraphsAreDrawnOnTheCard(t *testing.T) {
	solver := newSolver(t)
	for _, problem := range []string{"logistic:m=90", "mlp:engine=graph,pixels=4,rows=30,hidden=3"} {
		task := bench.Task{Problem: problem, Method: "adam:batch=20", Seed: 1}
		if seen, iterations := inLoop(t, solver, task, 2, 6); iterations != 4 || seen.launches == 0 || seen.copies+seen.allocations > 0 {
			t.Errorf("%s: %d iterations took %+v", problem, iterations, seen)
		}
		task.Limits.MaxIters, task.SkipCurvature = new(int64(6)), true
		want := solve(t, solver, task).F
		task.Backend = "cuda"
		if got := solve(t, solver, task).F; !(got-want < 1e-12 && want-got < 1e-12) {
			t.Errorf("%s: f is %v, and %v on cpu", problem, got, want)
		}
	}
}

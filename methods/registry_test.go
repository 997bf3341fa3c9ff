package methods_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"example.com/saddlebench/bench"
	"example.com/saddlebench/bench/record"
	"example.com/saddlebench/internal/option"
	"example.com/saddlebench/methods"
	"example.com/saddlebench/problems"
)

// These are taken before any test or example registers its own.
var builtIn, builtInFinders = methods.All(), methods.Finders()

func takes(m methods.Method, name string) bool {
	return slices.ContainsFunc(m.Options, func(o methods.Option) bool { return o.Name == name })
}

func noOptions(declared []option.Option) option.Values {
	values, _ := option.Check(declared, nil)
	return values
}

// quick spares natasha its own finder, whose searches need a coarse tolerance.
func quick(name string) string {
	if name == "natasha" {
		return name + ":finder=lanczos"
	}
	return name
}

// specs are each method with no options, and those forms that run other code.
func specs() []string {
	all := []string{
		"gd:step=adaptive", "agd:step=doubling", "agd-restart:step=doubling", "pgd:noise=every", "rhb:preset=theory", "agd-nce:preset=theory",
		"guarded-agd:order=2", "guarded-agd:order=3", "guarded-agd:exploit=off", "lbfgs:pairs=3", "sgd:momentum=0.9", "arc:basis=1", "adam:batch=8",
	}
	for _, m := range builtIn {
		if !m.StartsProgram && !strings.HasPrefix(m.Name, "gonum") {
			all = append(all, quick(m.Name))
		}
	}
	for _, f := range builtInFinders {
		all = append(all, "find:finder="+f.Name)
	}
	return all
}

// eachSpec runs a subtest for each, with a solver of its own.
func eachSpec(t *testing.T, specs []string, test func(t *testing.T, solver *bench.Solver, spec string)) {
	for _, spec := range specs {
		t.Run(spec, func(t *testing.T) {
			var solver bench.Solver
			defer solver.Close()
			test(t, &solver, spec)
		})
	}
}

func TestEveryMethodRunsOnEveryProblem(t *testing.T) {
	t.Parallel()
	for _, p := range problems.All() {
		t.Run(p.Name, func(t *testing.T) {
			var solver bench.Solver
			defer solver.Close()
			for _, spec := range specs() {
				r := solve(t, &solver, bench.Task{Problem: p.Name + smallInstance[p.Name], Method: spec, SkipCurvature: true, Limits: record.Limits{MaxCalls: 40}}).Record
				if r.Status == record.Failed || r.Status == record.Diverged {
					t.Errorf("%s: %s: %s", spec, r.Status, r.Message)
				}
			}
		})
	}
}

// smallInstance has options for the problems whose default is too large to run every method on.
var smallInstance = map[string]string{"mlp": ":rows=16,pixels=16"}

func TestRunsHaveTheSameBitsAtAnyThreadCount(t *testing.T) {
	t.Parallel()
	eachSpec(t, specs(), func(t *testing.T, solver *bench.Solver, spec string) {
		// The first start is on the saddle, where the searches run, and the second is not.
		for _, problem := range []string{"quartic", "quartic:perturb=0.1,noise=1e-4"} {
			var first bench.Result
			for _, threads := range []int{1, 2, 7} {
				got := solve(t, solver, bench.Task{
					Problem: problem, Method: spec, N: 40_001, Seed: 3, Threads: threads, SkipCurvature: true, KeepPoint: true, Limits: record.Limits{MaxCalls: 8},
				})
				if got.Record.Seconds = 0; first.Point == nil {
					first = got
				}
				if !slices.Equal(got.Point, first.Point) || got.Record.Cost != first.Record.Cost {
					t.Errorf("%s differs at %d threads", problem, threads)
				}
			}
		}
	})
}

func TestBackendsAgree(t *testing.T) {
	eachSpec(t, specs(), func(t *testing.T, solver *bench.Solver, spec string) {
		task := bench.Task{Problem: "spread:perturb=0.1", Method: spec, N: 50, SkipCurvature: true, Limits: record.Limits{MaxCalls: 30}}
		want := solve(t, solver, task).Record
		task.Backend = "gonum"
		if got := solve(t, solver, task).Record; !(math.Abs(float64(got.F/want.F)-1) < 1e-6) {
			t.Errorf("f is %g on gonum and %g on cpu", got.F, want.F)
		}
	})
}

func wantEveryVectorUsed(t *testing.T, c trial) {
	t.Helper()
	c.fewer = 1
	r := c.run(t)
	r.want(strings.Contains(r.message, "asks for more"), "it runs with a vector less than it declares")
}

func TestDeclaredVectorsAreAllUsed(t *testing.T) {
	for _, spec := range specs() {
		if spec == "gd" || spec == "agd" || spec == "agd-restart" { // what these hold depends on the problem
			spec += ":step=fixed"
		}
		if spec == "attempt" { // it declares the most that any of its forms holds
			spec += ":by=pagd"
		}
		c := trial{spec: spec, fn: saddle(), calls: 20_000}
		if r := c.run(t); r.status == "failed" {
			t.Errorf("%s: %s", spec, r.message)
		}
		wantEveryVectorUsed(t, c)
	}
}

func TestIterationsDoNotAllocate(t *testing.T) {
	eachSpec(t, specs(), func(t *testing.T, solver *bench.Solver, spec string) {
		for _, problem := range []string{"spread:eps=1e-4", "spread:eps=1e-4,perturb=1"} {
			measure := func(most int64) (allocations, iterations float64) {
				task := bench.Task{Problem: problem, Method: spec, N: 300, SkipCurvature: true, Limits: record.Limits{Eps: 1e-9, MaxIters: &most}}
				return testing.AllocsPerRun(1, func() { iterations = float64(solve(t, solver, task).Record.Iterations) }), iterations
			}
			few, short := measure(20)
			// The first event of each kind, and the like, allocates once.
			if many, long := measure(1000); many-few > 25 {
				t.Errorf("%s: %g allocations in %g iterations, and %g in %g", problem, few, short, many, long)
			}
		}
	})
}

func TestFromAnExactSaddle(t *testing.T) {
	t.Parallel()
	all := append(specs(), "guarded-agd:finder=lanczos")
	eachSpec(t, all, func(t *testing.T, solver *bench.Solver, spec string) {
		m, _, _ := parse(spec)
		escapes := strings.Contains(m.Guarantee, "second-order") || spec == all[len(all)-1]
		if !escapes && (m.Name == "find" || m.Name == "attempt") {
			return
		}
		for _, problem := range []string{"quartic", "spread"} {
			task := bench.Task{Problem: problem, Method: spec, N: 40, Seed: 1, Limits: record.Limits{Eps: 2e-5}}
			endless := spec == "psgd" || spec == "pgd:noise=every"
			if endless {
				task.Method, task.Limits.MaxCalls = strings.Replace(spec+":radius=1e-6", "every:", "every,", 1), 20_000
			}
			switch r := solve(t, solver, task).Record; {
			case !escapes && (r.Verdict != record.Saddle || r.F != 0):
				t.Errorf("%s: %s at f = %g, want it to stay on the saddle", problem, r.Verdict, r.F)
			case escapes && (r.Verdict != record.LocalMin || r.F > 0.999*r.Minimum || (r.Status != record.SecondOrder && !endless)):
				t.Errorf("%s: %s and %s at f = %g, want the minimum", problem, r.Status, r.Verdict, r.F)
			case escapes && !endless && m.Name != "neon2" && (r.ReachCalls == 0 || r.CertifyCalls == 0):
				t.Errorf("%s: %d calls to reach and %d to certify", problem, r.ReachCalls, r.CertifyCalls)
			}
		}
	})
}

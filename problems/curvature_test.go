package problems_test

import (
	"bytes"
	"context"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/bench"
	"example.com/saddlebench/bench/record"
	"example.com/saddlebench/kernels"
	_ "example.com/saddlebench/problems/graph"
)

func judge(t *testing.T, task bench.Task) record.Record {
	var solver bench.Solver
	defer solver.Close()
	task.Method, task.Seed, task.Limits.MaxIters = "gd", 1, new(int64(0))
	result, err := solver.Solve(context.Background(), task)
	if err != nil {
		t.Fatal(err)
	}
	return result.Record
}

// smallInstance returns a spec of the problem with few variables, and the n that goes with it.
func smallInstance(name string) (spec string, n int) {
	switch {
	case name == "completion" || name == "onebit":
		return name + ":rows=9,cols=8,entries=40,rank=2", 0
	case name == "mlp":
		return name + ":pixels=4,rows=30,hidden=3", 0
	case strings.HasPrefix(name, "plane-"):
		return name, 0
	}
	return name, 24
}

// usableBackends are the host's, and cuda where there is a card or its stand-in.
func usableBackends() []string {
	b, err := backends.Open("cuda", backends.Config{})
	if err != nil {
		return []string{"cpu", "gonum"}
	}
	b.Close()
	return []string{"cpu", "gonum", "cuda"}
}

func TestHessianProductsOnEveryBackend(t *testing.T) {
	for _, spec := range []string{
		"biweight", "biweight:rows=3", "plane-quartic", "plane-cubic", "plane-triangle", "plane-exp:c=3",
		"completion:rows=7,cols=450,entries=1500,rank=5,lambda=0.3", "completion:rows=9,cols=8,entries=9,rank=1,lambda=0",
		"onebit:rows=7,cols=450,entries=1500,rank=5,lambda=0.3", "onebit:rows=30,cols=20,entries=200,rank=17,start=origin",
		"mlp:pixels=9,rows=600,hidden=4x3", "mlp:pixels=5,rows=1,hidden=none", "mlp:pixels=12,rows=40,input=components,activation=sigmoid,hidden=3x12x2",
		"mlp:pixels=9,rows=20,hidden=4,engine=gorgonia",
	} {
		for _, backend := range usableBackends() {
			t.Run(spec+"/"+backend, func(t *testing.T) {
				p := bind(t, spec, 0, backend, backends.Config{})
				for _, deviation := range []float64{0.1, 1} {
					p.checkHessian(t, p.randomPoint(deviation))
				}
				// Differences cannot see an error below 1e-7, and symmetry can.
				x, u, v, hu, hv := p.randomPoint(0.5), p.randomPoint(1), p.randomPoint(1), p.New(p.N), p.New(p.N)
				p.Hessian(x, u, hu, 0)
				p.Hessian(x, v, hv, 0)
				if a, b := p.Dot(v, hu), p.Dot(u, hv); !(math.Abs(a-b) <= 1e-14*p.Norm(v)*p.Norm(hu)) {
					t.Errorf("v'Hu is %v, and u'Hv is %v", a, b)
				}
				if p.Device().Info().StandIn {
					checkStaysOnTheCard(t, func() { p.Hessian(x, v, hv, 1); p.Sync() })
				}
			})
		}
	}
}

func checkStaysOnTheCard(t *testing.T, work func()) {
	path := filepath.Join(t.TempDir(), "log")
	t.Setenv("STANDIN_LOG", path)
	work()
	log, err := os.ReadFile(path)
	if err != nil || !bytes.Contains(log, []byte("launch")) || regexp.MustCompile(`(?m)^(upload|download|allocate)`).Match(log) {
		t.Errorf("want launches alone, and the stand-in logged\n%s%v", log, err)
	}
}

func TestHessianProductsRepeatAndAllocateNothing(t *testing.T) {
	for _, spec := range []string{"biweight", "completion:entries=2400", "onebit:rows=200,cols=150,entries=2e4,start=origin", "mlp:pixels=9,rows=600"} {
		var first []float64
		for _, level := range kernels.Levels() {
			for _, threads := range []int{1, 3} {
				p := bind(t, spec, 0, "cpu", backends.Config{Threads: threads, InstructionSet: string(level)})
				x, v, out := p.randomPoint(0.3), p.randomPoint(1), p.New(p.N)
				if p.Hessian(x, v, out, 0); first == nil {
					first = p.Values(out)
				}
				if !slices.Equal(p.Values(out), first) {
					t.Errorf("%s: %s on %d threads gives other bits", spec, level, threads)
				}
				if threads == 1 && testing.AllocsPerRun(2, func() { p.Hessian(x, v, out, 0) }) > 0 {
					t.Errorf("%s: a product allocates at %s", spec, level)
				}
			}
		}
	}
}

// A table's units change the sizes of the Hessian's eigenvalues, and none of their signs.
func TestVerdictsOnATableDoNotDependOnItsUnits(t *testing.T) {
	for _, unit := range []float64{1, 1e3, 1e6, 1e9} {
		// The columns are orthogonal, so the Hessian is diagonal. With t the size of the last
		// two residuals, its second entry is (2 - 6t^2)/(1 + t^2)^3 times 2/5.
		for target, want := range map[float64]record.Verdict{0.25: record.LocalMin, 2: record.Saddle} {
			path, rows := filepath.Join(t.TempDir(), "table.csv"), "a,b,y\n%[1]v,0,0\n%[1]v,0,0\n-%[1]v,0,0\n0,1,%[2]v\n0,-1,%[2]v\n"
			if err := os.WriteFile(path, fmt.Appendf(nil, rows, unit, target), 0o600); err != nil {
				t.Fatal(err)
			}
			base := 1 + target*target
			least := min(1.2*unit*unit, 0.4*(2-6*target*target)/(base*base*base))
			for _, slope := range []float64{0, 1e-7} {
				r := judge(t, bench.Task{Problem: "biweight", Data: path, Start: []float64{slope / (unit * unit), 0}})
				if r.Verdict != want || !(math.Abs(float64(r.LambdaMin)/least-1) < 1e-12) || !(r.CurvatureTolerance > 0 && r.CurvatureTolerance < 0.07) {
					t.Errorf("unit %v, |g| = %v: %s with lambda_min %v and the tolerance %v, want %s with %v",
						unit, r.GradNorm, r.Verdict, r.LambdaMin, r.CurvatureTolerance, want, least)
				}
			}
		}
	}
}

func TestLambdaMinAgreesWithDenseEigenvalues(t *testing.T) {
	for _, problem := range builtIn {
		t.Run(problem.Name, func(t *testing.T) {
			spec, n := smallInstance(problem.Name)
			p := bind(t, spec, n, "cpu", backends.Config{})
			x := p.Values(p.randomPoint(0.3))
			want, _ := p.spectrum(x)
			got := judge(t, bench.Task{Problem: spec, N: n, Start: x}).LambdaMin
			if !(math.Abs(float64(got)-want[0]) <= 1e-6*floats.Norm(want, math.Inf(1))) {
				t.Errorf("lambda_min is %v, and gonum finds %v", got, want[0])
			}
		})
	}
}

// With so much data every eigenvalue is small, so the tolerance must follow the problem's scale.
func TestAShallowSaddleIsJudgedASaddle(t *testing.T) {
	r := judge(t, bench.Task{Problem: "completion:rows=40000,cols=40000,entries=4e5,rank=1,start=origin"})
	if r.Verdict != record.Saddle || r.LambdaMin < -1e-3 {
		t.Errorf("lambda_min = %v is judged %s, want a saddle above -1e-3", r.LambdaMin, r.Verdict)
	}
}

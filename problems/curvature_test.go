package problems_test

import (
	"context"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/bench"
	"example.com/saddlebench/bench/record"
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

func TestLambdaMinAgreesWithDenseEigenvalues(t *testing.T) {
	// These have sizes of their own, and the others take n = 24.
	small := map[string]string{
		"completion": ":rows=9,cols=8,entries=40,rank=2", "onebit": ":rows=9,cols=8,entries=40,rank=2", "mlp": ":pixels=4,rows=30,hidden=3",
	}
	for _, problem := range builtIn {
		t.Run(problem.Name, func(t *testing.T) {
			spec, n := problem.Name+small[problem.Name], 24
			if spec != problem.Name || strings.HasPrefix(spec, "plane-") {
				n = 0
			}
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

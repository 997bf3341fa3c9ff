package problems_test

import (
	"context"
	"fmt"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/bench"
	"example.com/saddlebench/bench/record"
	"example.com/saddlebench/problems"
)

// atStart evaluates a problem at a point through the harness, as a user's run would.
func atStart(t *testing.T, task bench.Task) (record.Record, error) {
	var solver bench.Solver
	defer solver.Close()
	task.Method, task.Limits.MaxIters, task.SkipCurvature = "lbfgs", new(int64(0)), true
	result, err := solver.Solve(t.Context(), task)
	return result.Record, err
}

func TestFormulasOnData(t *testing.T) {
	softplus := func(z float64) float64 { return math.Log1p(math.Exp(z)) }
	samples, entries := saved(t, "a.svm", "2 1:1 3:-2\n1 2:0.5\n2 1:3\n"), saved(t, "t.csv", "i,j,k,value\n0,1,1,2\n1,2,1,-1\n0,2,1,4\n")
	for _, c := range []struct {
		problem, data string
		x             []float64
		want          float64
	}{
		{"logistic:lambda=2", samples, []float64{1, 2, 3}, (softplus(5)+softplus(1)+softplus(-3))/3 + 2*(0.5+0.8+0.9)},
		{"tensor:rank=2", entries, []float64{1, 2, 3, 4, 1, 0, 0, 1, 5, 6}, (9 + 25*25 + 64) / 3.0},
	} {
		r, err := atStart(t, bench.Task{Problem: c.problem, Data: c.data, Start: c.x})
		if err != nil || math.Abs(float64(r.F)-c.want) > 1e-14*c.want || r.Synthetic || r.DataSHA256 == "" || r.DataRead == "" {
			t.Errorf("%s: got %+v and %v, want f = %v", c.problem, r, err, c.want)
		}
	}
	byIndex := saved(t, "pick.formula", "columns I, J, K, T\nvar x[1:2]\nminimize sum(x[J[e]] + x[I[e]] for e in 1:m)")
	for _, c := range [][3]string{
		{byIndex, entries, "is 0 at e = 1 (" + entries + ":2), outside 1:2"},
		{saved(t, "rows.formula", "samples A, b\nconst C[1:2, 1:n] = 1\nvar x[1:n]\nminimize x[1]*dot(A[1], C[2])"), samples, "4:15: a row of samples is multiplied with a whole array"},
		{byIndex, "", "pick.formula:1:1: this reads a data file"},
		{"logistic", saved(t, "three.svm", "1 1:1\n2 1:1\n3 1:1\n"), "the labels must take two values"},
		{"tensor", saved(t, "short.csv", "1,1,5\n2,1,5\n"), "the data have only 3 columns"},
		{"tensor:m=5", entries, "option m is for generated data"},
	} {
		if _, err := atStart(t, bench.Task{Problem: c[0], Data: c[1]}); err == nil || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("%s: got %v, want %q", c[0], err, c[2])
		}
	}
}

func TestAFormulaFileIsKeyedByItsContent(t *testing.T) {
	const text = "param n = 3\nparam Half_Width = n/2\nvar x[1:2*n] = Half_Width\nminimize sum(x)"
	first, err := atStart(t, bench.Task{Problem: saved(t, "f.formula", text), N: 5})
	if err != nil || first.Problem != "f.formula" || first.N != 10 || first.F != 25 || first.ProblemResolved["half-width"] != "2.5" {
		t.Fatalf("got %+v and %v", first, err)
	}
	moved, _ := atStart(t, bench.Task{Problem: saved(t, "f.formula", text), N: 5})
	edited, _ := atStart(t, bench.Task{Problem: saved(t, "f.formula", text+" + 1"), N: 5})
	if moved.Key != first.Key || edited.Key == first.Key || edited.F != 26 {
		t.Errorf("the keys are %s, %s when moved, and %s when edited", first.Key, moved.Key, edited.Key)
	}
}

func TestPrintedFormulasAreTheBuiltInProblems(t *testing.T) {
	count := 0
	for _, p := range builtIn {
		if p.Formula == "" || p.ReadsData {
			continue
		}
		own, file := bind(t, p.Name, 0, "cpu", backends.Config{}), bind(t, saved(t, "copy.formula", p.Formula), 0, "cpu", backends.Config{})
		if count++; !floats.Equal(own.measures(own.randomPoint(0.1)), file.measures(file.randomPoint(0.1))) {
			t.Errorf("%s differs from its printed formula", p.Name)
		}
	}
	if count != 14 {
		t.Errorf("found %d formulas", count)
	}
}

func ExampleFromFormula() {
	wells, err := problems.FromFormula("wells", `
		param n = 4
		var x[i in 1:n] = 0
		minimize sum((x[i]^2 - 1)^2 for i in 1:n)`)
	if err != nil {
		panic(err)
	}
	problems.Register(wells)

	var solver bench.Solver
	defer solver.Close()
	result, _ := solver.Solve(context.Background(), bench.Task{Problem: "wells", Method: "gd", N: 100})
	fmt.Printf("f = %v, lambda_min = %.3f, %s\n", result.Record.F, result.Record.LambdaMin, result.Record.Verdict)
	// Output: f = 100, lambda_min = -4.000, saddle
}

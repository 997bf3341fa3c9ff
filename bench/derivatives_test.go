package bench_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/bench"
	"example.com/saddlebench/bench/record"
	"example.com/saddlebench/problems"
)

var wrappedCalls int

func init() {
	// The sum of scale*cosh(x_i) + offset, whose derivatives are off by a share at one element.
	number := func(name string) problems.Option { return problems.Option{Name: name, Takes: "number"} }
	problems.Register(problems.Problem{
		Name: "test-slips", Options: []problems.Option{number("at"), number("slope"), number("bend"), number("scale"), number("offset"), number("single")},
		Load: func(r problems.Request) (*problems.Instance, error) {
			o := r.Options
			at, scale := o.Int("at", 0)-1, o.Float("scale", 1)
			off := func(name string, i int) float64 {
				if i == at || at == -1 {
					return 1 + o.Float(name, 0)
				}
				return 1
			}
			return &problems.Instance{N: r.N, L: 3, Rho: 1, Bind: func(b *backends.Backend) (*problems.Objective, error) {
				objective := problems.OnHost(b, r.N, func(x, g []float64) float64 {
					f := o.Float("offset", 0)
					for i := range x {
						if f += scale * math.Cosh(x[i]); g != nil {
							g[i] = scale * math.Sinh(x[i]) * off("slope", i)
						}
					}
					if o.Has("single") {
						return float64(float32(f))
					}
					return f
				})
				objective.Start = func(x *backends.Vector, _ *backends.Random) { b.Fill(x, 1) }
				objective.Hessian = func(x, v, out *backends.Vector, keep float64) {
					for i := range out.Host() {
						out.Host()[i] = keep*out.Host()[i] + scale*math.Cosh(x.Host()[i])*v.Host()[i]*off("bend", i)
					}
				}
				return objective, nil
			}}, nil
		},
	})
	// fletchcr plus 500|x|^2.
	problems.Register(problems.Problem{Name: "test-wrapped", Load: func(r problems.Request) (*problems.Instance, error) {
		inner, _ := problems.Find("fletchcr")
		instance, err := inner.Load(r)
		bind := instance.Bind
		instance.Bind = func(b *backends.Backend) (*problems.Objective, error) {
			objective, err := bind(b)
			gradient := objective.Gradient
			objective.Value, objective.Gradient = nil, func(x, g *backends.Vector) (f, squared float64) {
				wrappedCalls++
				f, _ = gradient(x, g)
				return f + 500*b.Dot(x, x), math.Pow(b.CombineNorm(g, g.Times(1), x.Times(1000)), 2)
			}
			return objective, err
		}
		return instance, err
	}})
}

func TestCheckNamesTheWrongElement(t *testing.T) {
	var solver bench.Solver
	defer solver.Close()
	for _, c := range []struct {
		options string
		n       int
		want    string
	}{
		{"at=7,slope=0", 20, ""},
		{"scale=1e12", 20, ""},
		{"scale=1e-12", 2000, ""},
		{"offset=1e9", 20, ""},
		{"single=1", 20, ""},
		{"at=7,slope=1e-4", 20, "gradient WRONG: the worst is element 7,"},
		{"at=1234,slope=0.05", 3000, "gradient WRONG: the worst is element 1234,"},
		{"at=3000,slope=-1,scale=1e-9", 3000, "gradient WRONG: the worst is element 3000,"},
		{"at=1234,bend=0.01", 3000, "Hessian product WRONG: the worst is element 1234,"},
	} {
		findings, err := solver.CheckDerivatives(t.Context(), bench.Task{Problem: "test-slips:" + c.options, N: c.n, Seed: 1})
		got := ""
		if at := slices.IndexFunc(findings, func(f bench.Finding) bool { return f.Wrong }); at >= 0 {
			got = findings[at].Subject + " " + findings[at].Detail
		}
		if err != nil || len(findings) != 4 || !strings.HasPrefix(got, c.want) || (got == "") != (c.want == "") {
			t.Errorf("%s: got %v and %v, want %q", c.options, findings, err, c.want)
		}
	}
}

func TestCheckPassesBuiltInProblems(t *testing.T) {
	var solver bench.Solver
	defer solver.Close()
	for _, problem := range []string{"spread", "genhumps", "noncvxu2", "sinquad", "tail", "biweight", "tensor", "phase-retrieval"} {
		findings, err := solver.CheckDerivatives(t.Context(), bench.Task{Problem: problem, Seed: 1})
		if err != nil || len(findings) < 4 || slices.ContainsFunc(findings, func(f bench.Finding) bool { return !strings.HasPrefix(f.Detail, "ok") }) {
			t.Errorf("%s: got %v and %v", problem, findings, err)
		}
	}
}

func TestRunWarnsOfAWrongGradient(t *testing.T) {
	var solver bench.Solver
	defer solver.Close()
	for options, warned := range map[string]bool{"slope=0": false, "single=1": false, "offset=1e13": false, "slope=1": true, "slope=-2": true, "at=2,slope=-1": true} {
		for seed := range uint64(5) {
			result, err := solver.Solve(t.Context(), bench.Task{Problem: "test-slips:" + options, Method: "gd", N: 30, Seed: seed, Limits: record.Limits{MaxCalls: 20}})
			if notes := fmt.Sprint(result.Record.Notes); err != nil || strings.Contains(notes, "does not fit differences") != warned {
				t.Errorf("%s, seed %d: the notes are %s, and the error %v", options, seed, notes, err)
			}
		}
	}
}

func TestAWrappedGradientIsNotBypassed(t *testing.T) {
	var solver bench.Solver
	defer solver.Close()
	wrappedCalls = 0
	result, err := solver.Solve(t.Context(), bench.Task{Problem: "test-wrapped", Method: "ragd:eta=5e-4", N: 10, Limits: record.Limits{Eps: 1e-8}})
	if r := result.Record; err != nil || !r.Reached() || int64(wrappedCalls) < r.GradEvals || math.Abs(float64(r.LambdaMin)-1001.2) > 1 {
		t.Errorf("%d of %d calls came through the wrapper; the run ended %s with lambda_min %v, %v", wrappedCalls, r.GradEvals, r.Status, r.LambdaMin, err)
	}
}

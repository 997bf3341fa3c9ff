package formula_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/internal/formula"
	"example.com/saddlebench/internal/formula/elaborate"
	"example.com/saddlebench/internal/formula/model"
	"example.com/saddlebench/internal/formula/syntax"
)

func start(b *backends.Backend, c *formula.Compiled, seed uint64) []float64 {
	o, x, random := c.Bind(b), b.New(c.X.Size), backends.NewRandom(seed, 0)
	defer o.Close()
	o.Start(x, &random)
	return b.Values(x)
}

func TestNotation(t *testing.T) {
	b := open(t, "cpu", backends.Config{})
	for text, want := range map[string]float64{
		"-x[3]^2": -9, "2^-x[1]": 0.5, "2^x[3]^x[2]": 512, "2x[3]^2": 18, "1/2x[2]": 0.25, "3(x[1] + 1)": 6, "x[4] - x[2] - x[1]": 1, "x[4]/x[2]/x[2]": 1,
		"1_000*x[1] + .5e1": 1005, "pi − π*x[1]": 0, "mod(-7, 3) + div(-7, 2)*x[1]": -1, "mod(x[4] + 0.5, 3) + div(-x[3], 2)": 0.5,
		"min(x[3], x[2], x[4]) + max(x[1], 0)": 3, "floor(x[3]/2) + ceil(x[3]/2) + sign(-x[2])": 2, "(-x[2])^x[3]": -8, "atan(0, -x[1])": math.Pi,
		"sum(x)": 10, "mean(x)": 2.5, "dot(x, x)": 30, "dot(G[2], x)": 2*10 + 30, "length(G)*x[1]": 8, "x[maximum(I)] + 10x[minimum(I)]": 24,
		"sum(x[i] for i = 4:-2:1)": 6, "sum(x[i] for i ∈ 1:4 if i ≠ 2)": 8, "sum(x[i]*x[j] for i in 1:4 for j in 1:i-1)": 35, "sum(x[9] for i in 3:2) + x[1]": 1,
		"mean(x[j] for i in 1:4, j in i:4)": 3, "sum(mean(x[j] for j in 1:i) for i in 1:4)": 7, "sum(x[j] for i in 1:3, j in 1:I[i])": 19,
		"sum(x[i/2] for i in 2:2:8)": 10, "sum(x[sqrt(i^2)] for i in 1:4)": 10, "sum(ifelse(i < 4, x[i+1], x[1]) for i in 1:4)": 10,
		"sum(x[i] for i in 1:9 if i <= 4 && x[i] > 2)": 7, "ifelse(1 < x[2] < 2 || !(x[1] >= 1), 5, x[4])": 4, "ifelse(4 > 5, x[5], x[1])": 1,
		"x[1] +\n  x[2] # one\n  # more": 3, "(x[1]\n + x[2])": 3, "sum(square[i] for i in 1:4) + square[2]": 34, "λ₁*x[2]": 1, "sum(x[i] + 7 for i in 1:1)": 8,
	} {
		c := compile(t, "var x[i in 1:4] = i\nconst G[r in 1:2, j in 1:4] = r + j\nconst I[e in 1:3] = 5 - e\nlet square[i in 1:4] = x[i]^2\nconst λ₁ = 1/2\nminimize "+text)
		x := start(b, c, 0)
		if a := evaluate(b, c, x, x, nil); !(math.Abs(a.f-want) <= 1e-14*max(1, want)) {
			t.Errorf("%q is %v, want %v", text, a.f, want)
		}
	}
}

func TestVariablesLieInOrderWithTheLastIndexFastest(t *testing.T) {
	c := compile(t, "var a = 7\nvar U[i in 0:1, j in 2:4] = 10i + j\nvar b[1:2]\nminimize a")
	if got, want := start(open(t, "cpu", backends.Config{}), c, 0), []float64{7, 2, 3, 4, 12, 13, 14, 0, 0}; !floats.Equal(got, want) {
		t.Errorf("the start is %v, want %v", got, want)
	}
}

func TestRandomDrawsAreIndependentAndFollowTheSeed(t *testing.T) {
	const n = 20_000
	b := open(t, "cpu", backends.Config{})
	c := compile(t, fmt.Sprintf("var x[i in 1:%d] = randn()\nvar y[i in 1:%[1]d] = rand()\nvar z[i in 1:%[1]d] = sum(randn() for j in 1:4)\nminimize x[1]", n))
	all, other := start(b, c, 1), start(b, c, 2)
	x, y, z := all[:n], all[n:2*n], all[2*n:]
	got := []float64{
		stat.Mean(x, nil), stat.Variance(x, nil), stat.ExKurtosis(x, nil) / 4, stat.Mean(y, nil), 12 * stat.Variance(y, nil), stat.Variance(z, nil) / 4,
		stat.Correlation(x, y, nil), stat.Correlation(x, z, nil), stat.Correlation(x[1:], x[:n-1], nil), stat.Correlation(x, other[:n], nil),
	}
	if want := []float64{0, 1, 0, 0.5, 1, 1, 0, 0, 0, 0}; !floats.EqualApprox(got, want, 0.04) || !floats.Equal(all, start(b, c, 1)) {
		t.Errorf("the moments and correlations are %.3f, want %v; or the seed does not repeat", got, want)
	}
}

func TestAnUntakenBranchSpoilsNoDerivative(t *testing.T) {
	b := open(t, "cpu", backends.Config{})
	const n = 200
	x, v := make([]float64, n), make([]float64, n)
	for i := range x {
		x[i], v[i] = -1-float64(i%3), 1
	}
	for _, text := range []string{
		"sum(ifelse(x[i] > 0, sqrt(x[i]), 0) for i in 1:n)",
		"sum(sqrt(ifelse(x[i] > 0, x[i], 0))*x[i+1] for i in 1:n-1)",
		"sum(sqrt(max(x[i], 0)) for i in 1:n)",
		"ifelse(x[1] > 0, sum(log(x[i]) for i in 1:n), 0)",
		"sum(ifelse(x[i] > 0, sum(log(x[j])*x[i] for j in 1:n), 0) for i in 1:n)",
		"sum(ifelse(x[i] > 0, x[i]*sum(log(x[j]) for j in 1:n), 0) for i in 1:n)",
		"sum(ifelse(x[i] > 0, log(x[I[i]]), 0) for i in 1:n)",
		"sum(ifelse(x[i] > 0, dot(A[i], roots)^2, 0) for i in 1:3)",
		"sum(ifelse(i > n, 1/(x[i] - x[i]), 0) for i in 1:n)",
	} {
		c := compile(t, fmt.Sprintf("param n = %d\nvar x[i in 1:n]\nconst I[i in 1:n] = mod(i^2, n) + 1\nconst A[i in 1:3, j in 1:n] = j\n"+
			"let roots[i in 1:n] = sqrt(x[i])\nminimize sum(x[i]^2 for i in 1:n)/2 + %s", n, text))
		if a := evaluate(b, c, x, v, nil); a.f != floats.Dot(x, x)/2 || !floats.Equal(a.gradient, x) || !floats.Equal(a.product, v) {
			t.Errorf("%s: f is %v, the gradient starts %v and the product %v", text, a.f, a.gradient[:3], a.product[:3])
		}
	}
}

func TestKernelFunctionsMatchPackageMath(t *testing.T) {
	b := open(t, "cpu", backends.Config{})
	points := []float64{-700, -31.4, -2.5, -1, -0.999, -0.3, -1e-9, 0, 1e-200, 1e-5, 0.19, 0.2, 0.66, 0.67, 1, 1.5, 7, 710.1, 1e9, math.NaN()}
	for _, name := range model.Names() {
		f, arguments := model.Named(name), "x[1]"
		if f.Arity == 2 {
			arguments += ", x[2]"
		}
		c := compile(t, "var x[1:2]\nminimize "+name+"("+arguments+")")
		o, x := c.Bind(b), b.New(2)
		for _, first := range points {
			for _, second := range []float64{-2.5, 0.75, 3, math.NaN()}[:3*f.Arity-2] {
				b.Upload(x, []float64{first, second})
				got, want := o.Value(x), f.Host(first, second, 0)
				if first > 709 && (name == "sinh" || name == "cosh") && first < 711 { // package math overflows early
					want = math.Exp(first/2) / 2 * math.Exp(first/2)
				}
				if got != want && !(math.Abs(got-want) <= 3e-15*math.Abs(want)) && !(math.IsNaN(got) && math.IsNaN(want)) && (first < 1e9 || name != "tan") {
					t.Errorf("%s(%v, %v) is %v, want %v", name, first, second, got, want)
				}
			}
		}
		o.Close()
	}
}

func TestMistakesAreRefusedWithTheirPlace(t *testing.T) {
	const opening = "param n = 10\nvar x[i in 1:n] = 0\n"
	for text, want := range map[string]string{
		"minimize sum(x[i+1] for i in 1:n)":                               "3:16: this index of x is 11 at i = 10, outside 1:10\n    minimize sum(x[i+1] for i in 1:n)\n                   ^",
		"minimize sum(x[i/2] for i in 1:n)":                               "3:16: this index of x is 0.5 at i = 1, which is no whole number",
		"minimize sum(x[i+j] for i in 1:5, j in i:6)":                     "is 11 at i = 5, j = 6, outside",
		"minimize sum(x[mod(i^2, 12)] for i in 1:n)":                      "is 0 at i = 6, outside",
		"minimize sum(ifelse(x[i] > 0, x[i-1], 0) for i in 1:n)":          "is 0 at i = 1",
		"const I[i in 1:3] = log(-i)\nminimize sum(x[I[i]] for i in 1:3)": "is NaN at i = 1",
		"minimize sum(x[floor(min(sqrt(-i), 3)) + 1] for i in 1:3)":       "is NaN at i = 1",
		"minimize x[x[1]]":                                  "3:12: this index of x cannot depend on the variables",
		"minimize sum(sinn(x[i]) for i in 1:n)":             `3:14: unknown function "sinn"; did you mean "sin"?`,
		"minimize sum(x[i] for i in 1:N)":                   `3:30: unknown name "N"; did you mean "n"?`,
		"minimize ifelse(n > 99, y, x[1])":                  `3:25: unknown name "y"`,
		"minimse x[1]":                                      `3:1: unknown statement "minimse"; did you mean`,
		"minimize x[1]**2":                                  "3:14: expected an operator or the end of the statement, not \"**\"; a power is written ^",
		"minimize x[1]\n + x[2]":                            "4:2: a statement cannot start with +",
		"minimize (x[1] + 2":                                "3:10: this ( is never closed",
		"minimize (x[1)]":                                   "3:14: this ) does not close the [ at line 3, column 12",
		"minimize x[1] +":                                   "3:16: expected a number, a name or a bracket, but the statement ends",
		"minimize x(1)":                                     "x is a variable, not a function",
		"minimize x":                                        "x takes 1 index, and has 0 here",
		"minimize x[1]*rand()":                              "rand() may stand in var and const only",
		"minimize x[1] < 2":                                 "a condition is no number",
		"minimize ifelse(x[1], 1, 2)":                       "expected a condition",
		"minimize c*x[1]\nparam c = 2":                      "c is used before its definition on line 4",
		"let n = 2":                                         "n is already a parameter, from line 1",
		"minimize sum(x[i] for i in 1:0:n)":                 "a stride cannot be 0",
		"minimize sum(x[1] for i in 1:n/3)":                 "which is no whole number",
		"minimize mean(x[i] for i in 2:1)":                  "this mean has no terms",
		"const c = x[1]":                                    "a constant cannot depend on the variables",
		"var y[1:2] >= 0":                                   "variables have no bounds",
		"maximize x[1]":                                     "always minimised",
		"known minimun = 0":                                 `did you mean "minimum"?`,
		"known L = 1/0":                                     "must be finite",
		"require n > 20 # so that it is wide":               "not met with n = 10 (so that it is wide)",
		"const A[1:2, 1:3] = 1\nminimize dot(A[1], x)":      "the lengths differ",
		"minimize x[1]; x[2]":                               "3:14: the character ';' has no meaning here",
		"let y = x[1]":                                      `has no statement "minimize"`,
		"minimize sum(x[1]*i*j for i in 1:1e9, j in 1:1e9)": "3:1: 1e+18 elements or terms are above the limit",
		"minimize x[1]*sum(x[mod(i^2, 10) + 1] for i in 1:1e12)":                "more than the limit of 5e+09 operations",
		"minimize " + strings.Repeat("(", 300) + "1" + strings.Repeat(")", 300): "the nesting is above the limit of 200",
		"minimize x[1]" + strings.Repeat("+x[2]*x[3]+x[1]", 30_000):             "above the limit of 20000",
		"#" + strings.Repeat(" ", syntax.MostBytes):                             "above the limit of 1048576 bytes",
	} {
		if _, err := load(opening+text, elaborate.Inputs{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.80q: got %v, want %q", text, err, want)
		}
	}
}

func TestAStencilIsOneSweepWithNoVectorAtAnySize(t *testing.T) {
	for _, objective := range []string{
		"sum(100(x[i+1] - x[i]^2)^2 + (1 - x[i])^2 for i in 1:n-1)",
		"sum((x[i-1] - 2x[i] + x[i+1] + sin(x[i])/n^2)^2 for i in 2:n-1) + x[1]^2",
		"sum((x[i] - x[mod(i, n) + 1])^4 for i in 1:n)",
		"sum((x[i]*x[i+1] - x[i+2])^2 for i in 1:3:n-2)",
		"sum(sqrt(1 + (G[i+1, j] - G[i, j])^2 + (G[i, j+1] - G[i, j])^2) for i in 1:p-1, j in 1:p-1)",
	} {
		c := compile(t, "param n = 1e12\nparam p = 1e6\nvar x[1:n]\nvar G[1:p, 1:p]\nminimize "+objective)
		if memory := c.Memory(); memory.Bytes > 1000 || memory.HostBytes > 0 {
			t.Errorf("%s takes %+v", objective, memory)
		}
	}
}

func FuzzFormula(f *testing.F) {
	for seed := range uint64(6) {
		random, _ := randomFormula(seed)
		f.Add(random.text)
	}
	f.Add("param n = 3\nrequire 0 < n < 9\nvar x[i in 1:n] = rand()\nconst I[e in 1:4] = floor(n*rand()) + 1\nminimize mean(x[I[e]]^2 for e in 1:4 if e != 2)\nknown L = 2")
	b := open(f, "cpu", backends.Config{Threads: 1})
	f.Fuzz(func(t *testing.T, text string) {
		file, err := syntax.Parse("fuzz", text, syntax.Objective)
		if err != nil {
			_ = err.Error()
			return
		}
		result, err := elaborate.Objective(file, elaborate.Inputs{Columns: [][]float64{{1, 2}, {0.5, 3}}, MostWork: 1e6})
		if err != nil {
			_ = err.Error()
			return
		}
		terms := 0
		for _, e := range model.Order(result.Objective) {
			terms = max(terms, model.Terms(e.Free))
		}
		c, err := formula.Compile(result.Model)
		if err != nil || max(terms, c.X.Size) > 1e4 || c.Memory().Bytes+c.Memory().HostBytes > 1e7 || strings.Contains(text, "sum") && strings.Contains(text, "rand") {
			return
		}
		x := start(b, c, 0)
		if a := evaluate(b, c, x, x, make([]int, min(3, c.Terms()))); a.f != a.value && !math.IsNaN(a.f) {
			t.Errorf("f is %v alone and %v with the gradient", a.value, a.f)
		}
	})
}

func BenchmarkLoadAStencil(b *testing.B) {
	cpu := open(b, "cpu", backends.Config{})
	n := int(1e7)
	for b.Loop() {
		n++ // so that no code is found compiled
		compile(b, fmt.Sprintf("var x[1:%d]\nminimize sum(100(x[i+1] - x[i]^2)^2 + (1 - x[i])^2 for i in 1:%d)", n, n-1)).Bind(cpu).Close()
	}
}

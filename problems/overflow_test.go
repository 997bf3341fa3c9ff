package problems_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/problems"
)

// eachSmallInstance visits every built-in problem, and the variants that have code of their own,
// on every backend.
func eachSmallInstance(t *testing.T, visit func(t *testing.T, name string, p *bound)) {
	variants := map[string][]string{"mlp": {",activation=sigmoid", ",engine=gorgonia"}}
	for _, problem := range builtIn {
		spec, n := smallInstance(problem.Name)
		for _, variant := range append(variants[problem.Name], "") {
			for _, backend := range usableBackends() {
				t.Run(problem.Name+variant+"/"+backend, func(t *testing.T) {
					visit(t, problem.Name, bind(t, spec+variant, n, backend, backends.Config{}))
				})
			}
		}
	}
}

func finite(values ...float64) bool {
	return !slices.ContainsFunc(values, func(x float64) bool { return math.IsNaN(x) || math.IsInf(x, 0) })
}

func TestAnElementThatIsNotFiniteShows(t *testing.T) {
	eachSmallInstance(t, func(t *testing.T, _ string, p *bound) {
		point, x, g, v := p.Values(p.randomPoint(0.3)), p.New(p.N), p.New(p.N), p.randomPoint(1)
		stride := 1
		if p.Device().Info().StandIn {
			stride = 7
		}
		for i := 0; i < p.N; i += stride {
			for _, bad := range []float64{math.NaN(), math.Inf(1), math.Inf(-1)} {
				values := slices.Clone(point)
				values[i] = bad
				p.Upload(x, values)
				f, _ := p.Gradient(x, g)
				if value := p.Value(x); finite(f) || finite(value) {
					t.Fatalf("with element %d at %v, f is %v, and alone %v", i, bad, f, value)
				}
				if p.Batch != nil {
					if f, _ := p.Batch(problems.Batch{Size: 20 * p.Terms}, x, nil); finite(f) {
						t.Fatalf("with element %d at %v, a batch has f = %v", i, bad, f)
					}
				}
				if p.Fill(g, 0); p.Hessian != nil {
					if p.Hessian(v, x, g, 0); finite(p.Values(g)...) {
						t.Fatalf("the Hessian's product is finite with %v in element %d", bad, i)
					}
				}
			}
		}
	})
}

// A function that returns a constant once its argument is too large for it makes the point look
// like a solution.
func TestNoFarPointLooksSolved(t *testing.T) {
	// These level off, to a value that is known.
	levels := map[string]func(x []float64) float64{
		"biweight": func([]float64) float64 { return 1 },
		"tail": func(x []float64) (f float64) {
			for _, element := range x {
				f += 10 * math.Pow(math.Abs(element), -0.1)
			}
			return f
		},
	}
	eachSmallInstance(t, func(t *testing.T, name string, p *bound) {
		x, g := p.New(p.N), p.New(p.N)
		for _, size := range []float64{1e10, 1e17, 1e40, 1e80, 1e155, 1e200, 1e307} {
			p.Normal(x, size, &p.random)
			f, _ := p.Gradient(x, g)
			slope := floats.Norm(p.Values(g), 2)
			switch level := levels[name]; {
			case !finite(f):
			case p.Minimum != nil && f < *p.Minimum:
				t.Errorf("at the size %v, f = %v is below the minimum", size, f)
			case level != nil:
				if want := level(p.Values(x)); math.Abs(f/want-1) > 1e-12 {
					t.Errorf("at the size %v, f is %v, want %v", size, f, want)
				}
			case slope < 1e-3:
				t.Errorf("at the size %v, f = %v and |g| = %v", size, f, slope)
			}
		}
	})
}

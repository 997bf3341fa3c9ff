package problems_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/problems"
)

func expLandscape(c float64) func(x, y float64) float64 {
	return func(x, y float64) float64 { return c/(1+math.Exp(x*x)) + math.Pow(y-x*x*math.Exp(-x*x), 2)/2 - 1 }
}

func tailLandscape(p float64) func(x, y float64) float64 {
	return func(x, y float64) float64 { return (math.Pow(1+x*x, -p/2) + math.Pow(1+y*y, -p/2)) / p }
}

// landscapes holds each function as it is printed, the box of its constants, the eigenvalues at
// the origin, and points that are lowest to within rounding.
var landscapes = map[string]struct {
	f           func(x, y float64) float64
	box         [2]float64
	eigenvalues []float64
	lowest      [][]float64
}{
	"plane-quartic": {
		func(x, y float64) float64 { return x*x*x*x/16 - x*x/2 + 9*y*y/8 },
		[2]float64{3, 3}, []float64{-1, 2.25}, [][]float64{{2, 0}, {-2, 0}},
	},
	"plane-cubic": {
		func(x, y float64) float64 { return (x*x*x-y*y*y)/2 - 3*x*y + (x*x+y*y)*(x*x+y*y)/2 },
		[2]float64{1.2, 1.2}, []float64{-3, 3}, [][]float64{{0.723352, 1.133204}, {-1.133204, -0.723352}},
	},
	"plane-triangle": {
		func(x, y float64) float64 {
			return (math.Cos(math.Pi*x) + math.Pow(y+(math.Cos(2*math.Pi*x)-1)/2, 2) - 1) / 2
		},
		[2]float64{1.5, 1}, []float64{-math.Pi * math.Pi / 2, 1}, [][]float64{{1, 0}, {-3, 0}},
	},
	"plane-exp":       {expLandscape(1), [2]float64{3, 1}, []float64{-0.5, 1}, [][]float64{{7, 0}, {-1e3, 0}}},
	"plane-exp:c=2":   {expLandscape(2), [2]float64{3, 1}, []float64{-1, 1}, [][]float64{{7, 0}}},
	"plane-exp:c=0.1": {expLandscape(0.1), [2]float64{3, 1}, []float64{-0.05, 1}, [][]float64{{7, 0}}},
	"plane-exp:c=4":   {expLandscape(4), [2]float64{3, 1}, []float64{-2, 1}, [][]float64{{7, 0}}},
	"plane-exp:c=50":  {expLandscape(50), [2]float64{3, 1}, []float64{-25, 1}, [][]float64{{7, 0}}},
	"tail:p=0.01":     {tailLandscape(0.01), [2]float64{4, 4}, []float64{-1, -1}, nil},
	"tail:p=0.9":      {tailLandscape(0.9), [2]float64{4, 4}, []float64{-1, -1}, [][]float64{{1e20, -1e20}}},
}

func TestLandscapesHaveTheirFormulasSaddlesAndMinima(t *testing.T) {
	for spec, want := range landscapes {
		t.Run(spec, func(t *testing.T) {
			p := bind(t, spec, 0, "cpu", backends.Config{})
			for range 100 {
				x := p.randomPoint(1)
				if at := p.Values(x); !(math.Abs(p.Value(x)-want.f(at[0], at[1])) < 1e-12) {
					t.Fatalf("f%v = %v, want %v", at, p.Value(x), want.f(at[0], at[1]))
				}
				p.checkGradient(t, x)
			}
			origin := []float64{0, 0}
			_, g := p.gradientAt(p.From(origin))
			if values, _ := p.spectrum(origin); floats.Norm(g, 2) != 0 || !floats.EqualApprox(values, want.eigenvalues, 1e-7) {
				t.Errorf("the origin has gradient %v and eigenvalues %v, want 0 and %v", g, values, want.eigenvalues)
			}
			for _, x := range want.lowest {
				if above := p.Value(p.From(x)) - *p.Minimum; !(above >= 0 && above < 1e-11) {
					t.Errorf("f%v is %g above the stated minimum", x, above)
				}
			}
		})
	}
}

// The norm of a symmetric form is its largest value on a unit vector, so differences along
// lines measure all three constants.
func TestLandscapesHaveTheirConstants(t *testing.T) {
	const h, turns = 2e-3, 60
	for spec, want := range landscapes {
		var measured [3]float64
		for turn := range turns {
			sin, cos := math.Sincos(math.Pi * float64(turn) / turns)
			for _, x := range floats.Span(make([]float64, 241), -want.box[0], want.box[0]) {
				for _, y := range []float64{-want.box[1], 0, want.box[1]} {
					f := func(steps float64) float64 { return want.f(x+steps*h*cos, y+steps*h*sin) }
					a, b, c, d, e := f(-2), f(-1), f(0), f(1), f(2)
					for i, derivative := range []float64{(b - 2*c + d) / (h * h), (e - 2*d + 2*b - a) / (2 * h * h * h), (a - 4*b + 6*c - 4*d + e) / (h * h * h * h)} {
						measured[i] = max(measured[i], math.Abs(derivative))
					}
				}
			}
		}
		p := bind(t, spec, 0, "cpu", backends.Config{})
		for i, stated := range []float64{p.L, p.Rho, p.L3} {
			if stated < 0.995*measured[i] || stated > 1.5*measured[i] {
				t.Errorf("%s states %v for derivative %d, which reaches %v", spec, stated, i+2, measured[i])
			}
		}
	}
}

func TestPlaneProblemsRefuseAnotherDimension(t *testing.T) {
	problem, _ := problems.Find("plane-cubic")
	if _, err := problem.Load(problems.Request{N: 3}); err == nil {
		t.Error("n = 3 was accepted")
	}
}

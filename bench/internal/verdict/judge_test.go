package verdict

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/bench/record"
	"example.com/saddlebench/internal/oracle"
	"example.com/saddlebench/problems"
)

// function has a gradient, and exact products if product is set. The verdict never needs f.
type function struct {
	gradient func(x, g []float64)
	product  func(x, v, out []float64)
}

func (f function) byDifferences() function { return function{gradient: f.gradient} }

// bothWays names the function with its exact products and without.
func (f function) bothWays() map[string]function {
	return map[string]function{"exact": f, "differences": f.byDifferences()}
}

func (f function) probe(t *testing.T, x []float64, seed uint64) *Probe {
	b, err := backends.Open("cpu", backends.Config{Threads: 1})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { b.Close() })
	objective := problems.OnHost(b, len(x), func(x, g []float64) float64 { f.gradient(x, g); return 0 })
	if product := make([]float64, len(x)); f.product != nil {
		objective.Hessian = func(x, v, out *backends.Vector, keep float64) {
			f.product(x.Host(), v.Host(), product)
			floats.AddScaledTo(out.Host(), product, keep, out.Host())
		}
	}
	return &Probe{Backend: b, Objective: objective, X: b.From(x), Random: backends.NewRandom(seed, 0)}
}

// judge takes x for stationary, however large its gradient.
func (f function) judge(t *testing.T, x []float64, rho float64, seed uint64) record.Record {
	t.Helper()
	g, p := make([]float64, len(x)), f.probe(t, x, seed)
	f.gradient(x, g)
	r := record.Record{GradNorm: record.Float(floats.Norm(g, 2)), LambdaMin: record.Float(math.NaN()), Verdict: record.Unknown}
	r.Limits.Eps = math.MaxFloat64
	p.Judge(context.Background(), &r, rho)
	if !slices.Equal(p.X.Host(), x) {
		t.Error("the point has moved")
	}
	below := r.LambdaMin < -r.CurvatureTolerance
	if (r.Verdict == record.Saddle && !below) || (r.Verdict == record.LocalMin && below) || (r.Verdict == record.Unknown && len(r.Notes) == 0) {
		t.Errorf("%s with the notes %q does not go with lambda_min = %v and the tolerance %v", r.Verdict, r.Notes, r.LambdaMin, r.CurvatureTolerance)
	}
	return r
}

func describe(r record.Record) string {
	return fmt.Sprintf("%s at |g| = %.3g with lambda_min = %v, the tolerance %.3g and the notes %q", r.Verdict, r.GradNorm, r.LambdaMin, r.CurvatureTolerance, r.Notes)
}

// wells is the sum of depth_i (1 - cos y_i), where y is x times the scales, reflected in the plane
// across (1, ..., 1) if mixed is set. At the origin its Hessian has the signs of the depths.
func wells(depths, scales []float64, mixed bool) function {
	reflect := func(y []float64) {
		if mixed {
			floats.AddConst(-2*floats.Sum(y)/float64(len(y)), y)
		}
	}
	forward := func(x []float64) []float64 {
		y := floats.MulTo(make([]float64, len(x)), x, scales)
		reflect(y)
		return y
	}
	back := func(out []float64) {
		floats.Mul(out, depths)
		reflect(out)
		floats.Mul(out, scales)
	}
	return function{
		gradient: func(x, g []float64) {
			for i, y := range forward(x) {
				g[i] = math.Sin(y)
			}
			back(g)
		},
		product: func(x, v, out []float64) {
			along := forward(v)
			for i, y := range forward(x) {
				out[i] = math.Cos(y) * along[i]
			}
			back(out)
		},
	}
}

func filled(n int, value float64) []float64 { return slices.Repeat([]float64{value}, n) }

// Scaling the coordinates changes no eigenvalue's sign, so it may cost the verdict but never turn it.
func TestScalesNeverTurnAVerdict(t *testing.T) {
	for seed := range uint64(40) {
		random := rand.New(rand.NewPCG(seed, 1))
		n, decades := 3+random.IntN(12), 9.0
		if seed < 4 {
			n, decades = denseDimension+1, float64(1+seed/2*3)
		}
		depths, scales, x, want := make([]float64, n), make([]float64, n), make([]float64, n), record.LocalMin
		for i := range scales {
			depths[i], scales[i] = 0.5+random.Float64(), math.Pow(10, decades*(2*random.Float64()-1))
			x[i] = 1e-4 * random.NormFloat64() / scales[i]
		}
		floats.Scale(slices.Min(scales)/slices.Max(scales), x) // a gradient that is small on every scale
		if seed%2 == 1 {
			depths[random.IntN(n)], want = -0.5, record.Saddle
		}
		for name, f := range wells(depths, scales, true).bothWays() {
			if r := f.judge(t, x, 0, seed); r.Verdict != want && (r.Verdict != record.Unknown || n <= denseDimension || decades <= 1) {
				t.Errorf("seed %d, n = %d, %s: %s, want %s", seed, n, name, describe(r), want)
			}
		}
	}
}

func TestLambdaMinKeepsItsDigitsBesideHugeCurvature(t *testing.T) {
	// The Hessian is (a b; b c), whose least eigenvalue is c - b^2/a to 1e-20.
	const a, b, c = 1e22, 2e11, 7.0
	quadratic := func(v, out []float64) { out[0], out[1] = a*v[0]+b*v[1], b*v[0]+c*v[1] }
	for name, f := range (function{quadratic, func(_, v, out []float64) { quadratic(v, out) }}).bothWays() {
		if r := f.judge(t, []float64{0, 0}, 0, 1); r.Verdict != record.LocalMin || math.Abs(float64(r.LambdaMin)-3) > 1e-9 {
			t.Errorf("%s: %s, want 3", name, describe(r))
		}
	}
}

func TestClearlyNegativeCurvatureIsNoMinimumAtAnyGradient(t *testing.T) {
	for _, n := range []int{2, 300} {
		for _, stiff := range []float64{1, 1000} {
			depths, scales := filled(n, 1), filled(n, stiff)
			depths[0], scales[0] = -0.25, 1
			for _, slope := range []float64{0, 1e-12, 1e-6, 1e-3, 0.5} {
				x := make([]float64, n)
				x[1] = slope / (stiff * stiff)
				for name, f := range wells(depths, scales, false).bothWays() {
					for _, rho := range []float64{0, stiff * stiff * stiff} {
						r := f.judge(t, x, rho, 1)
						if r.Verdict == record.LocalMin || (slope <= 1e-3 && r.Verdict != record.Saddle) || !(math.Abs(float64(r.LambdaMin)+0.25) < 1e-3) {
							t.Errorf("n = %d, stiffness %v, rho = %v, %s: %s", n, stiff, rho, name, describe(r))
						}
					}
				}
			}
		}
	}
}

// Just inside the ring of minima of (|x|^2 - 1)^2/4, the curvature along it is -|g|.
func TestARingOfMinimaIsNoSaddle(t *testing.T) {
	ring := function{
		gradient: func(x, g []float64) { floats.ScaleTo(g, floats.Dot(x, x)-1, x) },
		product: func(x, v, out []float64) {
			floats.AddScaled(floats.ScaleTo(out, floats.Dot(x, x)-1, v), 2*floats.Dot(x, v), x)
		},
	}
	for _, n := range []int{2, 50, 1000} {
		for _, inside := range []float64{1e-4, 1e-7, 1e-10, -1e-7} {
			for name, f := range ring.bothWays() {
				r := f.judge(t, filled(n, (1-inside)/math.Sqrt(float64(n))), 0, 1)
				if r.Verdict != record.LocalMin || !(math.Abs(float64(r.LambdaMin)+2*inside) < 2e-8) {
					t.Errorf("n = %d, %v inside, %s: %s", n, inside, name, describe(r))
				}
			}
		}
	}
}

func TestOneNegativeEigenvalueAmongManyIsFound(t *testing.T) {
	const n = 2000
	eigenvalues := floats.Span(make([]float64, n), 0, 1)
	quadratic := func(v, out []float64) { floats.MulTo(out, eigenvalues, v) }
	f, x := function{quadratic, func(_, v, out []float64) { quadratic(v, out) }}, make([]float64, n)
	x[n-1] = 1e-10
	for seed := range uint64(20) {
		for least, want := range map[float64]record.Verdict{-3e-5: record.Saddle, 0: record.LocalMin} {
			eigenvalues[0] = least
			if r := f.judge(t, x, 1, seed); r.Verdict != want {
				t.Errorf("seed %d: %s, want %s", seed, describe(r), want)
			}
		}
	}
}

func TestWhatCannotBeMeasuredIsUnknown(t *testing.T) {
	for name, c := range map[string]struct {
		slope func(x float64) float64
		note  string
	}{
		"a kink":          {func(x float64) float64 { return math.Copysign(min(1, math.Abs(x)*1e300), x) }, "no verdict"},
		"noise":           {func(x float64) float64 { return x + 1e3*math.Sin(x*1e40) }, "no verdict"},
		"an edge":         {func(x float64) float64 { return math.Sqrt(x) }, "not finite"},
		"a monkey saddle": {func(x float64) float64 { return 3 * x * x }, "zero to within its error"},
	} {
		f := function{gradient: func(x, g []float64) {
			copy(g, x)
			g[0] = c.slope(x[0])
		}}
		for _, n := range []int{3, 300} {
			r := f.judge(t, make([]float64, n), 0, 1)
			if r.Verdict != record.Unknown || !strings.Contains(fmt.Sprint(r.Notes), c.note) {
				t.Errorf("%s, n = %d: %s", name, n, describe(r))
			}
		}
	}
}

func TestAGradientInSinglePrecisionGetsALongerStep(t *testing.T) {
	for _, n := range []int{3, 300} {
		for depth, want := range map[float32]record.Verdict{0.5: record.LocalMin, -0.5: record.Saddle} {
			r := function{gradient: func(x, g []float64) {
				for i := range x {
					g[i] = float64(float32(x[i]) - 1.3)
				}
				g[0] *= float64(depth)
			}}.judge(t, filled(n, 1.3), 0, 1)
			if r.Verdict != want || !(math.Abs(float64(r.LambdaMin)-float64(depth)) < 0.01) {
				t.Errorf("n = %d: %s, want %s", n, describe(r), want)
			}
		}
	}
}

func TestTheEstimateOfLFollowsTheScale(t *testing.T) {
	for _, scale := range []float64{1e-6, 1, 1e8} {
		p := wells([]float64{1, 1, 1}, []float64{scale, scale / 10, scale / 1000}, false).byDifferences().probe(t, make([]float64, 3), 1)
		if got := p.Estimate(context.Background(), oracle.L); math.Abs(got/(margin*scale*scale)-1) > 1e-6 {
			t.Errorf("L is estimated as %v at the scale %v", got, scale)
		}
	}
}

// A saturated unit leaves such curvature. Bisection must neither run for ever nor overflow on it.
func TestCurvatureNearUnderflowIsJudged(t *testing.T) {
	for _, faint := range []float64{5e-324, 1e-320, 1e-310, 1e-300} {
		for _, eigenvalues := range [][]float64{{1, faint}, {1, faint, 0}, {faint, 1, faint}} {
			quadratic := func(v, out []float64) { floats.MulTo(out, eigenvalues, v) }
			f, x := function{quadratic, func(_, v, out []float64) { quadratic(v, out) }}, make([]float64, len(eigenvalues))
			x[slices.Index(eigenvalues, 1)] = 1e-8
			if r := f.judge(t, x, 0, 1); r.Verdict != record.LocalMin || !(math.Abs(float64(r.LambdaMin)) < 1e-280) {
				t.Errorf("%v: %s", eigenvalues, describe(r))
			}
		}
	}
}

package problems_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/internal/option"
	"example.com/saddlebench/internal/step"
	"example.com/saddlebench/kernels"
	"example.com/saddlebench/problems"
)

// bound is a problem on a backend.
type bound struct {
	*backends.Backend
	*problems.Instance
	*problems.Objective
	random backends.Random
}

func bind(t testing.TB, spec string, n int, backend string, config backends.Config) *bound {
	t.Helper()
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	parsed, err := option.Parse(spec)
	must(err)
	problem, err := problems.Find(parsed.Name)
	must(err)
	options, err := option.Check(problem.Options, parsed.Options)
	must(err)
	p := &bound{random: backends.NewRandom(1, 2)}
	p.Instance, err = problem.Load(problems.Request{N: n, Options: options, Random: backends.NewRandom(1, 1)})
	must(err)
	p.Backend, err = backends.Open(backend, config)
	must(err)
	t.Cleanup(func() { p.Backend.Close() })
	p.Objective, err = p.Bind(p.Backend)
	must(err)
	if p.Objective.Close != nil {
		t.Cleanup(p.Objective.Close)
	}
	return p
}

// randomPoint returns the start with noise of that deviation in each element.
func (p *bound) randomPoint(deviation float64) *backends.Vector {
	x, noise := p.New(p.N), p.New(p.N)
	if p.Start != nil {
		p.Start(x, &p.random)
	}
	p.Normal(noise, deviation, &p.random)
	p.Combine(x, x.Times(1), noise.Times(1))
	return x
}

func (p *bound) gradientAt(x *backends.Vector) (f float64, gradient []float64) {
	g := p.New(p.N)
	f, _ = p.Gradient(x, g)
	return f, p.Values(g)
}

func (p *bound) along(x, v *backends.Vector, distance float64) *backends.Vector {
	moved := p.New(p.N)
	p.Combine(moved, x.Times(1), v.Times(distance))
	return moved
}

// TestConformance is the suite that every registered problem must pass, with no options given.
func TestConformance(t *testing.T) {
	for _, problem := range problems.All() {
		t.Run(problem.Name, func(t *testing.T) {
			t.Parallel()
			p := bind(t, problem.Name, 0, "cpu", backends.Config{})
			for _, deviation := range []float64{0.01, 0.3, 1} {
				x := p.randomPoint(deviation)
				p.checkGradient(t, x)
				if p.Hessian != nil {
					p.checkHessian(t, x)
				}
				if p.Fused != nil {
					p.checkFusedSteps(t, x)
				}
			}
			p.checkOtherBackends(t, problem.Name)
		})
	}
}

func (p *bound) checkGradient(t *testing.T, x *backends.Vector) {
	before, g, v := p.Values(x), p.New(p.N), p.New(p.N)
	p.Fill(g, math.NaN())
	f, squared := p.Gradient(x, g)
	if value := p.Value(x); !(math.Abs(value-f) <= 1e-13*math.Abs(f)) || !slices.Equal(before, p.Values(x)) {
		t.Errorf("Value gives %v and Gradient %v, or one of them changed x", value, f)
	}
	norm := floats.Norm(p.Values(g), 2)
	if !(math.Abs(math.Sqrt(squared)-norm) <= 1e-13*norm) {
		t.Errorf("the gradient's norm is %v, and was given as %v", norm, math.Sqrt(squared))
	}
	if p.Minimum != nil && f < *p.Minimum {
		t.Errorf("f is %v, below the stated minimum %v", f, *p.Minimum)
	}
	// Random directions see every element; the axes at the ends see the special ones alone.
	for direction := range 6 {
		if p.Sphere(v, 1, &p.random); direction < 4 {
			axis := (p.N - 2 + direction) % p.N
			p.Generate(v, func(i int) float64 { return float64(1 - min(1, max(i-axis, axis-i))) })
		}
		const h = 1e-4
		change := func(h float64) float64 { return p.Value(p.along(x, v, h)) - p.Value(p.along(x, v, -h)) }
		got, want := p.Dot(g, v), (8*change(h)-change(2*h))/(12*h)
		if !(math.Abs(got-want) <= 1e-7*math.Abs(want)+1e-14*(1+math.Abs(f))/h) {
			t.Errorf("slope along direction %d is %v; differences give %v", direction, got, want)
		}
	}
}

func (p *bound) checkHessian(t *testing.T, x *backends.Vector) {
	const h, keep = 0x1p-16, -0.5
	v, out := p.New(p.N), p.randomPoint(1)
	p.Generate(v, func(int) float64 { return math.Round(2048*p.random.Uniform())/1024 - 1 }) // so that x + h v is exact for a large x
	want := p.Values(out)
	floats.Scale(keep, want)
	for _, stencil := range [][2]float64{{-2, 1}, {-1, -8}, {1, 8}, {2, -1}} {
		_, g := p.gradientAt(p.along(x, v, stencil[0]*h))
		floats.AddScaled(want, stencil[1]/(12*h), g)
	}
	if p.Hessian(x, v, out, keep); !(floats.Distance(p.Values(out), want, math.Inf(1)) <= 1e-7*floats.Norm(want, math.Inf(1))) {
		t.Errorf("the Hessian's product is %g away from differences", floats.Distance(p.Values(out), want, 2))
	}
}

func (p *bound) checkFusedSteps(t *testing.T, y *backends.Vector) {
	previous, earlier := p.randomPoint(1), p.randomPoint(1)
	for form := range 3 {
		take := func(how func(*step.Step)) string {
			s := step.Step{Rate: 0.1, Momentum: 0.9, Keep: 1, Previous: previous, Earlier: earlier}
			var outputs [][]float64
			for _, out := range []**backends.Vector{&s.Next, &s.Ahead, &s.Total}[:form+1] {
				*out = p.New(p.N)
				outputs = append(outputs, (*out).Host())
			}
			how(&s)
			return fmt.Sprint([]float64{s.F, s.Squared, s.Moved, s.Slope}[:[]int{2, 4, 3}[form]], outputs)
		}
		if take(func(s *step.Step) { p.Fused.Step(y, s) }) != take(func(s *step.Step) { s.Take(p.Backend, y, p.Gradient) }) {
			t.Errorf("step form %d gives other bits when it is fused", form)
		}
	}
}

func (p *bound) checkOtherBackends(t *testing.T, name string) {
	x := p.randomPoint(0.3)
	f, g := p.gradientAt(x)
	for _, level := range kernels.Levels() {
		for _, threads := range []int{1, 7} {
			other := bind(t, name, 0, "cpu", backends.Config{Threads: threads, InstructionSet: string(level)})
			if otherF, otherG := other.gradientAt(other.From(p.Values(x))); otherF != f || !slices.Equal(otherG, g) {
				t.Errorf("%s on %d threads gives other bits", level, threads)
			}
		}
	}
	other := bind(t, name, 0, "gonum", backends.Config{})
	otherF, otherG := other.gradientAt(other.From(p.Values(x)))
	if !(math.Abs(otherF-f) <= 1e-12*math.Abs(f) && floats.Distance(otherG, g, 2) <= 1e-12*floats.Norm(g, 2)) {
		t.Errorf("gonum gives f = %v for %v, and a gradient %g away", otherF, f, floats.Distance(otherG, g, 2))
	}
}

package step_test

import (
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/internal/option"
	"example.com/saddlebench/internal/step"
	"example.com/saddlebench/kernels"
	"example.com/saddlebench/problems"
)

// fixture is a problem whose steps can be fused.
type fixture struct {
	*backends.Backend
	*problems.Objective
	name   string
	n      int
	random backends.Random
}

// onEachProblem covers a length with code of its own and one of several blocks, and a card if there is one.
func onEachProblem(t *testing.T, test func(t *testing.T, f *fixture)) {
	backend := "cpu"
	if os.Getenv("STANDIN_LOADED") != "" {
		backend = "cuda"
	}
	b, err := backends.Open(backend, backends.Config{})
	if err != nil {
		t.Fatal(err)
	}
	defer b.Close()
	for _, name := range strings.Fields("quartic spread multi chain tail fletchcr cosine woods dixmaanb arwhead sinquad curly10 noncvxu2") {
		for _, n := range []int{24, 1200} {
			t.Run(fmt.Sprint(name, "/", n), func(t *testing.T) {
				problem, _ := problems.Find(name)
				options, _ := option.Check(problem.Options, nil)
				instance, err := problem.Load(problems.Request{N: n, Options: options})
				if err != nil {
					t.Fatal(err)
				}
				objective, err := instance.Bind(b)
				if err != nil {
					t.Fatal(err)
				}
				if objective.Close != nil {
					defer objective.Close()
				}
				test(t, &fixture{Backend: b, Objective: objective, name: name, n: n})
			})
		}
	}
}

// vectors returns the same random vectors at each call.
func (f *fixture) vectors(count int) (all []*backends.Vector) {
	random := f.random
	for range count {
		all = append(all, f.New(f.n))
		f.Normal(all[len(all)-1], 0.3, &random)
	}
	return all
}

func (f *fixture) withValues(results []float64, vectors ...*backends.Vector) []float64 {
	for _, v := range vectors {
		results = append(results, f.Values(v)...)
	}
	return results
}

// Between the steps the objective is evaluated elsewhere, as a trace does, and once the point is moved.
func TestStepsThatFollowEachOtherHaveTheBitsOfSeparateSweeps(t *testing.T) {
	onEachProblem(t, func(t *testing.T, f *fixture) {
		for _, form := range []string{"descend", "momentum", "average", "value"} {
			walk := func(fused bool) (results []float64) {
				v := f.vectors(6)
				x, y, elsewhere := v[0], v[1], v[2]
				s := step.Step{Rate: 1e-4, Momentum: 0.9, Keep: 1, Next: v[3], Leads: true}
				lead := s.Next
				if form != "descend" {
					s.Previous, s.Ahead, lead = x, v[4], v[4]
				}
				if form == "average" {
					s.Earlier, s.Total = v[5], v[5]
				}
				for i := range 5 {
					value, done := 0.0, false
					if form == "value" && fused {
						value, done = step.ValueAndStep(f.Fused, y, &s)
					}
					switch {
					case done:
					case fused:
						f.Fused.Step(y, &s)
					default:
						s.Take(f.Backend, y, f.Gradient)
					}
					if form == "value" && !done {
						value = f.Value(x)
					}
					results = append(results, value, s.F, s.Squared)
					if form == "momentum" || form == "value" {
						results = append(results, s.Moved, s.Slope)
					}
					y.Swap(lead)
					x.Swap(s.Next)
					if s.Follows = i != 2; !s.Follows {
						f.Combine(y, y.Times(0.5))
					}
					if i%2 == 0 {
						f.Gradient(elsewhere, f.New(f.n))
					}
				}
				return f.withValues(results, x, y, v[5])
			}
			if !slices.Equal(walk(true), walk(false)) {
				t.Errorf("%s gives other bits when it is fused", form)
			}
		}
	})
}

var probeKernels = strings.Fields("product power accelerated-power chebyshev lanczos neon neon-plus")

func (f *fixture) probe(name string) *step.Probe {
	k := kernels.Named("probe." + name)
	scalars := []float64{0.3, 0.01, 0.9, -1, 0.5}[:len(k.Scalars)]
	return &step.Probe{Application: step.Application{Kernel: k, Vectors: f.vectors(len(k.Vectors)), Scalars: scalars}, Leads: true, SpendsOffsets: name == "lanczos"}
}

func TestProbesHaveTheBitsOfSeparateSweeps(t *testing.T) {
	onEachProblem(t, func(t *testing.T, f *fixture) {
		for _, name := range probeKernels {
			results := func(fused bool) []float64 {
				p := f.probe(name)
				var before, value, squared float64
				switch {
				case name != "neon-plus":
				case fused:
					before = step.ValueBeforeProbe(f.Fused, p)
				default:
					before = p.TakeValue(f.Backend, f.Value)
				}
				if fused {
					value, squared = step.TakeProbe(f.Fused, p)
				} else {
					value, squared = p.Take(f.Backend, f.Gradient)
				}
				kept := p.Vectors[2:]
				if p.SpendsOffsets {
					kept = []*backends.Vector{p.Vectors[2], p.Vectors[4], p.Vectors[6], p.Vectors[7]}
				}
				return f.withValues(append(p.Sums[:len(p.Kernel.Sums)], before, value, squared), kept...)
			}
			if !slices.Equal(results(true), results(false)) {
				t.Errorf("%s gives other bits when it is fused", name)
			}
		}
	})
}

// The vectors are swapped as the finders swap them. Between the probes the objective is evaluated elsewhere, and once an offset is changed.
func TestProbesThatFollowEachOtherAgreeWithSeparateSweeps(t *testing.T) {
	onEachProblem(t, func(t *testing.T, f *fixture) {
		if f.name != "spread" && f.name != "multi" { // the others have no sums to carry
			return
		}
		for _, name := range probeKernels {
			walk := func(fused bool) (results []float64) {
				p := f.probe(name)
				for _, v := range p.Vectors { // or multi would overflow
					f.Combine(v, v.Times(0.1/f.Norm(v)))
				}
				for i := range 7 {
					switch {
					case !fused:
						results = append(results, p.TakeValue(f.Backend, f.Value))
						p.Take(f.Backend, f.Gradient)
					case name == "neon-plus":
						results = append(results, step.ValueBeforeProbe(f.Fused, p))
						step.TakeProbe(f.Fused, p)
					default:
						results = append(results, p.TakeValue(f.Backend, f.Value))
						step.TakeProbe(f.Fused, p)
					}
					results = f.withValues(results, p.Output())
					switch name {
					case "lanczos":
						p.Vectors[5].Swap(p.Vectors[6])
					case "neon-plus":
						p.Vectors[5].Swap(p.Vectors[3])
					}
					p.Vectors[3].Swap(p.Output())
					p.Follows = i != 3
					if !p.Follows {
						f.Combine(p.Vectors[3], p.Vectors[3].Times(0.5))
					}
					f.Gradient(p.Vectors[4], p.Vectors[1])
				}
				return results
			}
			tolerance := map[string]float64{"spread": 1e-13, "multi": 0}[f.name]
			if got, want := walk(true), walk(false); !floats.EqualApprox(got, want, tolerance) {
				t.Errorf("%s differs by %g when it is fused", name, floats.Distance(got, want, math.Inf(1)))
			}
		}
	})
}

// The errors are against the exact product, at the finders' least radius and at their usual one.
func TestCarriedSumsLeaveAProductAsAccurate(t *testing.T) {
	onEachProblem(t, func(t *testing.T, f *fixture) {
		if f.name != "spread" {
			return
		}
		v := f.vectors(7)
		x, offset, g, product, exact := v[2], v[3], v[4], v[5], v[6]
		p := step.Probe{Application: step.Application{Kernel: kernels.Named("probe.product"), Vectors: v[:6]}}
		for _, distance := range []float64{0, 1e-3, 1, 1e3, 1e6} {
			for _, share := range []float64{1e-8, 1e-6} {
				radius := share * (1 + distance)
				p.Scalars = []float64{radius, 1 / radius}
				var summed, carried float64
				for range 30 {
					f.Sphere(x, distance, &f.random)
					f.Sphere(offset, 1, &f.random)
					f.Gradient(x, g)
					f.Hessian(x, offset, exact, 0)
					size := f.Norm(exact)
					step.TakeProbe(f.Fused, &p)
					summed += f.Distance(product, exact) / size / 30
					p.Follows = true
					step.TakeProbe(f.Fused, &p)
					carried += f.Distance(product, exact) / size / 30
				}
				if !(carried <= 1.25*summed && carried < 1e-5) {
					t.Errorf("|x| = %g, radius %g: the mean error is %.2g, and %.2g with sums of the point itself", distance, radius, carried, summed)
				}
			}
		}
	})
}

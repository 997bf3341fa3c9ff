package step_test

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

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
				test(t, &fixture{Backend: b, Objective: objective, n: n})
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

func TestProbesHaveTheBitsOfSeparateSweeps(t *testing.T) {
	onEachProblem(t, func(t *testing.T, f *fixture) {
		for _, name := range strings.Fields("product power accelerated-power chebyshev lanczos neon neon-plus") {
			k := kernels.Named("probe." + name)
			probe := func(take func(p *step.Probe) (value, squared float64)) []float64 {
				p := step.Probe{Kernel: k, Vectors: f.vectors(len(k.Vectors)), Scalars: []float64{0.3, 0.01, 0.9, -1}[:len(k.Scalars)]}
				value, squared := take(&p)
				return f.withValues(append(p.Sums[:len(k.Sums)], value, squared), p.Vectors[2:]...)
			}
			fused := probe(func(p *step.Probe) (value, squared float64) { return step.TakeProbe(f.Fused, p) })
			if !slices.Equal(fused, probe(func(p *step.Probe) (value, squared float64) { return p.Take(f.Backend, f.Gradient) })) {
				t.Errorf("%s gives other bits when it is fused", name)
			}
		}
	})
}

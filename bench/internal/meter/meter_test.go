package meter

import (
	"context"
	"math"
	"strings"
	"testing"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/bench/record"
	"example.com/saddlebench/internal/oracle"
	"example.com/saddlebench/internal/step"
	"example.com/saddlebench/kernels"
	"example.com/saddlebench/problems"
)

// metered runs solve on scale*(x^4 + y^4)/4 from (1, 2), and returns the record.
func metered(t *testing.T, scale float64, calls int64, solve func(m *Meter)) *record.Record {
	b, err := backends.Open("cpu", backends.Config{Threads: 1})
	if err != nil {
		t.Fatal(err)
	}
	defer b.Close()
	r := &record.Record{Limits: record.Limits{MaxCalls: calls}}
	objective := problems.OnHost(b, 2, func(x, g []float64) (f float64) {
		for i, xi := range x {
			if f += scale * xi * xi * xi * xi / 4; g != nil {
				g[i] = scale * xi * xi * xi
			}
		}
		return f
	})
	run(t.Context(), Config{Backend: b, Objective: objective, X: b.From([]float64{1, 2}), Record: r, TracePoints: 10, Scratch: b.New(2)}, solve)
	return r
}

func TestHessianProductsAreCountedAndBounded(t *testing.T) {
	for _, exact := range []bool{false, true} {
		r := metered(t, 1, 5, func(m *Meter) {
			b := m.Backend
			if exact {
				m.Objective.Hessian = func(_, _, out *backends.Vector, keep float64) {
					b.Combine(out, out.Times(keep), b.From([]float64{3e6, -24e6}).Times(1))
				}
			}
			p := oracle.Product{X: m.X, V: b.From([]float64{1e6, -2e6}), Out: b.New(2), Gradient: b.New(2), Probe: b.New(2)}
			m.Gradient(m.X, p.Gradient)
			for p.Known = true; ; p.Known = !p.Known {
				b.Fill(p.Out, math.NaN())
				m.Hessian(p)
				if got := b.Values(p.Out); !(math.Hypot(got[0]-3e6, got[1]+24e6) < 3) {
					t.Errorf("the product is %v", got)
				}
			}
		})
		if r.Status != record.Budget || r.GradEvals != 1 || r.HessEvals != 4 || (len(r.Notes) == 0) != exact {
			t.Errorf("exact %v: %s after %+v, with notes %q", exact, r.Status, r.Cost, r.Notes)
		}
	}
}

func TestASearchThatTheBudgetEndsIsCounted(t *testing.T) {
	r := metered(t, 1, 9, func(m *Meter) {
		for {
			m.Value(m.X)
			m.Searching(true)
			m.Value(m.X)
			m.Value(m.X)
			m.Value(m.X)
			m.Searching(false)
			m.Value(m.X)
			m.Value(m.X)
		}
	})
	if r.SearchCalls != 3+2 {
		t.Errorf("%d calls in searches", r.SearchCalls)
	}
}

func TestAHugeGradientIsFinite(t *testing.T) {
	for name, call := range map[string]func(m *Meter, out *backends.Vector){
		"gradient": func(m *Meter, g *backends.Vector) { m.Gradient(m.X, g) },
		"step":     func(m *Meter, next *backends.Vector) { m.Step(m.X, &step.Step{Rate: 1e-201, Next: next}) },
		"sampled":  func(m *Meter, g *backends.Vector) { m.Sampled(oracle.Sample{Size: 1}, m.X, g) },
	} {
		solve := func(m *Meter) {
			m.Iterate(true)
			call(m, m.Backend.New(2))
		}
		r := metered(t, 1e200, 9, solve)
		if norm := float64(r.Trace.Points[0].GradNorm); r.Status != "" || !(math.Abs(norm/1e200-math.Sqrt(65)) < 1e-12) {
			t.Errorf("%s: status %q, and the norm is %g", name, r.Status, norm)
		}
		if r := metered(t, 3e307, 9, solve); r.Status != record.Diverged {
			t.Errorf("%s: status %q for an infinite gradient", name, r.Status)
		}
	}
}

func TestAnExactGradientIsNoSample(t *testing.T) {
	r := metered(t, 1, 9, func(m *Meter) { m.Sampled(oracle.Sample{Size: 1}, m.X, m.Backend.New(2)) })
	if r.Samples != 0 || r.GradEvals != 1 || len(r.Notes) != 1 || !strings.Contains(r.Notes[0], "exact") {
		t.Errorf("%+v, with notes %q", r.Cost, r.Notes)
	}
}

// run is Run that puts a stop into the record.
func run(ctx context.Context, config Config, solve func(m *Meter)) {
	defer func() {
		if value := recover(); value != nil {
			stop := value.(oracle.Stop)
			config.Record.Status, config.Record.Message = record.Status(stop.Status), stop.Message
		}
	}()
	Run(ctx, config, solve)
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// A step of a method's own keeps no trace of a gradient whose square has overflowed, so the meter takes it again.
func TestAHugeGradientInAnOwnStepIsFinite(t *testing.T) {
	for scale, want := range map[float64]record.Status{1e200: "", 3e307: record.Diverged} {
		r := metered(t, scale, 9, func(m *Meter) {
			g := m.Backend.New(2)
			m.Iterate(true)
			m.Step(m.X, &step.Step{Own: &step.Application{Kernel: kernels.Named("descend"), Vectors: []*backends.Vector{m.X, g, g}, Scalars: []float64{0}}})
		})
		if norm := float64(r.Trace.Points[0].GradNorm); r.Status != want || r.GradEvals != 1 || want == "" && !(math.Abs(norm/1e200-math.Sqrt(65)) < 1e-12) {
			t.Errorf("scale %g: status %q after %d gradients, and the norm is %g", scale, r.Status, r.GradEvals, norm)
		}
	}
}

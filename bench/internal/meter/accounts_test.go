package meter

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/bench/record"
	"example.com/saddlebench/internal/oracle"
	"example.com/saddlebench/internal/step"
	"example.com/saddlebench/kernels"
	"example.com/saddlebench/problems"
)

// line is f(x) = x_0 from x_0 = 10, so a test sets f by moving X. It counts every evaluation, the meter's own too.
type line struct {
	Config
	evaluations int
	// delay is the time that an evaluation takes.
	delay time.Duration
}

func newLine(t *testing.T, n int, limits record.Limits) *line {
	b := must(backends.Open("cpu", backends.Config{Threads: 1}))
	t.Cleanup(func() { b.Close() })
	if limits.MaxCalls == 0 {
		limits.MaxCalls = math.MaxInt64
	}
	l := &line{Config: Config{Backend: b, X: b.New(n), Scratch: b.New(n), Record: &record.Record{Limits: limits}}}
	l.Objective = problems.OnHost(b, n, func(x, g []float64) float64 {
		l.evaluations++
		time.Sleep(l.delay)
		if g != nil {
			clear(g)
			g[0] = 1
		}
		return x[0]
	})
	l.moveTo(10)
	return l
}

func (l *line) moveTo(f float64) { l.X.Host()[0] = f }

func (l *line) vector() *backends.Vector { return l.Backend.New(l.X.Len()) }

func (l *line) run(t *testing.T, solve func(m *Meter)) *record.Record {
	run(t.Context(), l.Config, solve)
	return l.Record
}

// calls has one of each kind, at the given point.
func (l *line) calls(m *Meter, x *backends.Vector) map[string]func() {
	v := l.vector
	probe := func() *step.Probe {
		vectors := []*backends.Vector{v(), v(), x, v(), v(), v()}
		return &step.Probe{Application: step.Application{Kernel: kernels.Named("probe.product"), Vectors: vectors, Scalars: []float64{1, 1}}}
	}
	return map[string]func(){
		"value":            func() { m.Value(x) },
		"gradient":         func() { m.Gradient(x, v()) },
		"step":             func() { m.Step(x, &step.Step{Next: v()}) },
		"sampled value":    func() { m.Sampled(oracle.Sample{Size: 1}, x, nil) },
		"sampled gradient": func() { m.Sampled(oracle.Sample{Size: 1}, x, v()) },
		"hessian":          func() { m.Hessian(oracle.Product{X: x, V: v(), Out: v(), Gradient: v(), Probe: v()}) },
		"probe":            func() { m.Probe(probe()) },
		"value of a probe": func() { m.ValueBeforeProbe(probe()) },
	}
}

func TestEachKindOfCallIsCountedUpToTheBudget(t *testing.T) {
	for kind, want := range map[string]record.Cost{
		"value": {FuncEvals: 3}, "sampled value": {FuncEvals: 3}, "value of a probe": {FuncEvals: 3}, "hessian": {HessEvals: 3},
		"gradient": {GradEvals: 3}, "step": {GradEvals: 3}, "sampled gradient": {GradEvals: 3}, "probe": {GradEvals: 3},
	} {
		l := newLine(t, 1, record.Limits{MaxCalls: 3})
		r := l.run(t, func(m *Meter) {
			for range 4 {
				l.calls(m, l.X)[kind]()
			}
		})
		want.Seconds = r.Seconds
		if r.Status != record.Budget || r.Cost != want || r.ReachCalls != 3 {
			t.Errorf("%s: %s after %+v", kind, r.Status, r.Cost)
		}
	}
}

func TestTheLimitOnIterations(t *testing.T) {
	for _, limit := range []int64{0, 1, 5} {
		var begun int64
		r := newLine(t, 1, record.Limits{MaxIters: &limit}).run(t, func(m *Meter) {
			for begun < 9 {
				begun++
				m.Iterate(begun%2 == 0)
			}
		})
		if r.Status != record.Budget || r.Iterations != limit || begun != limit {
			t.Errorf("limit %d: %s after %d iterations, of which %d were begun", limit, r.Status, r.Iterations, begun)
		}
	}
}

// Each iteration makes one call and lowers f by 1, so the third meets the target.
func TestATargetIsMetAtTheCostOfItsIterate(t *testing.T) {
	for kind, reveals := range map[string]bool{"value": true, "gradient": true, "step": true, "sampled value": false, "sampled gradient": false, "probe": false} {
		for _, atIterate := range []bool{true, false} {
			l := newLine(t, 1, record.Limits{Target: new(7.0)})
			x := l.X
			if !atIterate {
				x = l.vector() // f is 0 there, but that is no iterate
			}
			r := l.run(t, func(m *Meter) {
				for f := 9.0; f > 0; f-- {
					m.Reached()
					l.calls(m, x)[kind]()
					l.moveTo(f)
					m.Iterate(true)
				}
			})
			evaluations := 3 + 3
			if reveals && atIterate {
				evaluations = 3 + 1
			}
			if r.Status != record.Target || r.Calls() != 3 || r.Iterations != 3 || l.evaluations != evaluations || l.X.Host()[0] != 7 {
				t.Errorf("%s, at the iterate %v: %s after %+v and %d evaluations", kind, atIterate, r.Status, r.Cost, l.evaluations)
			}
		}
	}
}

func TestTheLastCallOfTheBudgetMayMeetTheTarget(t *testing.T) {
	for f, want := range map[float64]record.Status{7: record.Target, 7.5: record.Budget, math.Inf(-1): record.Budget} {
		l := newLine(t, 1, record.Limits{Target: new(7.0), MaxCalls: 1})
		r := l.run(t, func(m *Meter) {
			m.Value(l.X)
			l.moveTo(f)
			m.Iterate(true)
			m.Value(l.X)
		})
		if r.Status != want || r.Calls() != 1 {
			t.Errorf("f = %g: %s after %d calls", f, r.Status, r.Calls())
		}
	}
}

func TestWhatIsNotFiniteEndsARunOnlyOnItsPathOrForGood(t *testing.T) {
	for _, c := range []struct {
		kind                string
		atIterate, recovers bool
		calls               int64
	}{
		{"value", true, false, 1}, {"gradient", true, false, 1}, {"sampled gradient", true, false, 1}, {"step", false, false, 1},
		{"value", false, false, longestRecovery + 1}, {"probe", true, false, longestRecovery + 1}, {"step", true, true, longestRecovery + 1},
	} {
		l := newLine(t, 1, record.Limits{MaxCalls: 3 * longestRecovery})
		l.Recovers = c.recovers
		x := l.vector()
		if c.atIterate {
			x = l.X
		}
		r := l.run(t, func(m *Meter) {
			m.Value(l.Backend.From([]float64{math.Inf(1)}))
			m.Value(l.X) // a finite result starts the count again
			x.Host()[0] = math.NaN()
			for call := l.calls(m, x)[c.kind]; ; {
				call()
			}
		})
		if r.Status != record.Diverged || r.Calls() != 2+c.calls {
			t.Errorf("%+v: %s after %d calls", c, r.Status, r.Calls())
		}
	}
}

func TestCancellationEndsEveryKindOfLoop(t *testing.T) {
	for _, kind := range []string{"value", "gradient", "step", "sampled value", "hessian", "probe", "iterate", "poll"} {
		l := newLine(t, 1, record.Limits{})
		ctx, cancel := context.WithCancel(t.Context())
		run(ctx, l.Config, func(m *Meter) {
			calls := l.calls(m, l.X)
			calls["iterate"], calls["poll"] = func() { m.Iterate(false) }, m.Poll
			cancel()
			for range 5000 {
				calls[kind]()
				time.Sleep(time.Millisecond)
			}
		})
		if r := l.Record; r.Status != record.Failed || r.Message != "interrupted" {
			t.Errorf("%s: %s %s", kind, r.Status, r.Message)
		}
	}
}

// The clock can only run longer than a sleep, so each test asks that a sleep is on it or that a far longer one is not.
func TestWhatIsOnTheClock(t *testing.T) {
	const short, long = 2 * time.Millisecond, 250 * time.Millisecond
	for name, aside := range map[string]func(l *line, m *Meter){
		"set-up":   func(_ *line, m *Meter) { m.OffClock(func() { m.OffClock(func() {}); time.Sleep(long) }) },
		"estimate": func(_ *line, m *Meter) { m.Estimate(oracle.Rho) },
		"evaluating an iterate": func(l *line, m *Meter) {
			m.Iterate(true)
			l.delay = long
			m.Hessian(oracle.Product{X: l.X, V: l.vector(), Out: l.vector(), Gradient: l.vector()})
		},
		"the call that reveals the target": func(l *line, m *Meter) {
			l.moveTo(0)
			m.Iterate(true)
			l.delay = long
			m.Value(l.X)
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			l := newLine(t, shortCall, record.Limits{Target: new(1.0), MaxSeconds: long.Seconds() * 0.9})
			l.Estimator = func(oracle.Constant) float64 { time.Sleep(long); return 1 }
			r := l.run(t, func(m *Meter) {
				time.Sleep(short)
				aside(l, m)
				m.Poll()
			})
			if r.Seconds < short.Seconds() || r.Seconds >= long.Seconds() || r.Status == record.Budget {
				t.Errorf("%s after %g s", r.Status, r.Seconds)
			}
		})
	}
}

func TestTheLimitOnSecondsOutlastsAStopOfTheClock(t *testing.T) {
	const limit = 10 * time.Millisecond
	l := newLine(t, 1, record.Limits{MaxSeconds: limit.Seconds(), MaxCalls: 5000})
	l.delay = time.Millisecond
	r := l.run(t, func(m *Meter) {
		m.OffClock(func() { time.Sleep(2 * limit) })
		for {
			m.Value(l.X)
		}
	})
	if !strings.Contains(r.Message, "seconds") || r.Seconds < limit.Seconds() {
		t.Errorf("%s %s after %g s", r.Status, r.Message, r.Seconds)
	}
}

func TestAnObjectiveHasTheClockOnlyDuringTheRun(t *testing.T) {
	l, handed := newLine(t, 1, record.Limits{MaxCalls: 1}), []bool{}
	l.Objective.UseClock = func(offClock func(func())) { handed = append(handed, offClock != nil) }
	l.run(t, func(m *Meter) { m.Value(l.X); m.Value(l.X) })
	if !slices.Equal(handed, []bool{true, false}) {
		t.Errorf("it was handed a clock: %v", handed)
	}
}

func TestCallsAfterTheLastReachedCertify(t *testing.T) {
	l := newLine(t, 1, record.Limits{})
	r := l.run(t, func(m *Meter) {
		for _, calls := range []int{2, 3} {
			m.Value(l.X)
			m.Reached()
			for range calls {
				m.Value(l.X)
			}
		}
	})
	if r.ReachCalls != 4 || r.CertifyCalls != 3 {
		t.Errorf("%d calls to reach and %d to certify", r.ReachCalls, r.CertifyCalls)
	}
}

func TestATraceHasTheIteratesAtNoCostInCalls(t *testing.T) {
	for _, kind := range []string{"value", "gradient", "step", "probe"} {
		l := newLine(t, 1, record.Limits{MaxCalls: 500})
		l.TracePoints = 20
		r := l.run(t, func(m *Meter) {
			for f := 9.0; ; f-- {
				l.calls(m, l.X)[kind]()
				l.moveTo(f)
				m.Iterate(true)
			}
		})
		if count := len(r.Trace.Points); r.Iterations != 500 || count < 9 || count > 18 {
			t.Errorf("%s: %d points of %d iterations", kind, count, r.Iterations)
		}
		var seconds float64
		for _, p := range r.Trace.Points {
			if p.Calls != p.Iteration || float64(p.F) != float64(10-p.Iteration) || p.GradNorm != 1 || p.Seconds < seconds {
				t.Errorf("%s: the trace has %+v", kind, p)
			}
			seconds = p.Seconds
		}
	}
}

func TestWhatAMethodSaysIsBounded(t *testing.T) {
	l := newLine(t, 1, record.Limits{})
	l.TracePoints = 12
	r := l.run(t, func(m *Meter) {
		for i := range 1000 {
			m.Value(l.X)
			m.Event("often")
			m.Event(fmt.Sprint("kind ", i%100))
			m.Note(fmt.Sprint("note ", i/2))
			m.Metric("last", float64(i))
		}
	})
	var often []int64
	kinds := map[string]bool{}
	for _, e := range r.Trace.Events {
		kinds[e.Kind] = true
		if e.Kind == "often" {
			often = append(often, e.Calls)
		}
	}
	if !slices.Equal(often, []int64{1, 129, 257, 385, 513, 641, 769, 897}) || len(kinds) != mostKinds || r.Events["often"] != 1000 || r.Events["kind 99"] != 10 {
		t.Errorf("the trace has %d kinds of event, and one of them at %v", len(kinds), often)
	}
	if len(r.Notes) != mostNotes || r.Notes[1] != "note 1" || r.Metrics["last"] != 999 {
		t.Errorf("notes %q and metrics %v", r.Notes, r.Metrics)
	}
}

func TestSamplesOfAFiniteSum(t *testing.T) {
	l := newLine(t, 1, record.Limits{})
	l.Terms = 50
	var batches []int
	l.Objective.Batch = func(batch problems.Batch, _, _ *backends.Vector) (f, squared float64) {
		batches = append(batches, batch.Size)
		return 0, 0
	}
	r := l.run(t, func(m *Meter) {
		for _, size := range []int{1, 49, 50, 1000} {
			m.Sampled(oracle.Sample{Size: size}, l.X, nil)
		}
	})
	if r.Samples != 150 || !slices.Equal(batches, []int{1, 49}) || l.evaluations != 2 {
		t.Errorf("%d samples, in the batches %v and %d whole sums", r.Samples, batches, l.evaluations)
	}
}

func TestNoiseHasItsSizeAndBelongsToTheSample(t *testing.T) {
	const n, noise, size = 10_000, 3.0, 36
	l := newLine(t, n, record.Limits{})
	l.Noise = noise
	b, sample, g := l.Backend, oracle.Sample{Size: size, Random: backends.NewRandom(1, 2)}, l.vector()
	r := l.run(t, func(m *Meter) {
		f, squared := m.Sampled(sample, l.X, g)
		again, _ := m.Sampled(sample, l.X, nil)
		if f != again || math.Abs(f-10*g.Host()[0]) > 1e-12 || math.Abs(squared/b.Dot(g, g)-1) > 1e-12 {
			t.Errorf("f is %g and then %g, with the slope %g", f, again, g.Host()[0])
		}
	})
	g.Host()[0]--
	if norm := b.Norm(g); math.Abs(norm/(noise/6)-1) > 0.03 || r.Samples != 2*size {
		t.Errorf("the noise has the norm %g, after %d samples", norm, r.Samples)
	}
}

func TestAResultOverItsOwnInputIsRefused(t *testing.T) {
	for name, call := range map[string]func(m *Meter){
		"gradient":    func(m *Meter) { m.Gradient(m.X, m.X) },
		"step":        func(m *Meter) { m.Step(m.X, &step.Step{Next: m.X}) },
		"sampled":     func(m *Meter) { m.Sampled(oracle.Sample{Size: 1}, m.X, m.X) },
		"empty batch": func(m *Meter) { m.Sampled(oracle.Sample{}, m.X, nil) },
		"hessian":     func(m *Meter) { m.Hessian(oracle.Product{X: m.X, V: m.Scratch, Out: m.Scratch}) },
	} {
		l := newLine(t, 1, record.Limits{})
		func() {
			defer func() {
				if message, _ := recover().(string); !strings.Contains(message, "its") || l.Record.Calls() != 0 {
					t.Errorf("%s: the panic is %q, after %d calls", name, message, l.Record.Calls())
				}
			}()
			Run(t.Context(), l.Config, call)
		}()
	}
}

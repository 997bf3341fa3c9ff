package methods_test

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/internal/option"
	"example.com/saddlebench/internal/oracle"
	"example.com/saddlebench/internal/step"
	"example.com/saddlebench/methods"
)

// The kinds of mark, besides the methods' other events.
const (
	iteration, restart = "iteration", "restart"
	perturbation       = "perturbation"
	curvatureStep      = "curvature-step"
	// reached is the start of a search or a wait.
	reached = "reached"
)

// mark is the iterate at one moment of a run.
type mark struct {
	kind string
	x    []float64
	f    float64
}

// trial is one run for a recorder. Its defaults are a tolerance of 1e-4 and a million calls.
type trial struct {
	spec  string
	fn    function
	eps   float64
	seed  uint64
	calls int
	// fewer vectors than the method declares are given to it.
	fewer int
	// solve, if set, runs in place of the method.
	solve func(r *methods.Run) methods.Status
}

// recorder is an oracle that keeps every iterate, for tests of what a method does on its way.
type recorder struct {
	trial
	t       *testing.T
	backend *backends.Backend
	iterate *backends.Vector

	status, message            string
	x                          []float64
	marks                      []mark
	gradients, values, samples int
	// sampled holds the gradients on mini-batches, for the first few of them.
	sampled  [][]float64
	metrics  map[string]float64
	notes    []string
	resolved map[string]string
}

func parse(spec string) (methods.Method, methods.Options, error) {
	parsed, err := option.Parse(spec)
	if err != nil {
		return methods.Method{}, methods.Options{}, err
	}
	m, err := methods.Find(parsed.Name)
	if err != nil {
		return m, methods.Options{}, err
	}
	options, err := option.Check(m.Options, parsed.Options)
	if err == nil && m.Check != nil {
		err = m.Check(option.Unread(options))
	}
	return m, options, err
}

func (c trial) run(t *testing.T) (r *recorder) {
	t.Helper()
	m, options, err := parse(c.spec)
	if err != nil {
		t.Fatalf("%s: %v", c.spec, err)
	}
	b, err := backends.Open("cpu", backends.Config{Threads: 1})
	if err != nil {
		t.Fatal(err)
	}
	defer b.Close()
	c.eps, c.calls = cmp.Or(c.eps, 1e-4), cmp.Or(c.calls, 1_000_000)
	r = &recorder{trial: c, t: t, backend: b, iterate: b.From(c.fn.start), metrics: map[string]float64{}, resolved: option.Resolved(options)}
	setting := &oracle.Setting{
		Oracle: r, Backend: b, Options: options, X: r.iterate, Random: backends.NewRandom(c.seed, 1), Eps: c.eps,
		Constants: [3]float64{c.fn.l, c.fn.rho, c.fn.l3}, Gap: c.fn.gap(), Noise: c.fn.noise,
	}
	for range m.Vectors(option.Unread(options)) - 1 - c.fewer {
		spare := b.New(len(c.fn.start))
		b.Fill(spare, math.NaN()) // a method may assume nothing of its vectors
		setting.Spare = append(setting.Spare, spare)
	}
	defer func() {
		switch stop := recover().(type) {
		case nil:
		case oracle.Stop:
			r.status, r.message = stop.Status, stop.Message
		case string:
			r.status, r.message = "failed", stop
		default:
			panic(stop)
		}
		r.x = b.Values(r.iterate)
	}()
	if c.solve != nil {
		m.Solve = c.solve
	}
	r.Event("start")
	r.status = string(m.Start(setting))
	return r
}

func (r *recorder) charge(count *int) {
	if r.gradients+r.values >= r.calls {
		panic(oracle.Stop{Status: "budget"})
	}
	*count++
}

func (r *recorder) Value(x *backends.Vector) float64 {
	r.charge(&r.values)
	return r.fn.value(x.Host())
}

func (r *recorder) Gradient(x, g *backends.Vector) (f, squared float64) {
	r.charge(&r.gradients)
	return r.fn.at(x.Host(), g.Host()), r.backend.Dot(g, g)
}

func (r *recorder) Step(y *backends.Vector, s *step.Step) { s.Take(r.backend, y, r.Gradient) }

func (r *recorder) Glide(*step.Step, int, float64) int { return 0 }

func (r *recorder) ValueAndStep(y *backends.Vector, s *step.Step) float64 {
	f := r.Value(s.Previous)
	r.Step(y, s)
	return f
}

func (r *recorder) Probe(p *step.Probe) (f float64, finite bool) {
	f, squared := p.Take(r.backend, r.Gradient)
	return f, oracle.ProbeIsFinite(r.backend, p, squared)
}

func (r *recorder) ValueBeforeProbe(p *step.Probe) float64 { return p.TakeValue(r.backend, r.Value) }

// Hessian counts as a gradient.
func (r *recorder) Hessian(p oracle.Product) {
	r.charge(&r.gradients)
	p.Difference(r.backend, func(x, g *backends.Vector) (f, squared float64) { return r.fn.at(x.Host(), g.Host()), 0 })
}

// Sampled adds a random linear and a random quadratic term, which shrink with the batch.
func (r *recorder) Sampled(sample oracle.Sample, x, g *backends.Vector) (f, squared float64) {
	gradient := make([]float64, x.Len())
	r.samples += sample.Size
	if g == nil {
		f = r.Value(x)
	} else {
		f, _ = r.Gradient(x, g)
		gradient = g.Host()
	}
	if r.fn.noise+r.fn.wobble > 0 {
		random, shrink := rand.New(&sample.Random), 1/math.Sqrt(float64(sample.Size))
		for i, xi := range x.Host() {
			slope := shrink * r.fn.noise * random.NormFloat64() / math.Sqrt(float64(x.Len()))
			bend := shrink * r.fn.wobble * random.NormFloat64()
			f, gradient[i] = f+(slope+bend*xi/2)*xi, gradient[i]+slope+bend*xi
		}
	}
	if len(r.sampled) < 10 {
		r.sampled = append(r.sampled, slices.Clone(gradient))
	}
	return f, floats.Dot(gradient, gradient)
}

func (r *recorder) Event(kind string) {
	x := r.backend.Values(r.iterate)
	r.marks = append(r.marks, mark{kind, x, r.fn.value(x)})
}

func (r *recorder) Iterate(moved bool) {
	if moved {
		r.Event(iteration)
	}
}

func (r *recorder) Reached()                          { r.Event(reached) }
func (r *recorder) Searching(bool)                    {}
func (r *recorder) Poll()                             {}
func (r *recorder) Note(text string)                  { r.notes = append(r.notes, text) }
func (r *recorder) Metric(name string, value float64) { r.metrics[name] = value }
func (r *recorder) Estimate(oracle.Constant) float64  { panic("the fixtures know their constants") }
func (r *recorder) OffClock(setUp func())             { setUp() }

// path returns the start and the marks of those kinds.
func (r *recorder) path(kinds ...string) []mark {
	return slices.DeleteFunc(slices.Clone(r.marks), func(m mark) bool { return m.kind != "start" && !slices.Contains(kinds, m.kind) })
}

func (r *recorder) count(kind string) int { return len(r.path(kind)) - 1 }

func (r *recorder) noted(words string) bool {
	return slices.ContainsFunc(r.notes, func(note string) bool { return strings.Contains(note, words) })
}

// option returns the number that the run used for an option.
func (r *recorder) option(name string) float64 {
	value, err := option.ParseNumber(r.resolved[name])
	r.want(err == nil, "option %s was not read", name)
	return value
}

func (r *recorder) want(holds bool, format string, args ...any) {
	r.t.Helper()
	if !holds {
		r.t.Errorf("%s, n = %d, seed %d: "+format, append([]any{r.spec, len(r.x), r.seed}, args...)...)
	}
}

func (r *recorder) wantStatus(status string) *recorder {
	r.t.Helper()
	r.want(r.status == status, "status %s %s, want %s", r.status, r.message, status)
	return r
}

// rounding is what a comparison of values of f allows for.
func rounding(f float64) float64 { return 1e-14*math.Abs(f) + 1e-18 }

// wantGains requires that f falls by at least gain from each mark to the next.
func (r *recorder) wantGains(path []mark, gain float64) {
	r.t.Helper()
	for i := 1; i < len(path); i++ {
		if fall := path[i-1].f - path[i].f; !(fall >= gain-rounding(path[i].f)) {
			r.want(false, "f falls by %g at %s %d, want %g", fall, path[i].kind, i, gain)
			return
		}
	}
}

func (r *recorder) wantFirstOrder() *recorder {
	r.t.Helper()
	r.wantStatus("first-order").want(r.fn.norm(r.x) <= r.eps, "the gradient is %g", r.fn.norm(r.x))
	return r
}

// isSecondOrder allows the gradient and the curvature so many times their tolerances.
func (r *recorder) isSecondOrder(gradient, curvature float64) bool {
	return r.status == "second-order" && r.fn.norm(r.x) <= gradient*r.eps &&
		r.fn.leastEigenvalue(r.x) >= -curvature*math.Sqrt(r.fn.rho*r.eps)
}

// energies returns f + weight*|v|^2 at each mark, where v is the last move unless an event other
// than an epoch's end has come since the iteration before.
func (r *recorder) energies(weight float64) []mark {
	marks, moving, speed := slices.Clone(r.marks), true, 0.0
	last := marks[0].x
	for i, m := range marks {
		if moving && (m.kind == iteration || m.kind == "epoch") {
			speed = floats.Distance(m.x, last, 2)
		} else {
			speed = 0
		}
		marks[i].f += weight * speed * speed
		if m.kind != "epoch" {
			last, moving = m.x, m.kind != restart && m.kind != curvatureStep
		}
	}
	return marks
}

func withOptions(spec, options string) string {
	if strings.Contains(spec, ":") {
		return spec + "," + options
	}
	return spec + ":" + options
}

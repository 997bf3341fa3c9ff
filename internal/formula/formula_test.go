package formula_test

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/internal/formula"
	"example.com/saddlebench/internal/formula/elaborate"
	"example.com/saddlebench/internal/formula/syntax"
	"example.com/saddlebench/kernels"
)

var formulas = flag.Int("formulas", 100, "how many random formulas to try")

func load(text string, inputs elaborate.Inputs) (*formula.Compiled, error) {
	file, err := syntax.Parse("test.formula", text, syntax.Objective)
	if err != nil {
		return nil, err
	}
	result, err := elaborate.Objective(file, inputs)
	if err != nil {
		return nil, err
	}
	return formula.Compile(result.Model)
}

func compile(t testing.TB, text string) *formula.Compiled {
	t.Helper()
	return compileOn(t, text, elaborate.Inputs{})
}

func compileOn(t testing.TB, text string, inputs elaborate.Inputs) *formula.Compiled {
	t.Helper()
	c, err := load(text, inputs)
	if err != nil {
		t.Fatalf("%v\n%s", err, text)
	}
	return c
}

func open(t testing.TB, name string, config backends.Config) *backends.Backend {
	t.Helper()
	b, err := backends.Open(name, config)
	if err != nil && name == "cuda" && os.Getenv("STANDIN_LOADED") == "" {
		t.Skip("no card and no stand-in driver: ", err)
	}
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { b.Close() })
	return b
}

// answers are all that an objective gives at a point.
type answers struct {
	f, value, batchF, batchValue     float64
	gradient, product, batchGradient []float64
}

func (a answers) all() []float64 {
	return slices.Concat([]float64{a.f, a.value, a.batchF, a.batchValue}, a.gradient, a.product, a.batchGradient)
}

func evaluate(b *backends.Backend, c *formula.Compiled, x, v []float64, batch []int) (a answers) {
	defer b.Scope()()
	o := c.Bind(b)
	defer o.Close()
	point, out := b.From(x), b.New(len(x))
	o.Hessian(point, b.From(v), out, 0)
	a.product, a.value = b.Values(out), o.Value(point)
	b.Fill(out, math.NaN())
	a.f, _ = o.Gradient(point, out)
	if a.gradient = b.Values(out); len(batch) > 0 {
		o.Batch([]int{0, 1, 1}, point, out) // nothing of one batch may be left for the next
		a.batchF, _ = o.Batch(batch, point, out)
		a.batchValue, _ = o.Batch(batch, point, nil)
		a.batchGradient = b.Values(out)
	}
	return a
}

// trial is a random formula with a point, a direction and a mini-batch.
type trial struct {
	piece
	*formula.Compiled
	random *rand.Rand
	x, v   []float64
	batch  []int
}

func eachTrial(t *testing.T, count int, check func(tr *trial) error) {
	for seed := range uint64(count) {
		f, n := randomFormula(seed)
		tr := &trial{piece: f, Compiled: compile(t, f.text), random: rand.New(rand.NewPCG(seed, 1))}
		tr.x, tr.v = tr.normal(n), tr.normal(n)
		for range min(tr.Terms(), 1+tr.random.IntN(40)) {
			tr.batch = append(tr.batch, tr.random.IntN(tr.Terms()))
		}
		if err := check(tr); err != nil {
			t.Fatalf("seed %d: %v\n%s", seed, err, f.text)
		}
	}
}

func (tr *trial) normal(n int) []float64 {
	values := make([]float64, n)
	for i := range values {
		values[i] = tr.random.NormFloat64()
	}
	return values
}

func (tr *trial) on(b *backends.Backend) answers {
	return evaluate(b, tr.Compiled, tr.x, tr.v, tr.batch)
}

// agreesWithDuals compares along random directions, in which an error in any element shows.
func (tr *trial) agreesWithDuals(a answers) error {
	u, p := tr.normal(len(tr.x)), &place{}
	for i := range u {
		p.x = append(p.x, dual{f: tr.x[i], u: u[i], v: tr.v[i]})
	}
	whole := tr.at(p)
	got, want := []float64{a.f, floats.Dot(a.gradient, u), floats.Dot(a.product, u)}, []float64{whole.f, whole.u, whole.uv}
	if p.batch = tr.batch; tr.batch != nil {
		sampled := tr.at(p)
		got, want = append(got, a.batchF, floats.Dot(a.batchGradient, u)), append(want, sampled.f, sampled.u)
	}
	if !floats.EqualApprox(got, want, 1e-10) {
		return fmt.Errorf("f, the slope, the bend, and the batch's f and slope are\n%v, want\n%v", got, want)
	}
	if a.value != a.f || a.batchValue != a.batchF {
		return fmt.Errorf("f is %v and %v alone, but %v and %v with the gradient", a.value, a.batchValue, a.f, a.batchF)
	}
	return nil
}

func TestRandomFormulasAgreeWithDualNumbers(t *testing.T) {
	t.Parallel()
	cpu, plain, sampled := open(t, "cpu", backends.Config{}), open(t, "gonum", backends.Config{}), 0
	eachTrial(t, *formulas, func(tr *trial) error {
		if sampled += min(1, len(tr.batch)); len(tr.x) < 300 {
			if err := tr.agreesWithDuals(tr.on(plain)); err != nil {
				return fmt.Errorf("on gonum, %w", err)
			}
		}
		return tr.agreesWithDuals(tr.on(cpu))
	})
	if sampled < *formulas*3/4 {
		t.Errorf("only %d of %d formulas had mini-batches", sampled, *formulas)
	}
}

func TestRandomFormulasGiveTheSameBitsEverywhere(t *testing.T) {
	t.Parallel()
	same := func(t *testing.T, count int, b *backends.Backend) {
		reference := open(t, "cpu", backends.Config{Threads: 1, InstructionSet: string(kernels.Portable)})
		eachTrial(t, count, func(tr *trial) error {
			got, want := tr.on(b).all(), tr.on(reference).all()
			if b.Name() != "cpu" && strings.Contains(tr.text, "dot(") && floats.EqualApprox(got, want, 1e-11) {
				return nil // a card sums a matrix's rows in another order
			}
			if !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Float64bits(a) == math.Float64bits(b) }) {
				return fmt.Errorf("the answers are up to %g from the interpreter's", floats.Distance(got, want, math.Inf(1)))
			}
			return nil
		})
	}
	for i, level := range kernels.Levels() {
		t.Run(string(level), func(t *testing.T) {
			same(t, *formulas/5, open(t, "cpu", backends.Config{Threads: []int{7, 2, 7}[i], InstructionSet: string(level)}))
		})
	}
	t.Run("cuda", func(t *testing.T) { same(t, *formulas/5, open(t, "cuda", backends.Config{})) })
}

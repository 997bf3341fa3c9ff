package doctor

import (
	"fmt"
	"math"
	"slices"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/internal/device"
	"example.com/saddlebench/internal/sparse"
	"example.com/saddlebench/kernels"
)

// operation is sparse or dense work that is ready to run on a backend.
type operation struct {
	// values is how many must pass from or to memory at the least.
	values, multiplyAdds int
	run                  func() error
	outputs              []*backends.Vector
	// sums are set by run, perhaps only once the backend has been waited for.
	sums []float64
}

// workshop gives every backend the same inputs. Size is about the number of threads in each kernel.
type workshop struct {
	*backends.Backend
	size   int
	random backends.Random
	frees  []func()
}

const rank, warp = 10, 32

// operations reach every hand-written kernel that the cuda backend has.
var operations = []struct {
	name  string
	setUp func(w *workshop) operation
}{
	{"product, square", func(w *workshop) operation { return w.product(w.side(), w.side(), w.side()/2, false) }},
	{"product, tall", func(w *workshop) operation { return w.product(w.size/4, 8, 24, true) }},
	{"product, deep", func(w *workshop) operation { return w.product(9, 5, w.size, false) }},
	{"float32 product, square", func(w *workshop) operation { return w.product32(w.side(), w.side(), w.side()/2, false) }},
	{"float32 product, tall", func(w *workshop) operation { return w.product32(w.size/4, 8, 24, true) }},
	{"float32 product, deep", func(w *workshop) operation { return w.product32(9, 5, w.size, false) }},
	{"gather rows", (*workshop).gather},
	{"cross-entropy", (*workshop).crossEntropy},
	{"sparse fit, squared", func(w *workshop) operation { return w.fit(device.Squared) }},
	{"sparse fit, logistic", func(w *workshop) operation { return w.fit(device.Logistic) }},
	{"sparse bend, squared", func(w *workshop) operation { return w.bend(device.Squared) }},
	{"sparse bend, logistic", func(w *workshop) operation { return w.bend(device.Logistic) }},
	{"sparse fit of a batch", (*workshop).fitBatch},
	{"sparse product", func(w *workshop) operation { return w.multiply(false) }},
	{"sparse product of a batch", func(w *workshop) operation { return w.multiply(true) }},
	{"sparse blend", (*workshop).blend},
	{"factors", (*workshop).factors},
	{"wide combination", (*workshop).wide},
}

// withOperation sets one up, and frees it after use.
func withOperation(b *backends.Backend, size int, setUp func(*workshop) operation, use func(operation)) {
	w := &workshop{Backend: b, size: size, random: backends.NewRandom(1, 0)}
	w.frees = append(w.frees, b.Scope())
	defer func() {
		for _, free := range w.frees {
			free()
		}
	}()
	use(setUp(w))
}

func (w *workshop) side() int { return int(math.Sqrt(float64(w.size))) }

func (w *workshop) normal(n int) *backends.Vector {
	v := w.New(n)
	w.Normal(v, 1, &w.random)
	return v
}

func (w *workshop) indices(n, below int) *backends.Vector {
	v := w.New(n)
	w.Indices(v, below, &w.random)
	return v
}

func (w *workshop) product(m, n, k int, pixels bool) operation {
	return w.dense(&device.Product{M: m, N: n, K: k, A: w.normal(m * k).Span(), B: w.normal(k * n).Span(), Pixels: pixels})
}

// product32 has factors of 0 and 1, whose sums float32 holds exactly in any order. Other pixels than
// those would not do, as one device divides each by 255 and another their sum.
func (w *workshop) product32(m, n, k int, pixels bool) operation {
	a := w.indices(m*k, 2)
	if pixels {
		const lowBits = 0x0101010101010101
		w.Generate(a, func(int) float64 { return math.Float64frombits(w.random.Uint64() & lowBits * 255) })
	}
	return w.dense(&device.Product{M: m, N: n, K: k, A: a.Span(), B: w.indices(k*n, 2).Span(), Pixels: pixels, Float32: true})
}

func (w *workshop) dense(p *device.Product) operation {
	m, n, k, c := p.M, p.N, p.K, w.New(p.M*p.N)
	p.C, p.Bias = c.Span(), w.normal(n).Span()
	values := m*k + k*n + m*n
	if p.Pixels {
		values -= m * (k - device.PixelValues(k))
	}
	return operation{
		values: values, multiplyAdds: m * n * k, outputs: []*backends.Vector{c},
		run: func() error { return w.Device().(device.Dense).Product(p) },
	}
}

func (w *workshop) gather() operation {
	const width = 16
	rows := w.size / 4
	out, table, chosen := w.New(rows*width), w.normal(rows*width), w.indices(rows, rows)
	return operation{values: rows * (2*width + 1), outputs: []*backends.Vector{out}, run: func() error {
		return w.Device().(device.Dense).GatherRows(out.Span(), table.Span(), chosen.Span(), width)
	}}
}

func (w *workshop) crossEntropy() operation {
	const classes = 10
	rows := w.size / 4
	losses, logits, labels := w.New(rows), w.normal(rows*classes), w.indices(rows, classes)
	return operation{values: rows * (2*classes + 2), outputs: []*backends.Vector{losses, logits}, run: func() error {
		return w.Device().(device.Dense).CrossEntropy(losses.Span(), logits.Span(), labels.Span(), classes, 0.5)
	}}
}

// matrix has entries of 1 and -1. One row in 16 is too long for a single warp.
func (w *workshop) matrix() (*sparse.Matrix, device.Matrix) {
	const long, usual = 700, 60
	lengths, columns := make([]int64, w.size/warp), max(w.size/warp, long)
	for i := range lengths {
		lengths[i] = int64(w.random.Uint64() % usual)
		if i%16 == 0 {
			lengths[i] = long
		}
	}
	builder := sparse.NewBuilder(slices.Clone(lengths), columns)
	for i, length := range lengths {
		for j := range int(length) {
			gap := columns / int(length)
			builder.Add(int32(i), int32(j*gap+int(w.random.Uint64()%uint64(gap))), math.Copysign(1, w.random.Uniform()-0.5))
		}
	}
	return builder.Matrix, w.load(builder.Matrix, nil)
}

func (w *workshop) load(m *sparse.Matrix, owners []int32) device.Matrix {
	loaded := w.Device().(device.Sparse).NewMatrix()
	w.frees = append(w.frees, loaded.Free)
	device.Must(loaded.Load(m, owners))
	return loaded
}

// entryValues counts an entry's value, and its column of half the size.
func entryValues(entries int) int { return entries * 3 / 2 }

func (w *workshop) fit(loss device.Loss) operation {
	m, loaded := w.matrix()
	slopes, total := w.New(m.Rows*rank), make([]float64, 1)
	fit := device.Fit{Loss: loss, Rank: rank, Own: w.normal(m.Rows * rank).Span(), Other: w.normal(m.Cols * rank).Span(), Slopes: slopes.Span(), WantLoss: true}
	return operation{
		values: entryValues(m.Entries()) + rank*(3*m.Rows+m.Cols), multiplyAdds: 2 * rank * m.Entries(), outputs: []*backends.Vector{slopes}, sums: total,
		run: func() (err error) {
			total[0], err = loaded.Fit(fit)
			return err
		},
	}
}

func (w *workshop) bend(loss device.Loss) operation {
	m, loaded := w.matrix()
	factor := func(rows int) *kernels.Span { return w.normal(rows * rank).Span() }
	slopes := w.New(m.Rows * rank)
	bend := device.Bend{
		Loss: loss, Rank: rank, Scale: 0.5, Slopes: slopes.Span(),
		Own: factor(m.Rows), Other: factor(m.Cols), OwnChange: factor(m.Rows), OtherChange: factor(m.Cols),
	}
	return operation{
		values: entryValues(m.Entries()) + rank*(4*m.Rows+2*m.Cols), multiplyAdds: 5 * rank * m.Entries(), outputs: []*backends.Vector{slopes},
		run: func() error { return loaded.Bend(bend) },
	}
}

func (w *workshop) fitBatch() operation {
	m, loaded := w.matrix()
	n, count := rank*(m.Rows+m.Cols), w.size/4
	x, slopes, entries := w.normal(n), w.New(n), w.indices(count, m.Entries())
	o := operation{values: count*3 + 3*n, multiplyAdds: 3 * rank * count, outputs: []*backends.Vector{slopes}, sums: make([]float64, 1)}
	fit := device.Fit{Rank: rank, Own: x.Span(), Slopes: slopes.Span(), WantLoss: true}
	if onCard, ok := loaded.(device.CardMatrix); ok {
		o.run = func() error { return onCard.PostFitEntries(fit, entries.Span(), o.sums) }
		return o
	}
	var drawn []int
	for _, entry := range w.Values(entries) {
		drawn = append(drawn, int(entry))
	}
	halves := func(v *backends.Vector) [2]*kernels.Span {
		return [2]*kernels.Span{new(v.Span().Part(0, rank*m.Rows)), new(v.Span().Part(rank*m.Rows, rank*m.Cols))}
	}
	o.run = func() (err error) {
		for side, sample := range new(sparse.Sampler).Sample(m, drawn) {
			fit.Own, fit.Other, fit.Slopes = halves(x)[side], halves(x)[1-side], halves(slopes)[side]
			if o.sums[0], err = w.load(&sample.Matrix, sample.Owners).Fit(fit); err != nil {
				break
			}
		}
		return err
	}
	return o
}

func (w *workshop) multiply(batch bool) operation {
	m, loaded := w.matrix()
	out, x := w.New(m.Rows), w.normal(m.Cols)
	var rows *kernels.Span
	if batch {
		rows = w.indices(m.Rows, m.Rows).Span()
	}
	return operation{
		values: entryValues(m.Entries()) + m.Rows + m.Cols, multiplyAdds: m.Entries(), outputs: []*backends.Vector{out},
		run: func() error { return loaded.Multiply(out.Span(), x.Span(), rows) },
	}
}

func (w *workshop) blend() operation {
	m, loaded := w.matrix()
	out, weights, rows := w.New(m.Cols), w.normal(m.Rows), w.indices(m.Rows, m.Rows)
	return operation{
		values: entryValues(m.Entries()) + 2*m.Rows + m.Cols, multiplyAdds: m.Entries(), outputs: []*backends.Vector{out},
		run: func() error { return loaded.Blend(out.Span(), weights.Span(), rows.Span()) },
	}
}

func (w *workshop) factors() operation {
	f, n := w.Device().(device.Sparse).NewFactors(rank), w.size/4*rank
	w.frees = append(w.frees, f.Free)
	factor, gram, mixed := w.normal(n), w.New(rank*rank), w.New(n)
	return operation{values: 3 * n, multiplyAdds: 2 * n * rank, outputs: []*backends.Vector{gram, mixed}, run: func() error {
		device.Must(f.Gram(gram.Span(), factor.Span()))
		return f.Mix(mixed.Span(), factor.Span(), gram.Span(), 0.5)
	}}
}

// wide is what L-BFGS does with ten pairs.
func (w *workshop) wide() operation {
	const count = 20
	x, dots := w.New(w.size), make([]float64, count)
	var vectors []*backends.Vector
	var terms []backends.Term
	for j := range count {
		vectors = append(vectors, w.normal(w.size))
		terms = append(terms, vectors[j].Times(w.random.Uniform()))
	}
	return operation{values: 2 * (count + 1) * w.size, multiplyAdds: 2 * count * w.size, outputs: []*backends.Vector{x}, sums: dots, run: func() error {
		w.Combine(x, terms...)
		w.Dots(dots, x, vectors...)
		return nil
	}}
}

func (o operation) results(b *backends.Backend) (results [][]float64) {
	device.Must(o.run())
	for _, v := range o.outputs {
		results = append(results, b.Values(v))
	}
	return append(results, o.sums)
}

// compareOperations runs them all on a card and on the processor.
func compareOperations(card, host *backends.Backend, size int) (errs []error) {
	for _, each := range operations {
		var got, want [][]float64
		withOperation(card, size, each.setUp, func(o operation) { got = o.results(card) })
		withOperation(host, size, each.setUp, func(o operation) { want = o.results(host) })
		for i := range want {
			if !(trial{}).agree(got[i], want[i]) {
				errs = append(errs, fmt.Errorf("%s: output %d is not that of cpu to %g", each.name, i+1, tolerance))
			}
		}
	}
	return errs
}

package problems

import (
	"math"
	"slices"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/internal/device"
	"example.com/saddlebench/kernels"
)

var (
	biweightKernel      = kernels.Named("loss.biweight")
	biweightBatchKernel = kernels.Named("loss.biweight-batch")
	biweightBendKernel  = kernels.Named("loss.biweight-bend")
)

// regressionVectors is how many values a regression holds for each sample. It has one more for each feature.
const regressionVectors = 6

// regression evaluates biweight.
type regression struct {
	b                            *backends.Backend
	design                       *design
	a, transposed                device.Matrix
	targets, predictions, slopes *backends.Vector
	product                      *backends.Vector

	// A batch is its distinct rows, their targets and their weights, one after the other.
	drawn  []int
	packed []float64
	room   *backends.Vector
	views  [6]backends.Vector

	// loss is the sum of the latest sweep of losses. On a GPU it comes back with the next sum.
	loss [1]float64
}

func newRegression(b *backends.Backend, d *design) *regression {
	s, rows := b.Device().(device.Sparse), len(d.Targets)
	r := &regression{
		b: b, design: d, a: s.NewMatrix(), transposed: s.NewMatrix(),
		targets: b.From(d.Targets), predictions: b.New(rows), slopes: b.New(rows), room: b.New(3 * rows),
		product: b.New(d.Features.Cols),
	}
	device.Must(r.a.Load(d.Features, nil))
	device.Must(r.transposed.Load(d.transposed, nil))
	return r
}

func (r *regression) close() {
	r.a.Free()
	r.transposed.Free()
}

// predict starts the loss, and leaves its derivatives by the predictions in slopes.
func (r *regression) predict(x *backends.Vector) {
	device.Must(r.a.Multiply(r.predictions.Span(), x.Span(), nil))
	r.b.ReduceLater(r.loss[:], biweightKernel, []*backends.Vector{r.predictions, r.targets, r.slopes}, 1/float64(r.targets.Len()))
}

// finish returns the loss and, unless g is nil, its squared norm.
func (r *regression) finish(g *backends.Vector) (f, squaredNorm float64) {
	if g == nil {
		r.b.Sync()
	} else {
		squaredNorm = r.b.Dot(g, g)
	}
	return r.loss[0], squaredNorm
}

func (r *regression) value(x *backends.Vector) float64 {
	r.predict(x)
	f, _ := r.finish(nil)
	return f
}

func (r *regression) gradient(x, g *backends.Vector) (f, squaredNorm float64) {
	r.predict(x)
	device.Must(r.transposed.Multiply(g.Span(), r.slopes.Span(), nil))
	return r.finish(g)
}

// hessian multiplies by A'DA, where D holds the second derivatives of the losses.
func (r *regression) hessian(x, v, out *backends.Vector, keep float64) {
	device.Must(r.a.Multiply(r.predictions.Span(), x.Span(), nil))
	device.Must(r.a.Multiply(r.slopes.Span(), v.Span(), nil))
	r.b.Launch(biweightBendKernel, []*backends.Vector{r.predictions, r.targets, r.slopes}, 1/float64(r.targets.Len()))
	device.Must(r.transposed.Multiply(r.product.Span(), r.slopes.Span(), nil))
	r.b.Combine(out, out.Times(keep), r.product.Times(1))
}

func (r *regression) batch(batch Batch, x, g *backends.Vector) (f, squaredNorm float64) {
	if !r.b.Device().Info().OnHost {
		return r.batchOnCard(batch, x, g)
	}
	k := r.pack(batch)
	r.views = [...]backends.Vector{
		r.room.Slice(0, 3*k), r.room.Slice(0, k), r.room.Slice(k, 2*k), r.room.Slice(2*k, 3*k),
		r.predictions.Slice(0, k), r.slopes.Slice(0, k),
	}
	all, rows, targets, weights, predictions, slopes := &r.views[0], &r.views[1], &r.views[2], &r.views[3], &r.views[4], &r.views[5]
	r.b.Upload(all, r.packed)
	device.Must(r.a.Multiply(predictions.Span(), x.Span(), rows.Span()))
	f = r.b.Reduce(biweightBatchKernel, []*backends.Vector{predictions, targets, weights, slopes})[0]
	if g == nil {
		return f, 0
	}
	device.Must(r.a.Blend(g.Span(), slopes.Span(), rows.Span()))
	return f, r.b.Dot(g, g)
}

// batchOnCard draws the rows on the device, as many at a time as there are samples. Those that repeat are not merged.
func (r *regression) batchOnCard(batch Batch, x, g *backends.Vector) (f, squaredNorm float64) {
	rows, targets, predictions, slopes := &r.views[0], &r.views[1], &r.views[2], &r.views[3]
	samples, earlier := r.targets.Len(), 0.0
	for done := 0; done < batch.Size; done += samples {
		if done > 0 {
			r.b.Sync()
			earlier += r.loss[0]
		}
		k := min(samples, batch.Size-done)
		*rows, *targets, *predictions, *slopes = r.room.Slice(0, k), r.room.Slice(k, 2*k), r.predictions.Slice(0, k), r.slopes.Slice(0, k)
		r.b.Indices(rows, samples, &batch.Random)
		device.Must(r.b.Device().(device.Dense).GatherRows(targets.Span(), r.targets.Span(), rows.Span(), 1))
		device.Must(r.a.Multiply(predictions.Span(), x.Span(), rows.Span()))
		r.b.ReduceLater(r.loss[:], biweightKernel, []*backends.Vector{predictions, targets, slopes}, 1/float64(batch.Size))
		switch {
		case g == nil:
		case done == 0:
			device.Must(r.a.Blend(g.Span(), slopes.Span(), rows.Span()))
		default:
			device.Must(r.a.Blend(r.product.Span(), slopes.Span(), rows.Span()))
			r.b.Combine(g, g.Times(1), r.product.Times(1))
		}
	}
	f, squaredNorm = r.finish(g)
	return earlier + f, squaredNorm
}

// pack fills packed, and returns the number of distinct rows.
func (r *regression) pack(batch Batch) (distinct int) {
	r.drawn = batch.Indices(r.drawn, len(r.design.Targets))
	slices.Sort(r.drawn)
	isNew := func(k int) bool { return k == 0 || r.drawn[k] != r.drawn[k-1] }
	for k := range r.drawn {
		if isNew(k) {
			distinct++
		}
	}
	r.packed = slices.Grow(r.packed[:0], 3*min(batch.Size, len(r.design.Targets)))[:3*distinct]
	at, first := -1, 0
	for k, row := range r.drawn {
		if isNew(k) {
			at, first = at+1, k
			r.packed[at], r.packed[distinct+at] = float64(row), r.design.Targets[row]
		}
		r.packed[2*distinct+at] = float64(k+1-first) / float64(batch.Size)
	}
	return distinct
}

// squaredNorm returns the largest eigenvalue of A'A by the power method. That approaches it from
// below, to within 2% or so, and the result has a margin for it. It is NaN if it overflows.
func (r *regression) squaredNorm() float64 {
	const steps, margin = 60, 1.05
	v, random := r.product, backends.NewRandom(0, 0)
	r.b.Sphere(v, 1, &random)
	length := 1.0
	for step := 0; step < steps && length > 0; step++ {
		r.b.Combine(v, v.Times(1/length))
		device.Must(r.a.Multiply(r.predictions.Span(), v.Span(), nil))
		device.Must(r.transposed.Multiply(v.Span(), r.predictions.Span(), nil))
		if length = r.b.Norm(v); math.IsInf(length, 1) {
			return math.NaN()
		}
	}
	return margin * length
}

package problems

import (
	"slices"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/internal/device"
	"example.com/saddlebench/internal/sparse"
)

// factorisation evaluates completion and onebit. U's half of the gradient comes from the entries
// by row and V's from those by column, so each predicts every entry anew. That costs less than
// scattering, and no two threads write to one place.
type factorisation struct {
	b       *backends.Backend
	loss    device.Loss
	rank    int
	lambda  float64
	byRow   *sparse.Matrix
	factors device.Factors
	// Each pair is for U and then V.
	whole, sampled [2]device.Matrix
	grams          [2]*backends.Vector // the first ends up as W = U'U - V'V
	gramChanges    [2]*backends.Vector // and here as its change along v
	x, g, v        [2]backends.Vector
	product        device.Product
	sampler        sparse.Sampler
	drawn          []int
	// card takes over the value and the gradients on a GPU.
	card *cardFactorisation
}

func newFactorisation(b *backends.Backend, r *ratings, loss device.Loss, rank int, lambda float64) *factorisation {
	d := b.Device().(device.Sparse)
	f := &factorisation{b: b, loss: loss, rank: rank, lambda: lambda, byRow: r.byRow, factors: d.NewFactors(rank)}
	for side, m := range []*sparse.Matrix{r.byRow, r.byCol} {
		f.whole[side], f.sampled[side], f.grams[side] = d.NewMatrix(), d.NewMatrix(), b.New(rank*rank)
		f.gramChanges[side] = b.New(rank * rank)
		device.Must(f.whole[side].Load(m, nil))
	}
	if !b.Device().Info().OnHost {
		f.card = &cardFactorisation{factorisation: f, draws: b.New(mostDraws)}
	}
	return f
}

func (f *factorisation) close() {
	f.factors.Free()
	for _, m := range slices.Concat(f.whole[:], f.sampled[:]) {
		m.Free()
	}
}

func (f *factorisation) gradient(x, g *backends.Vector) (value, squaredNorm float64) {
	if f.card != nil {
		return f.card.gradient(x, g)
	}
	return f.evaluate(f.whole, f.byRow.Entries(), x, g)
}

func (f *factorisation) value(x *backends.Vector) float64 {
	value, _ := f.gradient(x, nil)
	return value
}

// batch takes the mean loss over the batch's entries, and the balancing term whole.
func (f *factorisation) batch(batch Batch, x, g *backends.Vector) (value, squaredNorm float64) {
	if f.card != nil {
		return f.card.batch(batch, x, g)
	}
	f.drawn = batch.Indices(f.drawn, f.byRow.Entries())
	for side, sample := range f.sampler.Sample(f.byRow, f.drawn) {
		device.Must(f.sampled[side].Load(&sample.Matrix, sample.Owners))
	}
	return f.evaluate(f.sampled, batch.Size, x, g)
}

// weight is that of half the squared imbalance.
func (f *factorisation) weight() float64 { return f.lambda / float64(f.byRow.Entries()) }

func (f *factorisation) split(v *backends.Vector) [2]backends.Vector {
	at := f.byRow.Rows * f.rank
	return [2]backends.Vector{v.Slice(0, at), v.Slice(at, v.Len())}
}

func (f *factorisation) takeGrams(x *backends.Vector) {
	f.x = f.split(x)
	for side, gram := range f.grams {
		device.Must(f.factors.Gram(gram.Span(), f.x[side].Span()))
	}
}

// evaluate leaves out the gradient if g is nil.
func (f *factorisation) evaluate(entries [2]device.Matrix, count int, x, g *backends.Vector) (value, squaredNorm float64) {
	f.takeGrams(x)
	w, weight := f.grams[0], f.weight()
	imbalance := f.b.CombineNorm(w, w.Times(1), f.grams[1].Times(-1))
	if g != nil {
		f.g = f.split(g)
	}
	for side, sign := range [...]float64{1, -1} {
		fit := device.Fit{Loss: f.loss, Rank: f.rank, Own: f.x[side].Span(), Other: f.x[1-side].Span(), WantLoss: side == 0}
		if g != nil {
			fit.Slopes = f.g[side].Span()
			device.Must(f.factors.Mix(fit.Slopes, fit.Own, w.Span(), sign*2*weight*float64(count)))
		}
		loss, err := entries[side].Fit(fit)
		device.Must(err)
		if fit.WantLoss {
			value = loss/float64(count) + weight*imbalance*imbalance/2
		}
		if g == nil {
			return value, 0
		}
	}
	norm := f.b.CombineNorm(g, g.Times(1/float64(count)))
	return value, norm * norm
}

// hessian differentiates the gradient along v. The balancing term's part of that gradient is a
// multiple of UW and of -VW.
func (f *factorisation) hessian(x, v, out *backends.Vector, keep float64) {
	b, rank, count := f.b, f.rank, float64(f.byRow.Entries())
	b.Combine(out, out.Times(keep))
	f.takeGrams(x)
	f.v, f.g = f.split(v), f.split(out)
	for side, change := range f.gramChanges {
		across := device.Product{M: rank, N: rank, K: f.x[side].Len() / rank, TransposeA: true}
		f.multiply(across, &f.x[side], &f.v[side], change)
		across.Add = true
		f.multiply(across, &f.v[side], &f.x[side], change)
	}
	for _, pair := range [...][2]*backends.Vector{f.grams, f.gramChanges} { // each side's own multiple of W or its change
		b.Combine(pair[0], pair[0].Times(1), pair[1].Times(-1))
		b.Combine(pair[1], pair[0].Times(-2*f.lambda/count))
		b.Combine(pair[0], pair[1].Times(-1))
	}
	for side, entries := range f.whole {
		mix := device.Product{M: f.x[side].Len() / rank, N: rank, K: rank, Add: true}
		f.multiply(mix, &f.v[side], f.grams[side], &f.g[side])
		f.multiply(mix, &f.x[side], f.gramChanges[side], &f.g[side])
		device.Must(entries.Bend(device.Bend{
			Loss: f.loss, Rank: rank, Slopes: f.g[side].Span(), Scale: 1 / count,
			Own: f.x[side].Span(), Other: f.x[1-side].Span(), OwnChange: f.v[side].Span(), OtherChange: f.v[1-side].Span(),
		}))
	}
}

func (f *factorisation) multiply(shape device.Product, a, b, c *backends.Vector) {
	f.product = shape
	f.product.A, f.product.B, f.product.C = a.Span(), b.Span(), c.Span()
	device.Must(f.b.Device().(device.Dense).Product(&f.product))
}

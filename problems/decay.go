package problems

import "example.com/saddlebench/backends"

// AddDecay adds weight/2 times the squared norm of x to the objective, in all its functions but Test.
func (o *Objective) AddDecay(b *backends.Backend, weight float64) {
	if weight == 0 {
		return
	}
	plain := *o
	decayed := func(x, g *backends.Vector, loss float64) (f, squaredNorm float64) {
		if g != nil {
			norm := b.CombineNorm(g, g.Times(1), x.Times(weight))
			squaredNorm = norm * norm
		}
		return loss + weight/2*b.Dot(x, x), squaredNorm
	}
	o.Fused = nil
	o.Gradient = func(x, g *backends.Vector) (f, squaredNorm float64) {
		f, _ = plain.Gradient(x, g)
		return decayed(x, g, f)
	}
	if plain.Value != nil {
		o.Value = func(x *backends.Vector) float64 {
			f, _ := decayed(x, nil, plain.Value(x))
			return f
		}
	}
	if plain.Batch != nil {
		o.Batch = func(batch Batch, x, g *backends.Vector) (f, squaredNorm float64) {
			f, _ = plain.Batch(batch, x, g)
			return decayed(x, g, f)
		}
	}
	if plain.Hessian != nil {
		o.Hessian = func(x, v, out *backends.Vector, keep float64) {
			plain.Hessian(x, v, out, keep)
			b.Combine(out, out.Times(1), v.Times(weight))
		}
	}
}

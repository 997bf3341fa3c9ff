package oracle

import "example.com/saddlebench/backends"

// Product asks for Out = H V, where H is the Hessian at X. All its vectors are distinct.
type Product struct {
	X, V, Out *backends.Vector
	// Gradient holds the gradient at X if Known is set. Otherwise it is work space, as Probe is.
	Gradient, Probe *backends.Vector
	Known           bool
}

// Difference forms the product from a forward difference of the gradient. The step, the root of
// the rounding unit, balances the errors of rounding and of truncation.
func (p Product) Difference(b *backends.Backend, gradient func(x, g *backends.Vector) (f, squared float64)) {
	length := b.Norm(p.V)
	if length == 0 {
		b.Fill(p.Out, 0)
		return
	}
	if !p.Known {
		gradient(p.X, p.Gradient)
	}
	radius := 0x1p-26 * (1 + b.Norm(p.X))
	b.Combine(p.Probe, p.X.Times(1), p.V.Times(radius/length))
	gradient(p.Probe, p.Out)
	b.Combine(p.Out, p.Out.Times(1), p.Gradient.Times(-1))
	b.Combine(p.Out, p.Out.Times(length/radius))
}

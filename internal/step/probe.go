package step

import (
	"slices"

	"example.com/saddlebench/backends"
)

// Probe is a step of a curvature finder: the gradient at base + scale*offset, and a kernel that uses it.
//
// The kernel's vectors are the point, the gradient, the base, the offset and then its own, and its first
// scalar is the scale. The first two vectors are only room, which a fused sweep does not need, and which
// outputs may share. It writes neither the base nor the offset. Its last vector is an output that is
// finite just if the gradient is.
type Probe Application

// Take takes the step in three sweeps, and returns f and the gradient's squared norm.
func (p *Probe) Take(b *backends.Backend, gradient Gradient) (f, squared float64) {
	point, g, base, offset := p.Vectors[0], p.Vectors[1], p.Vectors[2], p.Vectors[3]
	b.Combine(point, base.Times(1), offset.Times(p.Scalars[0]))
	f, squared = gradient(point, g)
	(*Application)(p).Apply(b)
	return f, squared
}

// Output returns the kernel's last vector.
func (p *Probe) Output() *backends.Vector { return p.Vectors[len(p.Vectors)-1] }

// TakeProbe is Probe.Take on a formula, in as few sweeps as that allows.
func TakeProbe(f *Formula, p *Probe) (value, squared float64) {
	point, base, offset, rest := p.Vectors[0], p.Vectors[2], p.Vectors[3], p.Vectors[2:]
	if k := f.fused(recipe{step: p.Kernel, atProbe: true}, base.Len()); k.kernel != nil {
		if f.summary.Kernel != nil {
			f.useSummary(f.summariseProbe(base, offset, p.Scalars[0]))
		}
		f.launch(k, base, rest, p.Scalars)
	} else if k = f.fused(recipe{step: p.Kernel}, base.Len()); k.kernel != nil && !slices.Contains(rest, point) {
		f.backend.Combine(point, base.Times(1), offset.Times(p.Scalars[0]))
		f.prepare(point)
		f.launch(k, point, rest, p.Scalars)
	} else {
		return p.Take(f.backend, f.gradient)
	}
	copy(p.Sums[:], f.sums[2:])
	return f.total(f.sums[0]), f.sums[1]
}

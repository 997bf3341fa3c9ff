package meter

import (
	"math"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/internal/oracle"
	"example.com/saddlebench/problems"
)

// Sampled implements oracle.Oracle. A finite sum is sampled with replacement, and is taken whole
// by a batch that is at least as large. Noise adds xi.x to f and so xi to the gradient, where xi
// is normal with mean square norm noise^2/size.
func (m *Meter) Sampled(sample oracle.Sample, x, g *backends.Vector) (f, squared float64) {
	if sample.Size < 1 || x == g {
		panic("a mini-batch needs at least one sample, and a gradient that is apart from its point")
	}
	if m.needsCheckBefore() {
		m.checkBefore(false)
	}
	if g == nil {
		m.cost.FuncEvals++
	} else {
		m.cost.GradEvals++
	}
	if m.Terms > 0 {
		sample.Size = min(sample.Size, m.Terms)
	}
	if m.Terms > 0 || m.Noise > 0 {
		m.cost.Samples += int64(sample.Size)
	} else {
		m.Note("the problem has neither mini-batches nor noise, so each call on a mini-batch was exact, and no samples are counted")
	}

	switch {
	case sample.Size < m.Terms:
		f, squared = m.Objective.Batch(problems.Batch(sample), x, g)
	case g == nil:
		f = m.Objective.Value(x)
	default:
		f, squared = m.Objective.Gradient(x, g)
	}
	if m.Noise > 0 {
		b, xi := m.Backend, m.Scratch
		b.Normal(xi, m.Noise/math.Sqrt(float64(x.Len())*float64(sample.Size)), &sample.Random)
		f += b.Dot(xi, x)
		if g != nil {
			norm := b.CombineNorm(g, g.Times(1), xi.Times(1))
			squared = norm * norm
		}
	}
	if m.needsCheckAfter(f + squared) {
		norm := 0.0
		if g != nil {
			norm = oracle.Norm(m.Backend, g, squared)
		}
		m.checkAfter(x == m.X, f, norm)
	}
	return f, squared
}

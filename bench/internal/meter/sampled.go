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
	m.before(false)
	if g == nil {
		m.cost.FuncEvals++
	} else {
		m.cost.GradEvals++
	}
	if m.Terms > 0 {
		sample.Size = min(sample.Size, m.Terms)
	}
	m.cost.Samples += int64(sample.Size)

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
		if f += b.Dot(xi, x); g != nil {
			norm := b.CombineNorm(g, g.Times(1), xi.Times(1))
			squared = norm * norm
		}
	}
	m.after(x == m.X, f, squared)
	return f, squared
}

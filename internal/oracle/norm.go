package oracle

import (
	"math"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/internal/step"
)

// Finite reports whether every element of v is finite. It is right where the norm overflows.
func Finite(b *backends.Backend, v *backends.Vector) bool { return b.Distance(v, v) == 0 }

// Norm returns the norm of v from the sum of its squares, also where that sum has overflowed.
// Then v is scaled down and up again, which loses only elements below 1e-135 of the norm.
func Norm(b *backends.Backend, v *backends.Vector, squared float64) float64 {
	if !math.IsInf(squared, 1) || !Finite(b, v) {
		return math.Sqrt(squared)
	}
	const scale = 0x1p540
	norm := scale * b.CombineNorm(v, v.Times(1/scale))
	b.Combine(v, v.Times(scale))
	return norm
}

// StepNorm returns the norm of the gradient of a step from y, which was never stored. Where its
// square has overflowed, the step shows whether it was finite, and how large. A method's own
// step shows neither.
func StepNorm(b *backends.Backend, y *backends.Vector, s *step.Step) float64 {
	if s.Squared <= math.MaxFloat64 {
		return math.Sqrt(s.Squared)
	}
	return overflowedStepNorm(b, y, s)
}

func overflowedStepNorm(b *backends.Backend, y *backends.Vector, s *step.Step) float64 {
	if math.IsNaN(s.Squared) || s.Own != nil || !Finite(b, s.Next) {
		return s.Squared
	}
	return min(max(b.Distance(y, s.Next)/math.Abs(s.Rate), math.Sqrt(math.MaxFloat64)), math.MaxFloat64)
}

// ProbeIsFinite reports whether the gradient of a probe is finite, given its squared norm, which may have overflowed.
func ProbeIsFinite(b *backends.Backend, p *step.Probe, squared float64) bool {
	return squared <= math.MaxFloat64 || math.IsInf(squared, 1) && Finite(b, p.Output())
}

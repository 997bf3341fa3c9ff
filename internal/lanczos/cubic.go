package lanczos

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"example.com/saddlebench/internal/portable"
)

// Order returns the number of rows.
func (t *Tridiagonal) Order() int { return len(t.diagonal) }

// Beside returns the norm of the remainder of step k, counted from 0.
func (t *Tridiagonal) Beside(k int) float64 { return t.beside[k] }

// CubicStep is the minimum of the model slope*y[0] + y'Ty/2 + weight*|y|^3/3.
type CubicStep struct {
	// Y is valid until the next call on the matrix.
	Y []float64
	// Gain is how far the model falls, and Residual the norm of its gradient outside the subspace.
	Gain, Residual float64
}

// Cubic minimises that model, for a positive slope and weight. The minimum solves
// (T + shift I) y = -slope e_1 with shift = weight*|y| and a definite matrix. Where rounding
// leaves no such shift, the step is shorter than the best, and its Gain is still its own.
func (t *Tridiagonal) Cubic(slope, weight float64) CubicStep {
	order, radius := t.Order(), t.Radius()
	t.vector = slices.Grow(t.vector[:0], 2*order)[:2*order]
	y, work := t.vector[:order], t.vector[order:]
	above := 2 * (radius + float64(math.Sqrt(weight)*math.Sqrt(slope)))
	below := max(weight*(slope/(radius+above)), math.SmallestNonzeroFloat64)
	shift, length := above, t.shiftedStep(y, slope, above)
	for trials := 1; !(math.Abs(weight*length/shift-1) <= 1e-10); trials++ {
		if weight*length <= shift {
			above = shift
		} else {
			below = shift
		}
		if above <= below*(1+1e-14) || trials == mostShifts {
			shift, length = above, t.shiftedStep(y, slope, above)
			break
		}
		next := math.NaN()
		if length < math.Inf(1) {
			// Newton's method on 1/|y|, which is nearly linear, against the exact weight/shift.
			floats.ScaleTo(work, 1/length, y)
			t.solve(work)
			rate := portable.Dot(work, y) / length
			half := (1/rate - shift) / 2
			product := weight * length / rate
			next = math.Sqrt(float64(half*half)+product) + math.Abs(half)
			if half > 0 {
				next = product / next
			}
		}
		if !(below < next && next < above) {
			next = math.Sqrt(below) * math.Sqrt(above)
		}
		shift, length = next, t.shiftedStep(y, slope, next)
	}
	gain := float64(-slope*y[0]/2) + float64(length*length*(float64(shift/2)-weight*length/3))
	return CubicStep{Y: y, Gain: gain, Residual: t.beside[order-1] * math.Abs(y[order-1])}
}

// mostShifts is twice what bisection alone needs.
const mostShifts = 120

// shiftedStep solves (T + shift I) y = -slope e_1 and returns |y|, or +Inf if that matrix is not definite.
func (t *Tridiagonal) shiftedStep(y []float64, slope, shift float64) float64 {
	if !t.definite(1, -shift) {
		return math.Inf(1)
	}
	clear(y)
	y[0] = -slope
	t.solve(y)
	return portable.Norm(y...)
}

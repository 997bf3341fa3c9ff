// Package lanczos solves the small eigenproblem that a Lanczos recurrence builds.
package lanczos

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"example.com/saddlebench/internal/portable"
)

// Tridiagonal is a symmetric tridiagonal matrix that grows by a row at each step. Its methods
// take time linear in its order, where LAPACK's routines in gonum take quadratic time.
type Tridiagonal struct {
	// beside[k] couples rows k and k+1, so the last one is not part of the matrix.
	diagonal, beside []float64
	pivots, vector   []float64
}

// Reset empties the matrix and keeps its memory.
func (t *Tridiagonal) Reset() { t.diagonal, t.beside = t.diagonal[:0], t.beside[:0] }

// Append adds one step's diagonal entry and the norm of its remainder.
func (t *Tridiagonal) Append(alpha, beta float64) {
	t.diagonal, t.beside = append(t.diagonal, alpha), append(t.beside, beta)
}

// Radius returns a bound on the size of the eigenvalues.
func (t *Tridiagonal) Radius() float64 {
	radius, before := 0.0, 0.0
	for k, alpha := range t.diagonal {
		radius, before = max(radius, math.Abs(alpha)+before+t.beside[k]), t.beside[k]
	}
	return radius
}

// definite factors sign*T - shift*I, and reports whether it is positive definite.
func (t *Tridiagonal) definite(sign, shift float64) bool {
	t.pivots = t.pivots[:0]
	for k, alpha := range t.diagonal {
		pivot := float64(sign*alpha) - shift
		if k > 0 {
			pivot -= float64(t.beside[k-1] / t.pivots[k-1] * t.beside[k-1])
		}
		t.pivots = append(t.pivots, pivot)
		if !(pivot > 0) {
			return false
		}
	}
	return true
}

// solve multiplies s by the inverse of the matrix that definite has factored.
func (t *Tridiagonal) solve(s []float64) {
	last := len(s) - 1
	for k := 1; k <= last; k++ {
		s[k] -= float64(t.beside[k-1] / t.pivots[k-1] * s[k-1])
	}
	s[last] /= t.pivots[last]
	for k := last - 1; k >= 0; k-- {
		s[k] = (s[k] - float64(t.beside[k]*s[k+1])) / t.pivots[k]
	}
}

// least bisects for the least eigenvalue of sign*T, and returns the end that lies below it.
func (t *Tridiagonal) least(sign float64) float64 {
	below, above := float64(-2*t.Radius()), t.Radius()
	for range 56 {
		if middle := float64((below + above) / 2); t.definite(sign, middle) {
			below = middle
		} else {
			above = middle
		}
	}
	return below
}

// Least returns the least eigenvalue.
func (t *Tridiagonal) Least() float64 { return t.least(1) }

// Greatest returns the greatest eigenvalue.
func (t *Tridiagonal) Greatest() float64 { return -t.least(-1) }

// Vector returns the unit eigenvector of least, which is what Least returned, and the norm of
// the residual of that Ritz pair. The vector is valid until the next call.
func (t *Tridiagonal) Vector(least float64) (vector []float64, residual float64) {
	order := len(t.diagonal)
	t.vector = slices.Grow(t.vector[:0], order)[:order]
	s := t.vector
	clear(s)
	s[0] = 1 // no eigenvector of an unreduced matrix is orthogonal to this
	if t.definite(1, least-float64(0x1p-50*t.Radius())) {
		for range 4 { // inverse iteration
			t.solve(s)
			floats.Scale(1/portable.Norm(s...), s)
		}
	}
	return s, math.Abs(s[order-1]) * t.beside[order-1]
}

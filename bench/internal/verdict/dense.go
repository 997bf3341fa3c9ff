package verdict

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack"
	"gonum.org/v1/gonum/lapack/lapack64"

	"example.com/saddlebench/backends"
)

const (
	// denseDimension is the largest n at which the whole Hessian is formed. Each coordinate then
	// has a step and an error of its own, so their scales may differ by any factor.
	denseDimension = 200
	// rounding is the error of an entry, as a share of its size and that of its diagonal entries.
	rounding = 2e-15
	// faintest is the least difference of eigenvalues that is resolved. Its inverse is still finite.
	faintest = 1e-290
)

// hessian holds a symmetric matrix by rows, and a bound on the error of each entry.
type hessian struct {
	n               int
	entries, errors []float64
	// factor is scratch space, which keeps the Cholesky factor from the last call of definite.
	factor blas64.Symmetric
}

// formHessian takes a product with each axis. It returns nil if the numbers are not finite or the
// context ends.
func (p *Probe) formHessian(ctx context.Context) *hessian {
	b, n, v, w := p.Backend, p.X.Len(), p.vector(&p.v), p.vector(&p.w)
	h := &hessian{n: n, entries: make([]float64, n*n), errors: make([]float64, n*n)}
	h.factor = blas64.Symmetric{Uplo: blas.Upper, N: n, Stride: n, Data: make([]float64, n*n)}
	axis := make([]float64, n)
	product := func(step float64) []float64 {
		p.multiply(p.X, v, w, 0, step)
		return b.Values(w)
	}
	for j, x := range b.Values(p.X) {
		if ctx.Err() != nil {
			return nil
		}
		clear(axis)
		axis[j] = 1
		b.Upload(v, axis)
		if p.exact() {
			copy(h.entries[j*n:], product(0))
		} else {
			differenceRow(h.entries[j*n:][:n], h.errors[j*n:][:n], math.Abs(x), product)
		}
	}
	h.symmetrise()
	if !finite(floats.Sum(h.errors)) {
		return nil
	}
	return h
}

// differenceRow sets one coordinate's row of the Hessian and its errors.
func differenceRow(row, errors []float64, coordinate float64, product func(step float64) []float64) {
	tried := map[float64][2][]float64{}
	best := chooseStep(coordinate, func(step float64) trial {
		short, long := product(step), product(step*stepRatio)
		tried[step] = [2][]float64{short, long}
		return trial{step: step, size: floats.Norm(short, 2), gap: floats.Distance(short, long, 2)}
	})
	short, long := tried[best.step][0], tried[best.step][1]
	for i := range row {
		row[i], errors[i] = short[i], 2*math.Abs(short[i]-long[i])
		if !best.agrees() {
			errors[i] = best.gap
		}
	}
}

// symmetrise keeps the surer of each entry and its mirror image, and doubts it by as much as the
// other contradicts it.
func (h *hessian) symmetrise() {
	for i := range h.n {
		for j := range i + 1 {
			sure, other := i*h.n+j, j*h.n+i
			if h.errors[other] < h.errors[sure] {
				sure, other = other, sure
			}
			entry := h.entries[sure]
			doubt := max(h.errors[sure], math.Abs(entry-h.entries[other])-h.errors[other])
			doubt += rounding * (math.Abs(entry) + math.Sqrt(h.diagonal(i))*math.Sqrt(h.diagonal(j)))
			h.entries[other], h.errors[sure], h.errors[other] = entry, doubt, doubt
		}
	}
}

// diagonal returns the size of a diagonal entry.
func (h *hessian) diagonal(i int) float64 { return math.Abs(h.entries[i*h.n+i]) }

// definite reports whether the matrix is positive definite with shift(i) taken from its diagonal.
// Cholesky's method finds that out equally well however the coordinates are scaled.
func (h *hessian) definite(shift func(i int) float64) bool {
	copy(h.factor.Data, h.entries)
	for i := range h.n {
		h.factor.Data[i*h.n+i] -= shift(i)
	}
	_, ok := lapack64.Potrf(h.factor)
	return ok
}

func (h *hessian) above(level float64) bool { return h.definite(func(int) float64 { return level }) }

// excludes reports whether every matrix within the errors has all its eigenvalues above level.
// Gershgorin's circles, in the coordinates that make the diagonal 1, move the errors onto it.
func (h *hessian) excludes(level float64) bool {
	scales := make([]float64, h.n)
	for i := range scales {
		scales[i] = math.Sqrt(h.diagonal(i) + h.errors[i*h.n+i] + math.Abs(level))
	}
	return !slices.Contains(scales, 0) && h.definite(func(i int) float64 {
		shift := level
		for j, doubt := range h.errors[i*h.n:][:h.n] {
			shift += doubt * (scales[i] / scales[j])
		}
		return shift
	})
}

// ends returns the least and the greatest eigenvalue, to within rounding of the larger.
func (h *hessian) ends() (least, greatest float64) {
	copy(h.factor.Data, h.entries)
	values, work := make([]float64, h.n), make([]float64, 3*h.n)
	if !lapack64.Syev(lapack.EVNone, h.factor, values, work, len(work)) {
		return math.NaN(), math.NaN()
	}
	return values[0], values[h.n-1]
}

// justBelow bisects for the least eigenvalue, which lies within about width of guess, and returns
// the end that is below it.
func (h *hessian) justBelow(guess, width float64) float64 {
	finest := width
	for i := range h.n {
		if d := h.diagonal(i); d > 0 {
			finest = min(finest, rounding*d)
		}
	}
	for !h.above(guess-width) && finite(width) {
		width *= 2
	}
	below, above := guess-width, guess+width
	for above-below > max(1e-8*math.Abs(below), finest, faintest) {
		if middle := (below + above) / 2; h.above(middle) {
			below = middle
		} else {
			above = middle
		}
	}
	return below - faintest
}

// eigenvector turns v by inverse iteration to the eigenvector of the eigenvalue just above level.
func (h *hessian) eigenvector(v []float64, level float64) {
	h.above(level)
	factor := blas64.Triangular{Uplo: blas.Upper, Diag: blas.NonUnit, N: h.n, Stride: h.n, Data: h.factor.Data}
	for range 4 {
		lapack64.Potrs(factor, blas64.General{Rows: h.n, Cols: 1, Stride: 1, Data: v})
		floats.Scale(1/floats.Norm(v, 2), v)
	}
}

// decompose finds the low end of the spectrum from the whole Hessian.
func (p *Probe) decompose(ctx context.Context) *spectrum {
	h := p.formHessian(ctx)
	if h == nil {
		return nil
	}
	b, way := p.Backend, p.vector(&p.way)
	b.Sphere(way, 1, &p.Random)
	v := b.Values(way)
	least, greatest := h.ends()
	s := &spectrum{norm: max(-least, greatest), excludes: h.excludes}
	if width := rounding * float64(h.n) * s.norm; width > 0 {
		h.eigenvector(v, h.justBelow(least, width))
	}
	scale := 0.0
	for i, a := range v {
		s.least += a * floats.Dot(h.entries[i*h.n:][:h.n], v)
		for j, c := range v {
			scale += math.Abs(a * c * h.entries[i*h.n+j])
			s.doubt += math.Abs(a*c) * h.errors[i*h.n+j]
		}
	}
	if !finite(s.least + s.norm) {
		return nil
	}
	s.scale = func() float64 { return scale }
	s.converged = s.norm == 0 || h.excludes(s.least-math.Abs(s.least)/10-4*float64(h.n)*s.doubt)
	s.direction = func() *backends.Vector {
		b.Upload(way, v)
		return way
	}
	return s
}

package methods

import (
	"math"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/internal/lanczos"
)

// subspace is the Lanczos recurrence on Hessian products at X. It keeps its first basis vectors,
// and makes the later ones again when they are needed, so that its memory is bounded.
type subspace struct {
	*newton
	matrix lanczos.Tridiagonal
	// vectors are those that are kept, and then the ring through which the others pass.
	vectors []*vector
	kept    int
	terms   []backends.Term
}

// ring is the length of the recurrence.
const ring = 3

// open takes the vectors, and returns the first, which the caller sets to a unit vector.
func (k *subspace) open() *vector {
	k.matrix.Reset()
	k.vectors = k.vectors[:0]
	for range k.kept + ring {
		k.vectors = append(k.vectors, k.Vector())
	}
	return k.vectors[0]
}

func (k *subspace) close() { k.Release(k.vectors...) }

func (k *subspace) basis(i int) *vector {
	if i < k.kept {
		return k.vectors[i]
	}
	return k.vectors[k.kept+(i-k.kept)%ring]
}

// follow makes the basis vector after the i-th, and returns the entries of that row.
func (k *subspace) follow(i int) (alpha, beta float64) {
	q, next, earlier, back := k.basis(i), k.basis(i+1), k.basis(i), 0.0
	if i > 0 {
		earlier, back = k.basis(i-1), k.matrix.Beside(i-1)
	}
	k.Hessian(k.X, k.g, q, next)
	var dots [2]float64
	k.Dots(dots[:], q, next, earlier)
	alpha = dots[0] - float64(back*dots[1])
	beta = k.combineNorm(next, next.Times(1), earlier.Times(-back), q.Times(-alpha))
	k.requireFinite(beta)
	if beta > 0 {
		k.Combine(next, next.Times(1/beta))
	}
	return alpha, beta
}

// extend adds a dimension.
func (k *subspace) extend() (alpha, beta float64) {
	alpha, beta = k.follow(k.matrix.Order())
	k.matrix.Append(alpha, beta)
	return alpha, beta
}

// assemble sets the step s to the combination of the basis with those weights. Nothing can be
// extended afterwards.
func (k *subspace) assemble(weights []float64) {
	held := len(weights)
	if held >= len(k.vectors) { // the ring has come round
		held = k.kept
	}
	k.terms = k.terms[:0]
	for i, weight := range weights[:held] {
		k.terms = append(k.terms, k.basis(i).Times(weight))
	}
	k.Combine(k.s, k.terms...)
	for i := held; i < len(weights); i++ {
		k.follow(i - 1)
		k.Combine(k.s, k.s.Times(1), k.basis(i).Times(weights[i]))
	}
}

// negativeCurvature sets s to a unit direction with curvature q of at most -gamma/2. Otherwise it
// has shown that no eigenvalue is below -gamma, but for the probability delta.
//
// Let p_i be the Lanczos polynomials, whose roots all lie above -gamma. The start's squared
// component in the eigenspaces below -gamma is then at most 1/sum p_i(-gamma)^2, by the
// Chebyshev-Markov-Stieltjes inequality. A random unit vector has less than w along a given
// direction with a probability of at most sqrt(2 n w/pi). So the search needs no L.
func (k *subspace) negativeCurvature() (q float64, found bool) {
	k.oracle.Reached()
	k.oracle.Searching(true)
	defer k.oracle.Searching(false)
	k.Sphere(k.open(), 1, k.Random)
	defer k.close()
	// These are the last pivots of T + gamma/2 and of T + gamma, and delta*|p_i(-gamma)|.
	exit, pivot, polynomial := 1.0, 1.0, k.delta
	for back, sum := 0.0, 0.0; sum < 2*k.dimension()/math.Pi; {
		alpha, beta := k.extend()
		k.oracle.Iterate(false)
		exit = alpha + float64(k.gamma/2) - float64(back/exit*back)
		if exit <= 0 {
			q = k.matrix.Least()
			weights, _ := k.matrix.Vector(q)
			k.assemble(weights)
			k.Combine(k.s, k.s.Times(1/k.Norm(k.s)))
			return q, true
		}
		pivot = alpha + k.gamma - float64(back/pivot*back)
		polynomial *= pivot / beta
		back, sum = beta, sum+square(polynomial)
	}
	return 0, false
}

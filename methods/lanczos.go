package methods

import (
	"math"

	"example.com/saddlebench/internal/portable"
	"example.com/saddlebench/kernels"
)

func init() {
	registerFinder(Finder{
		Name: "lanczos", Summary: "the Lanczos method on differences of gradients, run twice in place of storing its basis",
		Source:    "Lanczos (1950); the length is from Kuczynski and Wozniakowski (1992)",
		Guarantee: usualPromise + "O(log(n) sqrt(L/gamma)) gradients",
		Options:   []string{"early", "exit"}, Vectors: 5, share: 1, selective: true, propose: lanczosFinder,
		Notes: []string{
			unchecked + "the constants in the length, 1 + sqrt(L/gamma) ln(2.75 n/delta^2)/2.",
			"That length serves both presets, as does the early exit.",
			"There is no reorthogonalisation. A search that finds a direction costs twice its steps. A problem's exact Hessian products are not used.",
		},
	})
}

// krylov is the Lanczos recurrence. Its two basis vectors are stored with their norms, not rescaled.
type krylov struct {
	*search
	p, old *vector
	// point and out are room for a probe.
	point, out    *vector
	norm, oldNorm float64
}

// start draws the first basis vector.
func (k *krylov) start() {
	k.Sphere(k.p, 1, k.Random)
	k.Fill(k.old, 0)
	k.norm, k.oldNorm = 1, 1
}

var lanczosKernel = kernels.Named("probe.lanczos")

// extend moves on to the next basis vector, and returns the diagonal entry and the one beside it.
func (k *krylov) extend() (alpha, beta float64) {
	// old = H p/norm - back old, and then less its part along p, which takes a second sweep.
	back := k.norm / k.oldNorm
	_, dots := k.probe(lanczosKernel, k.point, k.out, k.p, k.toRadius(k.norm), []*vector{k.old}, 1/k.radius, back)
	alpha = ((dots[0]-dots[1])/k.radius - float64(back*dots[2])) / k.norm
	beta = k.combineNorm(k.old, k.old.Times(1), k.p.Times(-alpha/k.norm))
	k.p.Swap(k.old)
	k.norm, k.oldNorm = beta, k.norm
	return alpha, beta
}

func lanczosFinder(s *search) (v *vector, q float64) {
	k := krylov{search: s, p: s.Vector(), old: s.Vector(), point: s.Vector(), out: s.Vector()}
	v = s.Vector()
	defer s.Release(k.p, k.old, k.point, k.out)
	first, t := *s.Random, &s.tridiagonal
	k.start()
	t.Reset()
	// The pivots of T - exit*I are all positive until an eigenvalue of T reaches the exit.
	pivot := math.Inf(1)
	for range s.steps(1 + float64(math.Sqrt(s.condition())*(float64(portable.Log(2.75*s.dimension())/2)-portable.Log(s.delta)))) {
		alpha, beta := k.extend()
		t.Append(alpha, beta)
		pivot = alpha - s.exit - float64(k.oldNorm/pivot*k.oldNorm)
		s.countStep()
		if !(pivot > 0 && beta > 1e-3*s.delta*s.gamma/math.Sqrt(s.dimension())) {
			break
		}
	}
	least := t.Least()
	if !s.accepts(least) {
		return s.nothing(v)
	}
	weights, _ := t.Vector(least)
	*s.Random = first
	k.start()
	s.Combine(v, k.p.Times(weights[0]))
	for _, weight := range weights[1:] {
		k.extend()
		s.Combine(v, v.Times(1), k.p.Times(weight/k.norm))
	}
	return s.unmeasured(v, s.Norm(v))
}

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

// krylov is the Lanczos recurrence, at the basis vector p. The next one is (w - along p)/beta, which
// is formed within its own probe, so that a step is one sweep.
type krylov struct {
	*search
	p, w               *vector
	alpha, beta, along float64
	// guess stands for the next alpha until that is known, so that w does not lie almost along p. It is the alpha
	// before the last, as the alphas settle on one value, or on two in turn if the eigenvalues form two clusters.
	guess float64
	// nextP and nextW are room for the two that follow.
	nextP, nextW *vector
}

// start draws the first basis vector, as the next one.
func (k *krylov) start() {
	k.probing.Reset()
	k.Sphere(k.w, 1, k.Random)
	k.Fill(k.p, 0)
	k.alpha, k.beta, k.along, k.guess = 0, 1, 0, 0
}

var lanczosKernel = kernels.Named("probe.lanczos")

// leastRemainder is the share of |w|^2 that must lie across p for a difference of sums to give beta.
// Its error is then at most about 1e-11 |w|, which is less than that of a difference of gradients.
const leastRemainder = 0x1p-30

// extend moves on to the next basis vector, and sets the diagonal entry alpha and the entry beta beside it.
func (k *krylov) extend() {
	// p' = (w - along p)/beta, and w' = H p' - beta p - guess p'
	scale := k.toRadius(k.beta)
	_, sums := k.probe(lanczosKernel, k.nextP, k.nextW, k.w, scale, []*vector{k.p, k.nextP, k.nextW}, -k.along*scale, 1/k.radius, k.beta, k.guess)
	k.p.Swap(k.nextP)
	k.advance(k.w, k.nextW)
	// The length of p is measured, so the error of one beta does not pass into the next.
	pw, pp, ww := sums[0], sums[1], sums[2]
	k.along = pw / pp
	k.alpha, k.guess = k.guess+k.along, k.alpha
	if remainder := ww - float64(k.along*pw); remainder > leastRemainder*ww {
		k.beta = math.Sqrt(remainder)
		return
	}
	// The sums have cancelled or overflowed, so the part along p is taken off in a sweep of its own.
	k.probing.Reset()
	k.beta = k.combineNorm(k.w, k.w.Times(1), k.p.Times(-k.along))
	k.along = 0
}

func lanczosFinder(s *search) (v *vector, q float64) {
	k := krylov{search: s, p: s.Vector(), w: s.Vector(), nextP: s.Vector(), nextW: s.Vector()}
	v = s.Vector()
	defer s.Release(k.p, k.w, k.nextP, k.nextW)
	s.probing.SpendsOffsets = true
	first, t := *s.Random, &s.tridiagonal
	k.start()
	t.Reset()
	// The pivots of T - exit*I are all positive until an eigenvalue of T reaches the exit.
	pivot := math.Inf(1)
	for range s.steps(1 + float64(math.Sqrt(s.condition())*(float64(portable.Log(2.75*s.dimension())/2)-portable.Log(s.delta)))) {
		before := k.beta
		k.extend()
		t.Append(k.alpha, k.beta)
		pivot = k.alpha - s.exit - float64(before/pivot*before)
		s.countStep()
		if !(pivot > 0 && k.beta > 1e-3*s.delta*s.gamma/math.Sqrt(s.dimension())) {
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
	s.Fill(v, 0)
	for _, weight := range weights[:len(weights)-1] {
		k.extend()
		s.Combine(v, v.Times(1), k.p.Times(weight))
	}
	last := weights[len(weights)-1] / k.beta // the last basis vector needs no probe
	s.Combine(v, v.Times(1), k.w.Times(last), k.p.Times(-k.along*last))
	return s.unmeasured(v, s.Norm(v))
}

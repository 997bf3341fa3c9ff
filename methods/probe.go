package methods

import (
	"fmt"
	"slices"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/kernels"
)

// RegisterFinder makes a finder available to every method that has the option "finder". Its
// Vectors are those that Propose takes from the Probe; the harness adds its own two. It panics on
// a bad declaration.
func RegisterFinder(f Finder) {
	if f.Propose == nil || f.Vectors < 0 || len(f.Options) > 0 {
		panic(fmt.Sprintf("finder %q needs Propose, and can have no negative Vectors and no Options", f.Name))
	}
	f.Vectors += 2 // the direction and the probe
	f.share, f.selective, f.sampled, f.practicalOnly = 1, false, false, false
	f.propose = func(s *search) (v *vector, q float64) {
		v = s.Vector()
		p := &Probe{
			Backend: s.Backend, Random: s.Random, X: s.X, G: s.g, F: s.f,
			L: s.smoothness, Rho: s.rho, Gamma: s.gamma, Delta: s.delta, search: s, point: s.Vector(),
		}
		found := f.Propose(p, v)
		s.Release(append(p.taken, p.point)...)
		if !found {
			return s.nothing(v)
		}
		norm := s.Norm(v)
		if !(norm > 0 && finite(norm)) {
			s.Stall(fmt.Sprintf("finder %s proposed a direction of length %g", f.Name, norm))
		}
		return s.unmeasured(v, norm)
	}
	registerFinder(f)
}

// Probe is a finder's view of one search. In a stochastic method it shows f on one fixed mini-batch.
type Probe struct {
	*backends.Backend
	// Random is the seed's stream for the method.
	Random *backends.Random
	// X is the point, G the gradient and F the value there. Neither vector may be changed.
	X, G *backends.Vector
	F    float64
	// L and Rho are the Lipschitz constants. If an eigenvalue is at most -Gamma, the search should
	// give a direction with curvature of at most -Gamma/4, but for the probability Delta.
	L, Rho, Gamma, Delta float64

	search *search
	point  *vector
	taken  []*vector
}

// Vector returns one of the vectors that the finder declared, until the search ends. Its
// contents are arbitrary.
func (p *Probe) Vector() *backends.Vector {
	v := p.search.Vector()
	p.taken = append(p.taken, v)
	return v
}

// Steps returns the option "finder-steps" if it was given, and otherwise own, rounded up.
func (p *Probe) Steps(own float64) int { return p.search.steps(own) }

var productKernel = kernels.Named("probe.product")

// Product sets another vector out to the Hessian times v, from the gradient at the distance of
// the option "probe". It is one gradient call, and counts as a step of the search.
func (p *Probe) Product(v, out *backends.Vector) {
	s := p.search
	if v == out || out == p.X || out == p.G {
		panic("a finder's product cannot be stored over its vector, the point or the gradient")
	}
	norm := s.Norm(v)
	s.probe(productKernel, p.point, out, v, s.toRadius(norm), []*vector{out}, norm/s.radius)
	s.countStep()
}

// Gradient stores the gradient at any point x in g. It is one call, and counts as a step of the search.
func (p *Probe) Gradient(x, g *backends.Vector) Eval {
	at := p.search.gradient(x, g)
	p.search.countStep()
	return at
}

// Value returns f at any point x, for one function call.
func (p *Probe) Value(x *backends.Vector) float64 { return p.search.value(x) }

// withFinder completes a method that names a default finder.
func withFinder(m Method) Method {
	use := finding{finder: m.Finder, rule: "curvature", sampled: m.Stochastic, noTheory: true}
	for _, o := range []Option{lOption, rhoOption, gammaOption, deltaOption} {
		if !slices.ContainsFunc(m.Options, func(own Option) bool { return own.Name == o.Name }) {
			m.Options = append(slices.Clip(m.Options), o)
		}
	}
	m.use = &use
	return use.declare(m, m.Vectors, 0)
}

// NegativeCurvature runs the method's finder at X, where Gradient gave g and at. It returns a unit
// direction v whose measured curvature q is at most -gamma/5, or nil if there is none. The caller
// gives v back with Release before the next search.
func (r *Run) NegativeCurvature(at Eval, g *backends.Vector) (v *backends.Vector, q float64) {
	return r.declaredSearch().find(at.F, g)
}

// Escape is NegativeCurvature followed by the step of the option "nc-step", which counts as an
// iteration. It reports whether X has moved, and then it has overwritten g.
func (r *Run) Escape(at Eval, g *backends.Vector) bool { return r.declaredSearch().escape(at.F, g) }

func (r *Run) declaredSearch() *search {
	if r.use == nil || !r.use.wanted(r.Options) {
		panic("the method searches for curvature, but its declaration names no Finder")
	}
	if r.search == nil {
		r.search = r.newSearch(*r.use, r.curvature(r.L()))
	}
	return r.search
}

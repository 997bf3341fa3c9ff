package methods

import (
	"math"

	"example.com/saddlebench/internal/lanczos"
	"example.com/saddlebench/internal/step"
)

// acceptedShare is the share of -gamma that the measured curvature of a direction must reach.
const acceptedShare = 0.2

// search looks for negative curvature at X.
type search struct {
	*Run
	curvature
	use    finding
	finder Finder
	theory bool
	// eta is the finder's step size, and exit the curvature at which it stops.
	eta, exit float64
	curvatureRule
	checkBatch int
	// These are zero until the finder first asks for them.
	length, tries, batchSize int
	theta                    float64

	// f and g are the value and the gradient at X, and norm is |X|.
	f, norm float64
	g       *vector
	// radius is the distance of the probes.
	radius float64
	// batch stands for f while a finder made for exact gradients serves a stochastic method.
	batch       Sample
	tridiagonal lanczos.Tridiagonal
	// probing holds the arguments of probe.
	probing step.Probe
}

// newSearch reads the options that use declares. Under a theory preset the searches of a run,
// of which there are at most gap/gain, share delta between them.
func (r *Run) newSearch(use finding, c curvature) *search {
	finder, _ := use.chosen(r.Options)
	s := &search{Run: r, curvature: c, use: use, finder: finder, theory: use.theory(r.Options), eta: finder.share / c.smoothness}
	s.exit = math.Inf(-1)
	s.probing.Leads = finder.Propose == nil // a program's finder has its own use for each product
	if !use.ownStep {
		s.curvatureRule = r.newCurvatureRule(use.rule, c)
	}
	if finder.exitsEarly(r.Options, s.theory) {
		s.exit = -r.Float("exit", 0.5) * c.gamma
	}
	if s.stochastic() {
		s.checkBatch = r.Int("check-batch", 4096)
	}
	if s.theory && !use.once {
		s.delta *= min(1, c.gain()/(max(1, use.caution)*r.gap()))
	}
	return s
}

func (s *search) stochastic() bool { return s.use.sampled || s.finder.sampled }

// count returns an option whose default only the finder knows, reading it the first time.
func (s *search) count(kept *int, name string, own float64) int {
	if *kept == 0 {
		*kept = s.Int(name, roundUp(own))
	}
	return *kept
}

// steps returns the length of a search whose finder asks for that many.
func (s *search) steps(own float64) int { return s.count(&s.length, "finder-steps", own) }

// draw returns a new mini-batch for a finder that asks for that size.
func (s *search) draw(own float64) Sample {
	return s.Sample(s.count(&s.batchSize, "finder-batch", min(own, largestBatch)))
}

// momentum returns one less theta, for a finder that asks for that theta.
func (s *search) momentum(own float64) float64 {
	if s.theta == 0 {
		s.theta = s.Float("finder-theta", own)
	}
	return 1 - s.theta
}

// countStep counts one step of a finder, which leaves X where it is.
func (s *search) countStep() { s.oracle.Iterate(false) }

func (s *search) accepts(q float64) bool { return q <= -acceptedShare*s.gamma }

// find returns a unit direction whose measured curvature q is at most -gamma/5, or nil.
// F and g are the value and the gradient at X. The caller releases the direction.
func (s *search) find(f float64, g *vector) (v *vector, q float64) {
	v, q = s.best(f, g)
	if v != nil && s.accepts(q) {
		return v, q
	}
	if v != nil {
		s.Release(v)
	}
	if s.onOneBatch() && float64(s.batchSize) < min(float64(s.setting.Terms), square(s.condition())) {
		s.Note("a search found nothing on a mini-batch smaller than the theory's (L/gamma)^2, which may hide curvature of the whole sum")
	}
	return nil, 0
}

// best is find that returns the last proposal if none is accepted.
func (s *search) best(f float64, g *vector) (v *vector, q float64) {
	s.oracle.Reached()
	s.oracle.Searching(true)
	defer s.oracle.Searching(false)
	s.f, s.g, s.norm = f, g, s.Norm(s.X)
	for tries, repairs := 0, 0; ; {
		s.probeAt(min(1e-6*(1+s.norm), s.gamma/(500*s.rho)))
		v, q, own := s.propose()
		switch {
		case v != nil && s.accepts(q):
			return v, q
		case v != nil && s.repair(q, own):
			repairs++
		default:
			tries++
		}
		if tries >= s.count(&s.tries, "finder-tries", 1) {
			return v, q
		}
		if repairs > mostRepairs {
			s.Stall("the finder's directions keep failing their check, so it cannot tell whether there is negative curvature")
		}
		if v != nil {
			s.Release(v)
		}
	}
}

// propose runs the finder once, and returns its direction or nil. Q is the curvature along it,
// and own is the same as the finder saw it, which differs if the finder ran on one batch.
func (s *search) propose() (v *vector, q, own float64) {
	s.probing.Reset()
	if !s.onOneBatch() {
		v, q = s.finder.propose(s)
		if v != nil && math.IsNaN(q) {
			q = s.measure(v, s.finder.sampled)
		}
		return v, q, q
	}
	size := 1024.0
	if s.theory {
		size = square(s.condition())
	}
	s.batch, s.g = s.draw(size), s.Vector()
	s.f = s.gradient(s.X, s.g).F
	v, own = s.finder.propose(s)
	if v != nil && math.IsNaN(own) {
		own = s.measure(v, false)
	}
	s.Release(s.g)
	if v == nil {
		return nil, own, own
	}
	return v, s.measure(v, true), own
}

func (s *search) onOneBatch() bool { return s.use.sampled && !s.finder.sampled }

// mostRepairs bounds the repairs of one search. Together they multiply a batch or a constant by 1e12.
const mostRepairs = 20

// repair reports whether a rejected direction shows that the search itself went wrong, so that
// it is no evidence of none. Then it changes what the next search runs on.
func (s *search) repair(q, own float64) bool {
	unstable, mistaken := own*s.eta > 1.01, s.finder.selective && own > acceptedShare*s.gamma
	if unstable {
		s.Note("L is too small: a finder measured greater curvature")
	}
	partial := s.onOneBatch() && s.batchSize < s.setting.Terms
	switch {
	case s.use.once:
		return false
	case s.onOneBatch() && s.accepts(own) && !s.accepts(q), partial && (unstable || mistaken):
		s.Note("a direction held only on the finder's batch, which was enlarged")
		s.batchSize = int(min(4*float64(s.batchSize), largestBatch))
		s.checkBatch = max(s.checkBatch, s.batchSize)
	case unstable:
		s.smoothness = 2 * max(own, s.smoothness)
		s.eta, s.length, s.theta = s.finder.share/s.smoothness, 0, 0
	case mistaken:
		s.Note("rho is too small: a finder's direction had no negative curvature")
		s.rho *= 4
	default:
		return false
	}
	return true
}

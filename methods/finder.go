package methods

import (
	"math"

	"example.com/saddlebench/internal/option"
)

// Finder describes a way to find a direction of negative curvature from gradients alone.
// A method that has the option "finder" takes any of them.
type Finder struct {
	Name, Summary, Source string
	// Vectors is how many it holds, besides the point and its gradient.
	Vectors int
	// propose returns a unit direction, or nil. With it comes its curvature, or NaN if the
	// finder has not measured that.
	propose func(s *search) (v *vector, q float64)
}

var finders = option.Registry[Finder]{Kind: "finder"}

// Finders returns the finders in the order of their names.
func Finders() []Finder { return finders.All() }

func registerFinder(f Finder) { finders.Add(f.Name, nil, f) }

func finderOptions(otherwise string) []Option {
	return []Option{
		{Name: "finder", Takes: "text", Default: otherwise, Help: "the curvature finder"},
		{Name: "probe", Takes: "positive", Default: "1e-6 (1 + |x|)", Help: "the distance at which the finder takes gradients"},
		{Name: "exit", Takes: "positive", Default: "0.5", Help: "the finder stops early at curvature of -exit*gamma"},
		{Name: "finder-steps", Takes: "count", Default: "the finder's own", Help: "the most steps of one search"},
		{Name: "nc-step", Takes: "fixed|curvature|search", Default: "fixed",
			Help: "the step along the direction: gamma/(4 rho), |curvature|/rho, or the first doubled while f falls"},
	}
}

func chosenFinder(o Options, otherwise string) (Finder, error) {
	return finders.Find(o.Text("finder", otherwise))
}

// withFinder completes the declaration of a method that holds own vectors besides its finder's.
func withFinder(m Method, otherwise string, own int) Method {
	m.Options = append(finderOptions(otherwise), m.Options...)
	m.Check = func(o Options) error {
		_, err := chosenFinder(o, otherwise)
		return err
	}
	m.Vectors = func(o Options) int {
		f, _ := chosenFinder(o, otherwise)
		return own + f.Vectors
	}
	return m
}

// search looks for negative curvature at X.
type search struct {
	*Run
	curvature
	finder Finder
	// eta is the step size of the method around it, which a finder's own steps take too.
	eta, exit float64
	rule      string
	// g is the gradient at X, and radius the distance of the probes.
	g      *vector
	radius float64
}

func (r *Run) newSearch(otherwise string, c curvature, eta float64) *search {
	finder, _ := chosenFinder(r.Options, otherwise)
	return &search{Run: r, curvature: c, finder: finder, eta: eta, exit: r.Float("exit", 0.5), rule: r.Text("nc-step", "fixed")}
}

// steps returns the length of a search whose finder asks for that many.
func (s *search) steps(own float64) int {
	if s.Has("finder-steps") {
		return s.Int("finder-steps", 0)
	}
	return roundUp(own)
}

// find returns a unit direction whose measured curvature q is at most -gamma/5, or nil.
// G is the gradient at X. The caller releases the direction.
func (s *search) find(g *vector) (v *vector, q float64) {
	s.oracle.Reached()
	norm := s.Norm(s.X)
	s.g, s.radius = g, 1e-6*(1+norm)
	if s.Has("probe") {
		s.radius = s.floorRadius(s.Float("probe", 0), norm)
	}
	if v, q = s.finder.propose(s); v == nil {
		return nil, 0
	}
	if math.IsNaN(q) {
		q = s.measure(v)
	}
	if q*s.eta > 1 {
		s.Note("L is too small: a finder measured greater curvature")
	}
	if q <= -s.gamma/5 {
		return v, q
	}
	s.Release(v)
	return nil, 0
}

// measure returns the curvature along the unit vector v, for one gradient call.
func (s *search) measure(v *vector) float64 {
	g := s.Vector()
	defer s.Release(g)
	s.Combine(v, s.X.Times(1), v.Times(s.radius))
	s.Gradient(v, g)
	s.Combine(g, g.Times(1), s.g.Times(-1))
	s.toDirection(v)
	return s.Dot(v, g) / s.radius
}

// toDirection turns a probe into the unit direction in which it lies from X.
func (s *search) toDirection(probe *vector) {
	length := s.CombineNorm(probe, probe.Times(1), s.X.Times(-1))
	s.Combine(probe, probe.Times(1/length))
}

// escape moves X, whose value is f, along negative curvature, and reports whether there was any.
// Stepped holds the step of size eta from X, which gives the gradient for no further call.
func (s *search) escape(f float64, stepped *vector) bool {
	s.Combine(stepped, s.X.Times(1), stepped.Times(-1))
	s.Combine(stepped, stepped.Times(1/s.eta))
	v, q := s.find(stepped)
	if v == nil {
		return false
	}
	other := s.Vector()
	defer s.Release(v, other)
	size := s.gamma / (4 * s.rho)
	if s.rule == "curvature" {
		size = -q / s.rho
	}
	lowest, sign := s.stepEitherWay(stepped, other, v, size)
	for s.rule == "search" {
		size *= 2
		s.Combine(other, s.X.Times(1), v.Times(sign*size))
		further := s.Value(other)
		if !(further < lowest) {
			break
		}
		lowest = further
		stepped.Swap(other)
	}
	if s.checkGain(s.gain, f); !atMost(lowest, f-s.gain) {
		s.Stall("a step along negative curvature gained too little: rho is too small")
	}
	s.X.Swap(stepped)
	s.Event(curvatureEvent)
	s.Iterate()
	return true
}

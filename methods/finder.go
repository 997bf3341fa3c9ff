package methods

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/internal/option"
)

// Finder describes a way to find a direction of negative curvature from gradients alone.
// A method that has the option "finder" takes any of them.
type Finder struct {
	Name, Summary, Source, Guarantee string
	// Vectors is how many it holds, besides the point and its gradient.
	Vectors int
	// Options names the options that it reads, of those that not every finder does.
	Options []string
	// Notes say where it departs from its source, or rests on a detail that was not checked.
	Notes []string
	// Propose is the search of a finder that a program registers. It stores a direction of any
	// length in v, or reports that it has seen none. The harness measures the curvature along it.
	Propose func(p *Probe, v *backends.Vector) bool

	// share is its step size times L.
	share float64
	// sampled is set if it draws its own mini-batches, and practicalOnly if it has no theory preset.
	sampled, practicalOnly bool
	// selective is set if it proposes a direction only on evidence of negative curvature.
	selective bool
	// propose returns a unit direction, or nil. With it comes its curvature, or NaN if the
	// finder has not measured that.
	propose func(s *search) (v *vector, q float64)
}

var finders = option.Registry[Finder]{Kind: "finder"}

// Finders returns the finders in the order of their names.
func Finders() []Finder { return finders.All() }

func registerFinder(f Finder) { finders.Add(registryName(f.Name), nil, f) }

// registryName spells neon+ as a name that a registry takes.
func registryName(name string) string { return strings.Replace(name, "+", "-plus", 1) }

// finding is how a method uses a finder.
type finding struct {
	// finder and rule are the defaults of the options "finder" and "nc-step". A method whose
	// default is noFinder runs without one unless it is asked.
	finder, rule string
	// sampled is set if the method sees f only through mini-batches.
	sampled bool
	// once is set if the method makes a single search.
	once bool
	// ownStep is set if the method has its own step along a direction, and so no rule.
	ownStep bool
	// noTheory is set if the method has no option "preset" that its searches should follow.
	noTheory bool
	// descends is set if a gradient step follows each step along curvature, whatever the gradient.
	descends bool
	// caution further divides the share of delta that each search has under a theory preset.
	caution float64
}

const noFinder = "none"

func (u finding) options() []Option {
	rules, help := "fixed|curvature", "the step along the direction: fixed, or |curvature|/rho"
	if !u.sampled {
		rules += "|search|line"
		help += "; search doubles the fixed step while f falls, and line takes the best of 601 points"
	}
	if u.once {
		rules = "none|" + rules
	}
	options := []Option{{Name: "finder", Takes: "text", Default: u.finder, Help: "the curvature finder"}}
	if !u.ownStep {
		options = append(options,
			Option{Name: "nc-step", Takes: rules, Default: u.rule, Help: help},
			Option{Name: "nc-size", Takes: "positive", Default: "gamma/(4 rho); line: 3", Help: "the fixed step, or how far the line reaches each way"})
	}
	return append(options, []Option{
		{Name: "probe", Takes: "positive", Default: "1e-6 (1 + |x|), at most gamma/(500 rho)", Help: "the distance at which the finder takes gradients"},
		{Name: "finder-steps", Takes: "count", Default: "the finder's own", Help: "the most steps of one search"},
		{Name: "finder-tries", Takes: "count", Default: "1", Help: "the searches that must all fail before the answer is none"},
		{Name: "early", Takes: "switch", Default: "on; theory: off, but for lanczos", Help: "let the finder stop as soon as it sees enough curvature"},
		{Name: "exit", Takes: "positive", Default: "0.5", Help: "enough curvature is -exit*gamma; at least 0.2"},
		{Name: "finder-theta", Takes: "fraction", Default: "the finder's own", Help: "one less the finder's momentum"},
		{Name: "finder-batch", Takes: "count", Default: "32 if drawn anew at each step, else 1024", Help: "the finder's mini-batch"},
		{Name: "check-batch", Takes: "count", Default: "4096", Help: "the mini-batch on which the direction's curvature is measured"},
	}...)
}

func (u finding) theory(o Options) bool { return !u.noTheory && theory(o) }

// declare completes a method that holds some vectors throughout, and some working ones only
// while its finder is idle.
func (u finding) declare(m Method, held func(Options) int, working int) Method {
	m.Options = slices.Concat(m.Options, u.options())
	m.Check = allOf(u.check, m.Check)
	m.Vectors = func(o Options) int {
		f, _ := u.chosen(o)
		if u.sampled && !f.sampled {
			f.Vectors++ // the gradient on the fixed batch
		}
		return held(o) + max(working, f.Vectors)
	}
	return m
}

func (u finding) wanted(o Options) bool {
	return u.finder != noFinder || o.Text("finder", noFinder) != noFinder
}

func (u finding) chosen(o Options) (Finder, error) {
	if !u.wanted(o) {
		return Finder{}, nil
	}
	return finders.Find(registryName(o.Text("finder", u.finder)))
}

func (u finding) check(o Options) error {
	f, err := u.chosen(o)
	if err != nil {
		return err
	}
	if !u.wanted(o) {
		for _, each := range u.options()[1:] {
			if err := onlyIf(false, "with a finder", o, each.Name); err != nil {
				return err
			}
		}
		return nil
	}
	for _, name := range []string{"early", "exit", "finder-theta"} {
		if o.Has(name) && !slices.Contains(f.Options, name) {
			return fmt.Errorf("finder %s has no use for option %s", f.Name, name)
		}
	}
	switch {
	case f.practicalOnly && u.theory(o):
		return fmt.Errorf("the constants in the theory of finder %s cannot be run: preset=theory needs another, such as finder=lanczos", f.Name)
	case o.Float("exit", 0.5) < acceptedShare:
		return errors.New("option exit must be at least 0.2, or the finder would stop at directions that are then rejected")
	}
	if !u.ownStep {
		step := o.Text("nc-step", u.rule)
		err = onlyIf(step != "curvature" && step != "none", "with a step of fixed length, a search or a line", o, "nc-size")
	}
	return errors.Join(
		onlyIf(f.exitsEarly(o, u.theory(o)), "with early=on", o, "exit"), err,
		onlyIf(u.sampled || f.sampled, "with a stochastic finder or method", o, "finder-batch", "check-batch"),
	)
}

// exitsEarly is the option "early". Zhang and Li's proofs are for searches of fixed length.
func (f Finder) exitsEarly(o Options, theory bool) bool {
	return slices.Contains(f.Options, "early") && o.Switch("early", !theory || f.Name == "lanczos")
}

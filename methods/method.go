// Package methods holds the optimisers and the curvature finders, and the contract by which a
// program adds its own method.
//
// A method sees an oracle, never a problem. It counts nothing and checks no budget: the harness
// does that inside each oracle call, and unwinds the method when the run is over.
package methods

import (
	"fmt"

	"example.com/saddlebench/internal/option"
	"example.com/saddlebench/internal/oracle"
	"example.com/saddlebench/internal/outcome"
)

type (
	// Option declares an option. Name is lower-case words joined by hyphens. Takes is "number",
	// "positive", "nonnegative", "fraction" (above 0 and below 1), "unit" (0 to 1), "count"
	// (from 1), "whole" (from 0), "switch", "text", or choices such as "fixed|doubling".
	// Default and Help are shown to users.
	Option = option.Option
	// Options holds checked options. Has says whether one was given. Float, Int, Text and Switch
	// take its name and its default, and note the value in the run's record.
	Options = option.Values
)

// Status is a method's own reason to stop.
type Status string

// The reasons that a method may give.
const (
	FirstOrder  Status = outcome.FirstOrder  // the gradient at X meets the tolerance
	SecondOrder Status = outcome.SecondOrder // and the method found no negative curvature there
	OwnRule     Status = outcome.OwnRule     // the method's own rule fired
)

// Method declares an optimiser.
type Method struct {
	// Name is lower-case words joined by hyphens.
	Name string
	// Summary is one line, Source the citation, and Guarantee what is proved of the method.
	Summary, Source, Guarantee string
	Options                    []Option
	// Notes say where the method departs from its source, or rests on a detail that was not
	// checked against it.
	Notes []string
	// Check, if set, refuses options that do not go together, before any run is made.
	Check func(options Options) error
	// Vectors returns how many vectors of length n a run holds at most, Run.X included. They are
	// allocated off the clock, and a run that they would not fit is refused.
	Vectors func(options Options) int
	// Recovers is set if the method backs out of values that are not finite. Otherwise one at
	// the iterate ends the run as diverged.
	Recovers bool
	// StartsProgram is set if the method runs another program. A suite file needs the user's
	// leave to use it.
	StartsProgram bool
	// Solve minimises from r.X and leaves its answer there.
	Solve func(r *Run) Status

	// Finder, if set, names the default finder of Run.NegativeCurvature and Run.Escape. Register
	// then adds the options of a search, and the finder's vectors to those of the method.
	Finder string
	// Stochastic keeps those searches to mini-batches.
	Stochastic bool

	use *finding
}

var registry = option.Registry[Method]{Kind: "method"}

// Register makes a method available by name. It panics on a bad declaration.
func Register(m Method) {
	if m.Solve == nil || m.Vectors == nil {
		panic(fmt.Sprintf("method %q needs both Solve and Vectors", m.Name))
	}
	if m.Finder != "" && m.use == nil {
		m = withFinder(m)
	}
	registry.Add(m.Name, m.Options, m)
}

// Find returns the method of that name.
func Find(name string) (Method, error) { return registry.Find(name) }

// All returns the methods in the order of their names.
func All() []Method { return registry.All() }

// Holds returns a Method.Vectors for a count that no option changes.
func Holds(vectors int) func(Options) int { return func(Options) int { return vectors } }

// Start runs the method. It is for package bench, which makes the setting.
func (m Method) Start(setting *oracle.Setting) Status {
	r := newRun(setting)
	r.use = m.use
	return m.Solve(r)
}

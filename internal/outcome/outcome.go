// Package outcome is the one list of the ways in which a run can end: the statuses, which say why it
// stopped, and the verdicts on the point that it returned. The constants are untyped, so that the
// packages methods and record can each export them under a type of their own.
package outcome

import "slices"

// The statuses, as a record spells them.
const (
	Target      = "target"
	FirstOrder  = "first-order"
	SecondOrder = "second-order"
	OwnRule     = "own-rule"
	Budget      = "budget"
	Stalled     = "stalled"
	Diverged    = "diverged"
	Failed      = "failed"
)

// Status is what is known of every run that stops for one reason.
type Status struct {
	Name, Meaning string
	// Returned marks a status that a method may return. The others unwind it, by an oracle.Stop.
	Returned bool
	// Trouble marks a status whose message a report must show.
	Trouble bool
	// Broke marks a status after which the point means nothing: the run has reached no goal and has no verdict.
	Broke bool
}

// Statuses lists them all. A test holds the table in docs/results.md to it.
var Statuses = []Status{
	{Name: Target, Meaning: "an iterate met the target value"},
	{Name: FirstOrder, Meaning: "the gradient met the tolerance", Returned: true},
	{Name: SecondOrder, Meaning: "the gradient met the tolerance, and the method found no negative curvature", Returned: true},
	{Name: OwnRule, Meaning: "the method's own rule fired above the tolerance", Returned: true},
	{Name: Budget, Meaning: "iterations, calls or seconds ran out"},
	{Name: Stalled, Meaning: "the method could make no progress", Trouble: true},
	{Name: Diverged, Meaning: "f or the gradient left the finite numbers", Trouble: true, Broke: true},
	{Name: Failed, Meaning: "the method, the problem or the device broke", Trouble: true, Broke: true},
}

// Of returns the status of that name, or the zero Status if there is none.
func Of[S ~string](name S) Status {
	if i := slices.IndexFunc(Statuses, func(s Status) bool { return s.Name == string(name) }); i >= 0 {
		return Statuses[i]
	}
	return Status{}
}

// The verdicts, as a record spells them.
const (
	LocalMin      = "local-min"
	Saddle        = "saddle"
	Unknown       = "unknown"
	NotStationary = "not-stationary"
)

// StationaryVerdicts are those that a point within the gradient's tolerance can get. Every other point
// is NotStationary, or Unknown if it could not be measured. A test holds docs/verdict.md to these.
var StationaryVerdicts = []string{LocalMin, Saddle, Unknown}

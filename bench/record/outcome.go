package record

import "example.com/saddlebench/internal/outcome"

// Status says why a run stopped.
type Status string

// The reasons for which a run stops.
const (
	Target      Status = outcome.Target      // "target": an iterate met the target value
	FirstOrder  Status = outcome.FirstOrder  // "first-order": the gradient met the tolerance
	SecondOrder Status = outcome.SecondOrder // "second-order": and the method found no negative curvature
	OwnRule     Status = outcome.OwnRule     // "own-rule": the method's rule fired above the tolerance
	Budget      Status = outcome.Budget      // "budget": iterations, calls or seconds ran out
	Stalled     Status = outcome.Stalled     // "stalled": the method could make no progress
	Diverged    Status = outcome.Diverged    // "diverged": f or the gradient left the finite numbers
	Failed      Status = outcome.Failed      // "failed": the method, the problem or the device broke
)

// Verdict is the harness's judgement of a returned point.
type Verdict string

// The verdicts. Record.CurvatureTolerance holds the tolerance, which follows the measured gradient norm.
const (
	LocalMin      Verdict = outcome.LocalMin      // "local-min": small gradient, no curvature below the tolerance
	Saddle        Verdict = outcome.Saddle        // "saddle": small gradient, curvature below the tolerance
	NotStationary Verdict = outcome.NotStationary // "not-stationary": the gradient exceeds eps
	Unknown       Verdict = outcome.Unknown       // "unknown": not measured, or not settled by the measurement
)

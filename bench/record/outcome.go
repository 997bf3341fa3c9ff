package record

// Status says why a run stopped.
type Status string

// The reasons for which a run stops.
const (
	Target      Status = "target"       // an iterate met the target value
	FirstOrder  Status = "first-order"  // the gradient met the tolerance
	SecondOrder Status = "second-order" // so did the method's own curvature test
	OwnRule     Status = "own-rule"     // the method's rule fired above the tolerance
	Budget      Status = "budget"       // iterations, calls or seconds ran out
	Stalled     Status = "stalled"      // the method could make no progress
	Diverged    Status = "diverged"     // f or the gradient left the finite numbers
	Failed      Status = "failed"       // the method, the problem or the device broke
)

// Verdict is the harness's judgement of a returned point.
type Verdict string

// The verdicts. Record.CurvatureTolerance holds the tolerance, which follows the measured gradient norm.
const (
	LocalMin      Verdict = "local-min"      // small gradient, no curvature below the tolerance
	Saddle        Verdict = "saddle"         // small gradient, curvature below the tolerance
	NotStationary Verdict = "not-stationary" // the gradient exceeds eps
	Unknown       Verdict = "unknown"        // not measured, or not settled by the measurement
)

// Package record defines what one run leaves behind. Every table and plot is derived from
// records, and their JSON form is the format of a results folder.
package record

import "example.com/saddlebench/internal/outcome"

// Record describes one run of one method on one problem instance.
type Record struct {
	// Key is a digest of everything that determines the run. Runs with equal keys, made by the
	// same code, have equal records but for their timings and provenance.
	Key string `json:"key,omitempty"`

	Problem string `json:"problem"`
	Method  string `json:"method"`
	Backend string `json:"backend"`
	N       int    `json:"n"`
	Seed    uint64 `json:"seed"`

	// ProblemOptions and MethodOptions hold the options that were given, in canonical spelling.
	ProblemOptions map[string]string `json:"problem_options,omitempty"`
	MethodOptions  map[string]string `json:"method_options,omitempty"`
	// ProblemResolved and MethodResolved hold every option that the run used, defaults included.
	ProblemResolved map[string]string `json:"problem_resolved,omitempty"`
	MethodResolved  map[string]string `json:"method_resolved,omitempty"`

	// Data is the base name of the data file and DataSHA256 its checksum, where one was read.
	Data       string `json:"data,omitempty"`
	DataSHA256 string `json:"data_sha256,omitempty"`
	// DataRead says in one line how the data were read: the rows, and which column served as what.
	DataRead string `json:"data_read,omitempty"`
	// Synthetic marks generated data that stands in for a real data set.
	Synthetic bool `json:"synthetic,omitempty"`
	// OnHost marks an objective that is computed on the host whatever the backend.
	OnHost bool `json:"on_host,omitempty"`

	Limits Limits `json:"limits"`

	Status Status `json:"status"`
	// Message gives the cause of a stalled, diverged or failed run, or names the spent budget.
	Message string `json:"message,omitempty"`
	// Notes are caveats, such as a constant that had to be estimated.
	Notes []string `json:"notes,omitempty"`

	Cost
	// ReachCalls are the oracle calls spent until the returned point was reached, and
	// CertifyCalls those spent afterwards on finding that it cannot be improved.
	ReachCalls   int64 `json:"reach_calls"`
	CertifyCalls int64 `json:"certify_calls"`
	// SearchCalls are the oracle calls, among all, that searches for negative curvature spent.
	SearchCalls int64 `json:"search_calls,omitempty"`
	// PeakBytes is the most memory that the process held during the run, or zero if that is unknown.
	PeakBytes int64 `json:"peak_bytes,omitempty"`
	// Untimed says why Seconds must not reach a table, and is empty for a properly timed run.
	Untimed string `json:"untimed,omitempty"`

	// F, GradNorm and LambdaMin are measured by the harness at the returned point.
	F         Float   `json:"f"`
	GradNorm  Float   `json:"grad_norm"`
	LambdaMin Float   `json:"lambda_min"`
	Verdict   Verdict `json:"verdict"`
	// CurvatureTolerance is how far below zero LambdaMin may lie at a local minimum. It is zero where
	// the verdict needed none.
	CurvatureTolerance Float `json:"curvature_tolerance,omitempty"`
	// StartF is f at the start, and Minimum the least value of f where the problem knows it.
	StartF  Float `json:"start_f"`
	Minimum Float `json:"minimum"`
	// Point is the returned point of a problem in at most two variables.
	Point []Float `json:"point,omitempty"`

	// Events counts the events of each kind, also those that the trace had no room for.
	Events map[string]int64 `json:"events,omitempty"`
	// Metrics are figures that the method or the problem reports, such as the curvature found or a test loss.
	Metrics map[string]Float `json:"metrics,omitempty"`
	Trace   *Trace           `json:"trace,omitempty"`

	// Provenance identifies the code and the machine; the results folder holds the details.
	Provenance string `json:"provenance,omitempty"`
	// Program is the checksum of the executable, where the method or the problem is that program's own.
	Program string `json:"program,omitempty"`
	// Provisional marks a run that is shown but never reused: a file of its command had changed, or a
	// suspension used up its seconds.
	Provisional bool `json:"provisional,omitempty"`
}

// Cost is what a run has spent. A call that returns both f and the gradient counts once, as a
// gradient, so GradEvals + FuncEvals + HessEvals is the number of oracle calls.
type Cost struct {
	Iterations int64 `json:"iterations"`
	GradEvals  int64 `json:"grad_evals"`
	FuncEvals  int64 `json:"func_evals"`
	// Samples is the total size of the mini-batches among those calls.
	Samples int64   `json:"samples"`
	Seconds float64 `json:"seconds"`
	// HessEvals counts products of the Hessian with a vector.
	HessEvals int64 `json:"hess_evals,omitempty"`
}

// Calls returns the number of oracle calls.
func (c Cost) Calls() int64 { return c.GradEvals + c.FuncEvals + c.HessEvals }

// Limits say when a run stops.
type Limits struct {
	// Eps is the tolerance on the gradient norm.
	Eps float64 `json:"eps"`
	// Target stops the run at the first iterate with f <= *Target.
	Target *float64 `json:"target,omitempty"`
	// MaxIters stops the run after that many iterations; zero evaluates the start.
	MaxIters *int64 `json:"max_iters,omitempty"`
	// MaxCalls and MaxSeconds are budgets of oracle calls and of time on the clock.
	MaxCalls   int64   `json:"max_calls,omitempty"`
	MaxSeconds float64 `json:"max_seconds,omitempty"`
}

// Reached reports whether the run met its goal: the target where there is one, and otherwise
// the gradient tolerance. The cost of any other run is censored: it is only a lower bound.
func (r *Record) Reached() bool {
	if outcome.Of(r.Status).Broke {
		return false
	}
	if r.Limits.Target != nil {
		return float64(r.F) <= *r.Limits.Target
	}
	return float64(r.GradNorm) <= r.Limits.Eps
}

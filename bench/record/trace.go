package record

// Trace is a sample of a run's course whose size does not depend on the run's length.
type Trace struct {
	Points []TracePoint `json:"points"`
	// Events are evenly thinned when there are too many; Record.Events has the full counts.
	Events []Event `json:"events,omitempty"`

	load func() *Trace
}

// DeferredTrace returns a trace with empty fields, whose Load calls load.
func DeferredTrace(load func() *Trace) *Trace { return &Trace{load: load} }

// Load returns the trace with its fields filled. That is t itself, even if nil, unless it is
// deferred: then each call reads it anew, so that a large folder's traces are never all in memory.
func (t *Trace) Load() *Trace {
	if t == nil || t.load == nil {
		return t
	}
	return t.load()
}

// TracePoint is the state at one iterate.
type TracePoint struct {
	Iteration int64   `json:"iteration"`
	Calls     int64   `json:"calls"`
	Seconds   float64 `json:"seconds"`
	F         Float   `json:"f"`
	GradNorm  Float   `json:"grad_norm"`
}

// Event is something that a method did besides stepping: a "restart", a "perturbation" or a
// "curvature-step", for example.
type Event struct {
	Kind      string  `json:"kind"`
	Iteration int64   `json:"iteration"`
	Calls     int64   `json:"calls"`
	Seconds   float64 `json:"seconds"`
}

package bench

import "example.com/saddlebench/bench/record"

// Task describes one run. Only Problem and Method are required.
type Task struct {
	// Problem and Method are specs: "name" or "name:key=value,key=value".
	Problem, Method string
	// N is the dimension. Zero takes the problem's default, or the size that its data fix.
	N int
	// Data is the path of the problem's data.
	Data string
	// Seed draws the instance, the start and the method's randomness, from separate streams.
	Seed uint64
	// Backend is "cpu" when empty. Threads is its thread count, and zero takes every core.
	Backend string
	Threads int
	// Limits say when to stop. Zero Eps is DefaultEps, and zero MaxCalls is DefaultMaxCalls.
	Limits record.Limits
	// TracePoints bounds the length of the trace. Zero keeps none.
	TracePoints int
	// SkipCurvature leaves the least Hessian eigenvalue unmeasured.
	SkipCurvature bool
	// Start replaces the problem's own start.
	Start []float64
	// KeepPoint asks for the returned point in Result.Point.
	KeepPoint bool
}

// The limits of a task that sets none.
const (
	DefaultEps      = 1e-6
	DefaultMaxCalls = 1_000_000
)

// Result is the outcome of a task.
type Result struct {
	Record record.Record
	// Point is the returned point, if the task asked for it.
	Point []float64
}

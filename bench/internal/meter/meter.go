// Package meter is the counting oracle. It stands between a method and its objective, and is the
// one place for counts, budgets, targets, cancellation, checks for divergence, and traces.
package meter

import (
	"context"
	"math"
	"slices"
	"sync/atomic"
	"time"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/bench/record"
	"example.com/saddlebench/internal/oracle"
	"example.com/saddlebench/problems"
)

// Config describes the run that a Meter counts.
type Config struct {
	Backend *backends.Backend
	// Objective has its Value set.
	Objective *problems.Objective
	// X is the method's iterate.
	X *backends.Vector
	// Scratch is a vector of the meter's own. It is needed for a trace and for noise.
	Scratch *backends.Vector
	// Record gives the limits, and receives the costs, events, notes and trace.
	Record      *record.Record
	TracePoints int
	Terms       int
	Noise       float64
	// Recovers is methods.Method.Recovers.
	Recovers bool
	// Estimator measures a Lipschitz constant at X.
	Estimator func(oracle.Constant) float64
}

// Meter implements oracle.Oracle.
type Meter struct {
	Config
	cost               record.Cost
	maxIters, maxCalls int64
	ctx                context.Context
	clock              clock
	// alarm is set by other goroutines, so that a call need not read the clock or the context.
	alarm    atomic.Bool
	deadline *time.Timer
	// pending is set while the target or the trace still needs f at the newest iterate, and
	// pendingAt is the cost of that iterate.
	pending   bool
	pendingAt record.Cost
	trace     tracer
	// reached is the count of calls at the last Reached, or -1.
	reached int64
	// searchStart is the count of calls at which the running search began, or -1.
	searchStart int64
	// nonFinite counts the calls in a row whose result was not finite.
	nonFinite int
}

// Run times solve, which makes its calls through the meter, and fills in the record's costs.
// It lets any panic through, an oracle.Stop included.
func Run(ctx context.Context, config Config, solve func(*Meter)) {
	m := &Meter{Config: config, ctx: ctx, maxIters: math.MaxInt64, maxCalls: config.Record.Limits.MaxCalls, reached: -1, searchStart: -1}
	m.clock.backend, m.trace = config.Backend, newTracer(config.TracePoints)
	limits := config.Record.Limits
	if limits.MaxIters != nil {
		m.maxIters = *limits.MaxIters
	}
	defer m.finish()
	if m.maxIters == 0 {
		stop(record.Budget, "the limit on iterations")
	}
	if ctx.Done() != nil {
		defer context.AfterFunc(ctx, m.raiseAlarm)()
	}
	if limits.MaxSeconds > 0 {
		m.deadline = time.AfterFunc(duration(limits.MaxSeconds), m.raiseAlarm)
		defer m.deadline.Stop()
	}
	if useClock := config.Objective.UseClock; useClock != nil {
		useClock(m.OffClock)
		defer useClock(nil)
	}
	m.clock.resume()
	solve(m)
	m.Backend.Sync()
}

func (m *Meter) raiseAlarm() { m.alarm.Store(true) }

func stop(status record.Status, message string) {
	panic(oracle.Stop{Status: string(status), Message: message})
}

func (m *Meter) finish() {
	m.cost.Seconds = m.clock.seconds()
	m.Searching(false)
	m.Record.Cost, m.Record.ReachCalls = m.cost, m.cost.Calls()
	if 0 <= m.reached && m.reached <= m.cost.Calls() { // a target that is met takes calls back
		m.Record.ReachCalls, m.Record.CertifyCalls = m.reached, m.cost.Calls()-m.reached
	}
	m.Record.Trace = m.trace.result()
}

// Poll implements oracle.Oracle.
func (m *Meter) Poll() {
	if !m.alarm.Swap(false) {
		return
	}
	if m.ctx.Err() != nil {
		stop(record.Failed, "interrupted")
	}
	if m.deadline != nil {
		left := m.Record.Limits.MaxSeconds - m.clock.seconds()
		if left <= 0 {
			stop(record.Budget, "the limit on seconds")
		}
		m.deadline.Reset(duration(left)) // the timer ran on while the clock was stopped
	}
}

// Iterate implements oracle.Oracle.
func (m *Meter) Iterate(moved bool) {
	m.cost.Iterations++
	if moved && (m.Record.Limits.Target != nil || m.trace.due(m.cost.Iterations)) {
		m.markPending()
	}
	if m.cost.Iterations >= m.maxIters {
		m.Backend.Sync()
		stop(record.Budget, "the limit on iterations")
	}
	if m.alarm.Load() {
		m.Poll()
	}
}

// Reached implements oracle.Oracle.
func (m *Meter) Reached() { m.reached = m.cost.Calls() }

// Searching implements oracle.Oracle.
func (m *Meter) Searching(on bool) {
	switch running := m.searchStart >= 0; {
	case on && !running:
		m.searchStart = m.cost.Calls()
	case running && !on:
		m.Record.SearchCalls += max(0, m.cost.Calls()-m.searchStart)
		m.searchStart = -1
	}
}

// Event implements oracle.Oracle.
func (m *Meter) Event(kind string) {
	if m.Record.Events == nil {
		m.Record.Events = map[string]int64{}
	}
	m.Record.Events[kind]++
	if m.trace.wantsEvent(m.Record.Events[kind], kind) {
		m.trace.addEvent(record.Event{Kind: kind, Iteration: m.cost.Iterations, Calls: m.cost.Calls(), Seconds: m.clock.seconds()})
	}
}

// mostNotes bounds a record whatever a method says.
const mostNotes = 20

// Note implements oracle.Oracle.
func (m *Meter) Note(text string) {
	if len(m.Record.Notes) < mostNotes && !slices.Contains(m.Record.Notes, text) {
		m.Record.Notes = append(m.Record.Notes, text)
	}
}

// Metric implements oracle.Oracle.
func (m *Meter) Metric(name string, value float64) {
	if m.Record.Metrics == nil {
		m.Record.Metrics = map[string]record.Float{}
	}
	m.Record.Metrics[name] = record.Float(value)
}

// OffClock implements oracle.Oracle.
func (m *Meter) OffClock(setUp func()) {
	if !m.clock.running {
		setUp()
		return
	}
	m.clock.pause()
	setUp()
	m.clock.resume()
}

// Estimate implements oracle.Oracle.
func (m *Meter) Estimate(constant oracle.Constant) (estimate float64) {
	m.OffClock(func() { estimate = m.Estimator(constant) })
	m.Note([]string{"L", "rho", "L3"}[constant] + " was estimated near the start, and may not hold further on")
	return estimate
}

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
	"example.com/saddlebench/internal/step"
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
	// unseen is set while the target or the trace wants a look at the newest iterate, and
	// unseenAt is the cost of that iterate.
	unseen   bool
	unseenAt record.Cost
	trace    tracer
	reached  int64
	// nonFinite counts the calls in a row whose result was not finite.
	nonFinite int
}

// longestRecovery is more calls than halving needs to bring any float back from overflow.
const longestRecovery = 2200

// Run times solve, which makes its calls through the meter, and fills in the record's costs.
// It lets any panic through, an oracle.Stop included.
func Run(ctx context.Context, config Config, solve func(*Meter)) {
	m := &Meter{Config: config, ctx: ctx, maxIters: math.MaxInt64, maxCalls: config.Record.Limits.MaxCalls, reached: -1}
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
	m.Record.Cost, m.Record.ReachCalls = m.cost, m.cost.Calls()
	if m.reached >= 0 {
		m.Record.ReachCalls, m.Record.CertifyCalls = m.reached, m.cost.Calls()-m.reached
	}
	m.Record.Trace = m.trace.result()
}

// Value implements oracle.Oracle.
func (m *Meter) Value(x *backends.Vector) float64 {
	m.before(x == m.X && !m.trace.due(m.cost.Iterations))
	m.cost.FuncEvals++
	f := m.Objective.Value(x)
	m.after(x == m.X, f, 0)
	return f
}

// Gradient implements oracle.Oracle.
func (m *Meter) Gradient(x, g *backends.Vector) (f, squared float64) {
	if x == g {
		panic("a gradient cannot be stored over its own point")
	}
	m.before(x == m.X)
	m.cost.GradEvals++
	f, squared = m.Objective.Gradient(x, g)
	m.after(x == m.X, f, squared)
	return f, squared
}

// Step implements oracle.Oracle.
func (m *Meter) Step(y *backends.Vector, s *step.Step) {
	if y == s.Next {
		panic("a step cannot be stored over its own point")
	}
	if m.wary() { // before and after, written out for the sake of small problems
		m.admit(y == m.X)
	}
	m.cost.GradEvals++
	if fused := m.Objective.Fused; fused != nil {
		fused.Step(y, s)
	} else {
		s.Take(m.Backend, y, m.Objective.Gradient)
	}
	if m.notable(s.F + s.Squared) {
		m.examine(true, s.F, s.Squared)
	}
}

// before admits a call. If that call reveals what there is to see at the iterate, the look waits
// for its result; otherwise the meter takes its own.
func (m *Meter) before(reveals bool) {
	if m.wary() {
		m.admit(reveals)
	}
}

func (m *Meter) wary() bool {
	return m.unseen || m.cost.GradEvals+m.cost.FuncEvals >= m.maxCalls || m.alarm.Load()
}

func (m *Meter) admit(reveals bool) {
	spent := m.cost.Calls() >= m.maxCalls
	if m.unseen && (!reveals || spent || m.alarm.Load()) {
		m.look()
	}
	if spent {
		stop(record.Budget, "the limit on oracle calls")
	}
	m.Poll()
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

// after takes in the result of a call, which may have been on the method's path or a trial.
func (m *Meter) after(onPath bool, f, squared float64) {
	if m.notable(f + squared) {
		m.examine(onPath, f, squared)
	}
}

func (m *Meter) notable(result float64) bool {
	return m.unseen || m.nonFinite > 0 || !record.Float(result).Finite()
}

func (m *Meter) examine(onPath bool, f, squared float64) {
	if m.unseen {
		m.see(f, squared)
	}
	if record.Float(f + squared).Finite() {
		m.nonFinite = 0
	} else if m.nonFinite++; (onPath && !m.Recovers) || m.nonFinite > longestRecovery {
		stop(record.Diverged, "f or its gradient is not finite")
	}
}

// Iterate implements oracle.Oracle.
func (m *Meter) Iterate(moved bool) {
	m.cost.Iterations++
	if moved && (m.Record.Limits.Target != nil || m.trace.due(m.cost.Iterations)) {
		m.await()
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

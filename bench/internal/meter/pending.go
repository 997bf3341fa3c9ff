package meter

import (
	"math"

	"example.com/saddlebench/bench/record"
	"example.com/saddlebench/internal/oracle"
)

// The target and the trace need f at the iterates. Most methods ask for it with their next call,
// which then serves both, and is taken off the accounts if it shows the target to be met. For
// the others the meter evaluates the iterate itself, off the clock and off the counts.

// shortCall is the length below which reading the clock at each iterate would cost more than the
// time of the one call that it serves to take off.
const shortCall = 2048

// markPending notes that X holds an iterate whose value is needed.
func (m *Meter) markPending() {
	m.pending, m.pendingAt = true, m.cost
	m.pendingAt.Seconds = -1
	if m.X.Len() >= shortCall || m.trace.due(m.cost.Iterations) {
		m.Backend.Sync()
		m.pendingAt.Seconds = m.clock.seconds()
	}
}

func (m *Meter) evaluatePending() {
	m.clock.pause()
	if m.trace.due(m.pendingAt.Iterations) {
		f, squared := m.Objective.Gradient(m.X, m.Scratch)
		m.recordPending(f, oracle.Norm(m.Backend, m.Scratch, squared))
	} else {
		m.recordPending(m.Objective.Value(m.X), 0)
	}
	m.clock.resume()
}

// recordPending takes in f at the pending iterate, and the gradient's norm if the trace is due.
func (m *Meter) recordPending(f, norm float64) {
	m.pending = false
	at := m.pendingAt
	if m.trace.due(at.Iterations) {
		m.trace.addPoint(record.TracePoint{
			Iteration: at.Iterations, Calls: at.Calls(), Seconds: at.Seconds,
			F: record.Float(f), GradNorm: record.Float(norm),
		})
	}
	if target := m.Record.Limits.Target; target != nil && f <= *target && !math.IsInf(f, -1) {
		m.cost = at // the calls since then are taken back
		if at.Seconds >= 0 {
			m.clock.stopAt(at.Seconds)
		}
		stop(record.Target, "")
	}
}

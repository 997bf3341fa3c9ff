package meter

import (
	"math"

	"example.com/saddlebench/bench/record"
)

// The target and the trace need f at the iterates. Most methods ask for it with their next call,
// which then serves both, and is taken off the accounts if it shows the target to be met. For
// the others the meter evaluates the iterate itself, off the clock and off the counts.

// shortCall is the length below which reading the clock at each iterate would cost more than the
// time of the one call that it serves to take off.
const shortCall = 2048

// await notes that X holds an iterate to be looked at.
func (m *Meter) await() {
	m.unseen, m.unseenAt = true, m.cost
	m.unseenAt.Seconds = -1
	if m.X.Len() >= shortCall || m.trace.due(m.cost.Iterations) {
		m.Backend.Sync()
		m.unseenAt.Seconds = m.clock.seconds()
	}
}

func (m *Meter) look() {
	m.clock.pause()
	if m.trace.due(m.unseenAt.Iterations) {
		m.see(m.Objective.Gradient(m.X, m.Scratch))
	} else {
		m.see(m.Objective.Value(m.X), 0)
	}
	m.clock.resume()
}

// see takes in f at the awaited iterate, and the gradient's squared norm if the trace is due.
func (m *Meter) see(f, squared float64) {
	m.unseen = false
	at := m.unseenAt
	if m.trace.due(at.Iterations) {
		m.trace.addPoint(record.TracePoint{
			Iteration: at.Iterations, Calls: at.Calls(), Seconds: at.Seconds,
			F: record.Float(f), GradNorm: record.Float(math.Sqrt(squared)),
		})
	}
	if target := m.Record.Limits.Target; target != nil && f <= *target && !math.IsInf(f, -1) {
		if m.cost = at; at.Seconds >= 0 {
			m.clock.stopAt(at.Seconds)
		}
		stop(record.Target, "")
	}
}

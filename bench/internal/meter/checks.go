package meter

import "example.com/saddlebench/bench/record"

// A call is made between checkBefore and checkAfter. Both are behind a test that the compiler inlines,
// as they seldom have anything to do and a small problem would feel their cost.

// longestRecovery is more calls than halving needs to bring any float back from overflow.
const longestRecovery = 2200

func (m *Meter) needsCheckBefore() bool {
	return m.pending || m.cost.GradEvals+m.cost.FuncEvals+m.cost.HessEvals >= m.maxCalls || m.alarm.Load()
}

// checkBefore ends the run if a limit has been reached. A pending iterate is evaluated first,
// unless the call that is about to be made reveals it.
func (m *Meter) checkBefore(reveals bool) {
	spent := m.cost.Calls() >= m.maxCalls
	if m.pending && (!reveals || spent || m.alarm.Load()) {
		m.evaluatePending()
	}
	if spent {
		stop(record.Budget, "the limit on oracle calls")
	}
	m.Poll()
}

func (m *Meter) needsCheckAfter(result float64) bool {
	return m.pending || m.nonFinite > 0 || !record.Float(result).Finite()
}

// checkAfter takes in the result of a call, which was on the method's path or else a trial.
func (m *Meter) checkAfter(onPath bool, f, norm float64) {
	if m.pending {
		m.recordPending(f, norm)
	}
	if record.Float(f).Finite() && record.Float(norm).Finite() {
		m.nonFinite = 0
		return
	}
	m.nonFinite++
	if (onPath && !m.Recovers) || m.nonFinite > longestRecovery {
		stop(record.Diverged, "f or its gradient is not finite")
	}
}

package meter

import (
	"math"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/internal/oracle"
	"example.com/saddlebench/internal/step"
)

// Value implements oracle.Oracle.
func (m *Meter) Value(x *backends.Vector) float64 {
	if m.needsCheckBefore() {
		m.checkBefore(x == m.X && !m.trace.due(m.cost.Iterations))
	}
	m.cost.FuncEvals++
	f := m.Objective.Value(x)
	if m.needsCheckAfter(f) {
		m.checkAfter(x == m.X, f, 0)
	}
	return f
}

// Gradient implements oracle.Oracle.
func (m *Meter) Gradient(x, g *backends.Vector) (f, squared float64) {
	if x == g {
		panic("a gradient cannot be stored over its own point")
	}
	if m.needsCheckBefore() {
		m.checkBefore(x == m.X)
	}
	m.cost.GradEvals++
	f, squared = m.Objective.Gradient(x, g)
	if m.needsCheckAfter(f + squared) {
		m.checkAfter(x == m.X, f, oracle.Norm(m.Backend, g, squared))
	}
	return f, squared
}

// Step implements oracle.Oracle.
func (m *Meter) Step(y *backends.Vector, s *step.Step) {
	if y == s.Next {
		panic("a step cannot be stored over its own point")
	}
	if m.needsCheckBefore() {
		m.checkBefore(y == m.X)
	}
	m.cost.GradEvals++
	if fused := m.Objective.Fused; fused != nil {
		fused.Step(y, s)
	} else {
		s.Take(m.Backend, y, m.Objective.Gradient)
	}
	if m.needsCheckAfter(s.F + s.Squared) {
		m.checkAfter(true, s.F, m.stepNorm(y, s))
	}
}

// longestGlide keeps a glide from delaying the end of a run that is cancelled or out of time.
const longestGlide = 256

// Glide implements oracle.Oracle. It goes no further than the next limit or point of the trace, and leaves
// a step that reveals the target to be met to Step.
func (m *Meter) Glide(s *step.Step, limit int, tolerance float64) int {
	if m.Objective.Fused == nil || m.nonFinite > 0 {
		return 0
	}
	floor := math.Inf(-1)
	if target := m.Record.Limits.Target; target != nil {
		floor = *target
	}
	room := min(int64(limit), longestGlide, m.maxCalls-m.cost.Calls(), min(m.maxIters, m.trace.next)-m.cost.Iterations)
	steps := step.Glide(m.Objective.Fused, m.X, s, room, floor, tolerance)
	if steps > 0 {
		m.pending = false
		m.cost.GradEvals += steps
		m.cost.Iterations += steps - 1
		m.Iterate(true)
	}
	return int(steps)
}

// ValueAndStep implements oracle.Oracle. Where the two calls share a sweep, the run still ends
// between them if the value ends it, and then the gradient is not counted.
func (m *Meter) ValueAndStep(y *backends.Vector, s *step.Step) float64 {
	atIterate := s.Previous == m.X
	if m.needsCheckBefore() {
		m.checkBefore(atIterate && !m.trace.due(m.cost.Iterations))
	}
	if fused := m.Objective.Fused; fused != nil && m.cost.Calls()+2 <= m.maxCalls {
		if f, done := step.ValueAndStep(fused, y, s); done {
			m.cost.FuncEvals++
			if m.needsCheckAfter(f) {
				m.checkAfter(atIterate, f, 0)
			}
			m.cost.GradEvals++
			if m.needsCheckAfter(s.F + s.Squared) {
				m.checkAfter(true, s.F, m.stepNorm(y, s))
			}
			return f
		}
	}
	f := m.Value(s.Previous)
	m.Step(y, s)
	return f
}

// Probe implements oracle.Oracle.
func (m *Meter) Probe(p *step.Probe) (f float64, finite bool) {
	if m.needsCheckBefore() {
		m.checkBefore(false)
	}
	m.cost.GradEvals++
	var squared float64
	if fused := m.Objective.Fused; fused != nil {
		f, squared = step.TakeProbe(fused, p)
	} else {
		f, squared = p.Take(m.Backend, m.Objective.Gradient)
	}
	finite = oracle.ProbeIsFinite(m.Backend, p, squared)
	if finite {
		squared = 0 // only whether it is finite matters beside the path
	}
	if m.needsCheckAfter(f + squared) {
		m.checkAfter(false, f, squared)
	}
	return f, finite
}

// ValueBeforeProbe implements oracle.Oracle. A gradient that shares its sweep is counted only if Probe asks for it.
func (m *Meter) ValueBeforeProbe(p *step.Probe) (f float64) {
	if m.needsCheckBefore() {
		m.checkBefore(false)
	}
	m.cost.FuncEvals++
	if fused := m.Objective.Fused; fused != nil {
		f = step.ValueBeforeProbe(fused, p)
	} else {
		f = p.TakeValue(m.Backend, m.Objective.Value)
	}
	if m.needsCheckAfter(f) {
		m.checkAfter(false, f, 0)
	}
	return f
}

// stepNorm is the norm of a step's gradient. If its square overflowed in a method's own step, it is
// worked out anew where the meter has room. Elsewhere it passes for finite, until the next f tells.
func (m *Meter) stepNorm(y *backends.Vector, s *step.Step) float64 {
	if s.Own == nil || !math.IsInf(s.Squared, 1) {
		return oracle.StepNorm(m.Backend, y, s)
	}
	if m.Scratch == nil {
		return math.MaxFloat64
	}
	var squared float64
	m.OffClock(func() { _, squared = m.Objective.Gradient(y, m.Scratch) })
	return oracle.Norm(m.Backend, m.Scratch, squared)
}

// Hessian implements oracle.Oracle.
func (m *Meter) Hessian(p oracle.Product) {
	if p.Out == p.X || p.Out == p.V || p.Out == p.Gradient {
		panic("a Hessian product cannot be stored over its point, its gradient or its vector")
	}
	if m.needsCheckBefore() {
		m.checkBefore(false)
	}
	m.cost.HessEvals++
	if exact := m.Objective.Hessian; exact != nil {
		m.Backend.Fill(p.Out, 0) // a multiple of 0 would not clear a NaN
		exact(p.X, p.V, p.Out, 0)
		return
	}
	m.Note("the problem has no exact Hessian products, so each was a difference of gradients")
	p.Difference(m.Backend, m.Objective.Gradient)
}

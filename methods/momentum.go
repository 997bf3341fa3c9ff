package methods

import (
	"math"

	"example.com/saddlebench/internal/oracle"
	"example.com/saddlebench/internal/step"
)

// momentum is Nesterov's step on X: with the last move v, y = x + beta*v and x' = y - eta*grad f(y).
// It keeps y rather than v, so that the gradient and both updates are one sweep.
type momentum struct {
	run *Run
	step.Step
	// atRest is set when v is zero. Then y is X, and the vector y is free.
	atRest bool
	// speed is |v|.
	speed    float64
	y, ahead *vector
	// at describes y once a step is proposed, and last is the leg that led there.
	at   Eval
	last leg
	// next takes the proposed iterate. Without it X is overwritten, which is faster.
	next *vector
	// penalised, if set, gives the function to descend on in place of f.
	penalised func(x, g *vector) (f, squared float64)
}

// momentumVectors counts X too.
const momentumVectors = 3

func (r *Run) newMomentum(eta, beta float64) *momentum {
	return &momentum{run: r, Step: step.Step{Rate: eta, Momentum: beta}, atRest: true, y: r.Vector(), ahead: r.Vector()}
}

// point returns y, where the next gradient is taken.
func (m *momentum) point() *vector {
	if m.atRest {
		return m.run.X
	}
	return m.y
}

// propose takes the gradient at y and works out the step. Y stays as it is.
func (m *momentum) propose() Eval {
	m.aim()
	if m.penalised != nil {
		m.Take(m.run.Backend, m.point(), m.penalised)
	} else {
		m.run.oracle.Step(m.point(), &m.Step)
	}
	return m.assess()
}

// aim chooses the step's vectors. A step from rest leads nowhere if the method restarts at every step, as some do.
func (m *momentum) aim() {
	m.Previous, m.Next, m.Ahead, m.Leads = m.run.X, m.run.X, m.ahead, !m.atRest
	if m.next != nil {
		m.Next = m.next
	} else if m.atRest {
		m.Next = m.y
	}
}

// assess takes in what the step has measured at y.
func (m *momentum) assess() Eval {
	m.at = Eval{m.F, oracle.StepNorm(m.run.Backend, m.point(), &m.Step)}
	m.run.checkStep(m.last, m.at, m.Rate)
	return m.at
}

// accept takes the proposed step.
func (m *momentum) accept() {
	m.run.X.Swap(m.Next)
	m.y.Swap(m.ahead)
	m.atRest, m.Follows, m.speed = false, true, math.Sqrt(m.Moved)
	// The next y is y - eta*g + beta*v for the new move v, and along is g.v.
	descent, beta := float64(m.Rate*m.at.Norm*m.at.Norm), m.Momentum
	along := -m.Slope - descent
	m.last = leg{m.at, float64(beta*along) - descent, float64(m.Rate*(descent-float64(2*beta*along))) + float64(beta*beta*m.Moved)}
}

// requireMotion ends the run if the proposed step would leave everything as it is.
func (m *momentum) requireMotion() {
	if m.Moved == 0 && m.speed == 0 {
		m.run.stallAtFixedPoint()
	}
}

// stop sets v to zero.
func (m *momentum) stop() { m.atRest, m.Follows, m.speed, m.last = true, false, 0, leg{} }

// settle moves X to y and stops there.
func (m *momentum) settle() {
	m.run.X.Swap(m.point())
	m.stop()
}

// descendTo iterates until the gradient at y is within the tolerance, and settles there.
func (m *momentum) descendTo(tolerance float64) {
	for !(m.propose().Norm <= tolerance) {
		m.requireMotion()
		m.accept()
		m.run.Iterate()
	}
	m.settle()
}

// convexMomentum is Nesterov's momentum for a strongly convex function of that condition number.
func convexMomentum(condition float64) float64 {
	root := math.Sqrt(max(1, condition))
	return (root - 1) / (root + 1)
}

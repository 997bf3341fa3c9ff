package methods

import (
	"slices"
	"time"

	"gonum.org/v1/gonum/optimize"
)

// FromGonum completes a declaration with a Solve that runs a method of gonum/optimize. Build is
// called for each run. Methods that need the Hessian are not supported.
//
// The run ends at the first iterate that meets the tolerance. A method that uses gradients pays
// one gradient call for each point, even if it asks for f and the gradient there separately.
// Its own vectors are in the host's memory, and the check that a run fits leaves them out.
func FromGonum(declaration Method, build func(r *Run) optimize.Method) Method {
	declaration.Vectors, declaration.Recovers = Holds(3), true
	declaration.Solve = func(r *Run) Status {
		g := &gonumRun{run: r, method: build(r), point: r.Vector(), gradient: r.Vector()}
		r.oracle.OffClock(g.start)
		defer r.tidyUp(g.stop)
		return g.drive()
	}
	return declaration
}

// gonumRun stands in for optimize.Minimize, which would evaluate on goroutines of its own.
type gonumRun struct {
	run    *Run
	method optimize.Method
	// The method sends operations and receives results, until it has finished.
	operations, results chan optimize.Task
	finished            chan struct{}
	panicked            any
	first               optimize.Task
	concluded           bool

	usesGradient    bool
	point, gradient *vector
	// last is the last evaluation that was asked for, x its point and at its result.
	last     optimize.Operation
	x        []float64
	at       Eval
	iterated bool
}

func (g *gonumRun) start() {
	uses, err := g.method.Uses(optimize.Available{Grad: true})
	if err != nil {
		fail("gonum's method needs more than f and its gradient: %v", err)
	}
	g.usesGradient, g.x = uses.Grad, g.run.Values(g.run.X)
	g.first = optimize.Task{Location: &optimize.Location{X: slices.Clone(g.x)}}
	g.method.Init(len(g.x), 1)
	// There is room for the one task and for the order to conclude, so no result waits.
	g.operations, g.results, g.finished = make(chan optimize.Task, 1), make(chan optimize.Task, 2), make(chan struct{})
}

func (g *gonumRun) drive() Status {
	go func() {
		defer close(g.finished)
		defer func() { g.panicked = recover() }()
		g.method.Run(g.operations, g.results, []optimize.Task{g.first})
	}()
	poll := time.NewTicker(pollInterval)
	defer poll.Stop()
	for {
		select {
		case task, open := <-g.operations:
			if !open {
				return g.status()
			}
			if g.perform(task) {
				return FirstOrder
			}
		case <-poll.C:
			g.run.oracle.Poll()
			select {
			case <-g.finished:
				if g.panicked != nil {
					panic(g.panicked)
				}
			default:
			}
		}
	}
}

// perform carries out a task, and reports whether it gave an iterate that meets the tolerance.
func (g *gonumRun) perform(task optimize.Task) (stationary bool) {
	switch {
	case g.concluded:
		if task.Op == optimize.MajorIteration { // a better point than the last iterate
			g.run.Upload(g.run.X, task.X)
		}
		return false
	case task.Op == optimize.MethodDone:
		g.conclude()
		return false
	case task.Op == optimize.MajorIteration:
		if g.iterate(task.X) {
			return true
		}
	case task.Op != optimize.NoOperation:
		g.evaluate(task)
	}
	g.results <- task
	return false
}

func (g *gonumRun) iterate(x []float64) (stationary bool) {
	r := g.run
	// Gonum announces the start as an iteration too.
	isStart := !g.iterated && slices.Equal(x, r.Values(r.X))
	g.iterated = true
	if !isStart {
		r.Upload(r.X, x)
		r.Iterate()
	}
	return g.usesGradient && g.last != optimize.NoOperation && g.at.Norm <= r.Eps && slices.Equal(x, g.x)
}

func (g *gonumRun) evaluate(task optimize.Task) {
	r := g.run
	if task.Op&^(optimize.FuncEvaluation|optimize.GradEvaluation) != 0 || (task.Op != optimize.FuncEvaluation && !g.usesGradient) {
		fail("gonum's method asked for %v, which it had not declared", task.Op)
	}
	if task.Op != optimize.GradEvaluation || g.last != optimize.FuncEvaluation || !slices.Equal(task.X, g.x) {
		copy(g.x, task.X)
		r.Upload(g.point, g.x)
		if g.usesGradient {
			g.at = r.Gradient(g.point, g.gradient)
		} else {
			g.at.F = r.Value(g.point)
		}
	}
	g.last = task.Op
	if task.Op&optimize.FuncEvaluation != 0 {
		task.F = g.at.F
	}
	if task.Op&optimize.GradEvaluation != 0 {
		task.Gradient = slices.Grow(task.Gradient[:0], len(g.x))[:len(g.x)]
		r.Download(task.Gradient, g.gradient)
	}
}

func (g *gonumRun) conclude() {
	if !g.concluded {
		g.concluded = true
		g.results <- optimize.Task{Op: optimize.PostIteration}
		close(g.results)
	}
}

func (g *gonumRun) status() Status {
	if method, ok := g.method.(optimize.Statuser); ok { //nolint:misspell // gonum's own name
		if _, err := method.Status(); err != nil {
			g.run.Stall(err.Error())
		}
	}
	return OwnRule
}

// stop lets the method's goroutine end. One that is stuck in its own code has to be left behind.
func (g *gonumRun) stop() {
	g.conclude()
	go func() {
		for {
			select {
			case _, open := <-g.operations:
				if !open {
					return
				}
			case <-g.finished:
				return
			}
		}
	}()
	select {
	case <-g.finished:
	case <-time.After(time.Second):
	}
}

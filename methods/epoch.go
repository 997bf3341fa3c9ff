package methods

import (
	"math"

	"example.com/saddlebench/internal/portable"
)

// mover is the step within an epoch.
type mover interface {
	// move takes a step of size eta and returns its squared length, unless the gradient is within
	// the tolerance: then X is left at that gradient's point. Total receives the point, plus
	// earlier if there is one.
	move(eta, tolerance float64, earlier, total *vector) (at Eval, moved float64)
	// stop clears the momentum.
	stop()
}

// epoch is Li and Lin's momentum between two restarts. It sums the points of its gradients, and
// keeps that sum as it stood at the shortest step in the second half of the epoch.
type epoch struct {
	mover
	run *Run
	eta float64
	// length is K, steps is k, and travel the sum of |v|^2.
	length, steps int
	travel        float64
	// best is the sum of the first bestSteps points, and shortest the speed there. While it is
	// the newest sum, the next one goes to the other vector, so that keeping it costs no copy.
	sum, free *vector
	best      *vector
	bestSteps int
	shortest  float64
}

// epochVectors counts X and the mover's two as well.
const epochVectors = momentumVectors + 2

// accuracyOption is e, for a method whose output has a gradient of at most factor*e.
func accuracyOption(otherwise, factor string) Option {
	return Option{Name: "accuracy", Takes: "positive", Default: otherwise, Help: "e; by the theory, the output's gradient is at most " + factor + "e"}
}

func thetaOption(otherwise string) Option {
	return Option{Name: "theta", Takes: "fraction", Default: otherwise, Help: "one less the momentum"}
}

func boundOption(otherwise string) Option {
	return Option{Name: "bound", Takes: "positive", Default: otherwise, Help: "the distance that forces a restart"}
}

// theta reads the option, which is factor*(e rho eta^2)^(1/4) by default, and holds it to what
// the method can take.
func (r *Run) theta(factor, accuracy, rho, eta, most float64) float64 {
	theta := r.Float("theta", factor*portable.Pow((accuracy*eta)*(rho*eta), 0.25))
	if theta > most {
		r.Note("theta was lowered to the most that the method takes")
		r.resolve("theta", most)
	}
	return min(theta, most)
}

// epochLength is K. The proofs need it rounded down.
func epochLength(theta float64) int { return int(min(1/theta, 0x1p52)) }

func (r *Run) newEpoch(m mover, eta float64, length int) *epoch {
	return &epoch{mover: m, run: r, eta: eta, length: length, sum: r.Vector(), free: r.Vector(), shortest: math.Inf(1)}
}

func (e *epoch) restart() {
	e.stop()
	e.steps, e.travel, e.best, e.shortest = 0, 0, nil, math.Inf(1)
}

// step is move, and returns the norm of the gradient.
func (e *epoch) step(tolerance float64) float64 {
	earlier := e.sum
	if e.steps == 0 {
		earlier = nil
	} else if e.sum == e.best {
		e.sum, e.free = e.free, e.sum
	}
	at, moved := e.move(e.eta, tolerance, earlier, e.sum)
	e.travel += moved
	if speed := math.Sqrt(moved); e.steps >= e.length/2 && speed <= e.shortest {
		e.best, e.bestSteps, e.shortest = e.sum, e.steps+1, speed
	}
	e.steps++
	return at.Norm
}

// strayed reports whether the epoch may have left the ball of that radius, or the numbers.
func (e *epoch) strayed(radius float64) bool { return !(float64(e.steps)*e.travel <= radius*radius) }

// average stores the epoch's output, the mean of its points up to the shortest late step.
func (e *epoch) average(out *vector) { e.run.Combine(out, e.best.Times(1/float64(e.bestSteps))) }

// restartBeyond runs epochs until one stays within the bound to its end.
func (e *epoch) restartBeyond(bound float64) Status {
	r := e.run
	for e.steps < e.length {
		if e.step(r.Eps) <= r.Eps {
			return FirstOrder
		}
		if e.strayed(bound) {
			e.restart()
			r.Event(restartEvent)
		}
		r.Iterate()
	}
	e.average(r.X)
	return OwnRule
}

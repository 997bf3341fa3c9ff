package methods

import "math"

// epoch is Li and Lin's momentum between two restarts. It sums the points y, and keeps that sum
// as it stood at the shortest step in the second half of the epoch.
type epoch struct {
	*momentum
	// length is K, steps is k, and travel the sum of |v|^2.
	length, steps int
	travel        float64
	// best is the sum of the first bestSteps points, and shortest the speed there. While it is
	// the newest sum, the next one goes to the other vector, so that keeping it costs no copy.
	sums      [2]*vector
	best      *vector
	bestSteps int
	shortest  float64
}

// epochVectors counts X too.
const epochVectors = 5

func (r *Run) newEpoch(eta, theta float64) *epoch {
	if theta > 0.5 {
		r.Note("theta was lowered to 1/2")
		theta = 0.5
	}
	e := &epoch{momentum: r.newMomentum(eta, 1-theta), length: int(min(1/theta, 0x1p52)), sums: [2]*vector{r.Vector(), r.Vector()}}
	e.restart()
	return e
}

func (e *epoch) restart() {
	e.stop()
	e.steps, e.travel, e.best, e.shortest = 0, 0, nil, math.Inf(1)
}

// step takes one step, unless the gradient at y is within the tolerance: then X is left there.
func (e *epoch) step(tolerance float64) (stationary bool) {
	switch {
	case e.steps == 0:
		e.Keep, e.Earlier, e.Total = 0, e.point(), e.sums[0]
	case e.Total == e.best:
		e.sums[0], e.sums[1] = e.sums[1], e.sums[0]
		fallthrough
	default:
		e.Keep, e.Earlier, e.Total = 1, e.Total, e.sums[0]
	}
	if e.propose().Norm <= tolerance {
		e.settle()
		return true
	}
	e.accept()
	e.travel += e.Moved
	if e.steps >= e.length/2 && e.speed <= e.shortest {
		e.best, e.bestSteps, e.shortest = e.Total, e.steps+1, e.speed
	}
	e.steps++
	return false
}

// strayed reports whether the epoch may have left the ball of that radius, or the numbers.
func (e *epoch) strayed(radius float64) bool { return !(float64(e.steps)*e.travel <= radius*radius) }

// average stores the epoch's output, the mean of the points y up to the shortest late step.
func (e *epoch) average(out *vector) { e.run.Combine(out, e.best.Times(1/float64(e.bestSteps))) }

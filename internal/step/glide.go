package step

import (
	"math"

	"example.com/saddlebench/backends"
)

// Glide repeats the plain step that has just been taken, from x, and swaps x with s.Next each time. It
// returns how often, which is at most limit. S is left with the results of the last step that was taken.
//
// It is for points so short that a step takes less time than the tests around it, and takes no step on others.
// Nor does it take one at which a method or its oracle might have to act: f must be finite and above the floor,
// the gradient's norm finite and above the tolerance, and the step before must have made Progress.
func Glide(f *Formula, x *backends.Vector, s *Step, limit int64, floor, tolerance float64) (steps int64) {
	c := &f.bound
	if !c.fits(x, s, false) || s.Ahead != nil || c.direct == nil || f.Prepare != nil {
		return 0
	}
	c.scalars[0] = s.Rate
	for normBefore := math.Sqrt(s.Squared); steps < limit; steps++ {
		c.direct(&f.args, &f.sums)
		value, norm := f.total(f.sums[0]), math.Sqrt(f.sums[1])
		if !(floor < value && tolerance < norm && value+norm <= math.MaxFloat64 && Progress(s.F, normBefore, value, norm, s.Rate)) {
			break
		}
		x.Swap(s.Next)
		s.F, s.Squared, normBefore = value, f.sums[1], norm
	}
	return steps
}

// Progress reports whether a plain step of that rate has lowered the gradient's norm, or else has lowered f by more
// than half of what its slope promised. Such a step was neither too long nor too short to change the point.
func Progress(fBefore, normBefore, f, norm, rate float64) bool {
	return norm < normBefore || fBefore-f > rate*normBefore*normBefore/2
}

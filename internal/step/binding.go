package step

import "example.com/saddlebench/backends"

// stepScalars are Rate, Momentum and Keep. Every built-in step has room for all three.
const stepScalars = 3

// binding is the built-in step whose vectors are a formula's arguments at present. A method repeats
// its step on the same vectors, and at small n finding the kernel and checking them would take longer than
// the sweep. Swapping their contents leaves it valid, as the arguments point into the vectors themselves.
type binding struct {
	y, previous, next, ahead, earlier, total *backends.Vector
	leads, withValue                         bool

	fusion
	// scalars is where the step's own go.
	scalars *[stepScalars]float64
	// summarySums is the number of the kernel's last sums that summarise its leading output.
	summarySums int
}

func (c *binding) fits(y *backends.Vector, s *Step, withValue bool) bool {
	return c.y == y && c.next == s.Next && c.ahead == s.Ahead && c.previous == s.Previous && c.earlier == s.Earlier && c.total == s.Total &&
		c.leads == s.Leads && c.withValue == withValue && s.Own == nil
}

// bind makes a built-in step the formula's binding, and reports whether it could be fused.
func (f *Formula) bind(y *backends.Vector, s *Step, withValue bool) bool {
	vectorSpace, scalarSpace := [5]*backends.Vector{}, [stepScalars]float64{}
	step, vectors, _ := s.arguments(vectorSpace[:0], scalarSpace[:0])
	r := recipe{step: step, withValue: withValue, leads: s.Leads && f.summary.Kernel != nil}
	fused := f.fused(r, y.Len())
	if fused.kernel == nil || len(f.Scalars)+stepScalars > len(f.args.Scalars) {
		return false
	}
	f.setVectors(fused.kernel, y, vectors)
	f.bound = binding{
		y: y, previous: s.Previous, next: s.Next, ahead: s.Ahead, earlier: s.Earlier, total: s.Total, leads: s.Leads, withValue: withValue,
		fusion: fused, scalars: (*[stepScalars]float64)(f.args.Scalars[len(f.Scalars):]),
	}
	if r.leads {
		f.bound.summarySums = len(f.summary.Kernel.Sums)
	}
	return true
}

// takeBound takes the step that fits the binding.
func (f *Formula) takeBound(y *backends.Vector, s *Step) {
	c := &f.bound
	if s.Follows && s.summarised {
		f.useSummary(&s.summary)
	} else {
		f.prepare(y)
	}
	c.scalars[0], c.scalars[1], c.scalars[2] = s.Rate, s.Momentum, s.Keep
	f.run(c.fusion)
	s.F, s.Squared, s.Moved, s.Slope = f.total(f.sums[0]), f.sums[1], f.sums[2], f.sums[3]
	s.Follows, s.summarised = false, c.summarySums > 0
	for i := range c.summarySums {
		s.summary[i] = f.sums[len(c.kernel.Sums)-c.summarySums+i]
	}
}

// ValueAndStep returns f at s.Previous and takes the step, in one sweep. The step has an Ahead and no
// Total, and its four vectors are distinct. If the formula does not allow that, it does nothing and says so.
func ValueAndStep(f *Formula, y *backends.Vector, s *Step) (value float64, done bool) {
	if !f.bound.fits(y, s, true) && !f.bind(y, s, true) {
		return 0, false
	}
	f.prepare(s.Previous)
	offset := f.Offset
	copy(f.args.Scalars[len(f.Scalars)+stepScalars:], f.Scalars[f.constants():])
	f.takeBound(y, s)
	return offset + float64(f.Scale*f.sums[2+len(momentumKernel.Sums)]), true
}

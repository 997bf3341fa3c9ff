package methods

func init() {
	Register(Method{
		Name:      "ncg",
		Summary:   "nonlinear conjugate gradients, with Polak and Ribière's weight kept from going negative",
		Source:    "Polak and Ribière (1969), Note sur la convergence de méthodes de directions conjuguées",
		Guarantee: "f never rises",
		Options:   []Option{{Name: "eta", Takes: "positive", Default: "1", Help: "half of the first step that the line search tries"}},
		Notes: []string{
			"The direction and the line search (double the last step, then halve it until f falls by half of what the slope promises) follow Li and Lin's code. That code accepts the eleventh trial regardless; we stall after 60.",
			"The restart when the direction is not one of descent is recalled from Carmon et al.",
		},
		Vectors: Holds(4),
		Solve:   ncg,
	})
}

// mostTrials bounds a line search.
const mostTrials = 60

func ncg(r *Run) Status {
	g, d, spare := r.Vector(), r.Vector(), r.Vector()
	size, at := r.Float("eta", 1), r.Gradient(r.X, g)
	r.Combine(d, g.Times(-1))
	slope := -square(at.Norm)
	for !(at.Norm <= r.Eps) {
		size = r.halveUntilLower(spare, d, at.F, slope, 2*size)
		r.X.Swap(spare)
		r.Iterate()

		before := square(at.Norm)
		at = r.Gradient(r.X, spare)
		var dots [2]float64
		r.Dots(dots[:], spare, g, d)
		g.Swap(spare)
		squared := square(at.Norm)
		weight := max(0, (squared-dots[0])/before)
		if slope = weight*dots[1] - squared; !(slope < 0) {
			weight, slope = 0, -squared
			r.Event(restartEvent)
		}
		r.Combine(d, g.Times(-1), d.Times(weight))
	}
	return FirstOrder
}

// halveUntilLower sets next to X + size*d for the first size that gains half of what the slope
// along d promises, and returns that size.
func (r *Run) halveUntilLower(next, d *vector, f, slope, size float64) float64 {
	for range mostTrials + 1 {
		r.Combine(next, r.X.Times(1), d.Times(size))
		if atMost(r.Value(next), f+size/2*slope) {
			return size
		}
		size /= 2
	}
	r.Stall("no step along the direction lowers f")
	return size
}

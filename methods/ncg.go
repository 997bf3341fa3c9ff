package methods

import "math"

func init() {
	Register(Method{
		Name:      "ncg",
		Summary:   "nonlinear conjugate gradients, with Polak and Ribière's weight kept from going negative",
		Source:    "Polak and Ribière (1969), Note sur la convergence de méthodes de directions conjuguées",
		Guarantee: "f never rises",
		Options:   []Option{{Name: "eta", Takes: "positive", Default: "1", Help: "half of the first step that the line search tries"}},
		Notes: []string{
			unchecked + "all of it.",
			"The direction and the line search (double the last step, then halve it until f falls by half of what the slope promises) follow Li and Lin's code. That code accepts the eleventh trial regardless; we go on until a step changes nothing.",
			"It restarts from the gradient when the direction is not one of descent.",
		},
		Vectors: Holds(5),
		Solve:   ncg,
	})
}

// ncg keeps the opposite of its direction in d.
func ncg(r *Run) Status {
	g, d, spare, work := r.Vector(), r.Vector(), r.Vector(), r.Vector()
	size, l := r.Float("eta", 1), line{from: r.X, d: d, at: r.Gradient(r.X, g)}
	r.Copy(d, g)
	l.uphill = l.at.Norm
	for !(l.at.Norm <= r.Eps) {
		_, size = r.halveUntilLower(r.evaluate, l, spare, work, min(2*size, math.MaxFloat64))
		r.X.Swap(spare)
		r.Iterate()

		before := square(l.at.Norm)
		l.at = r.Gradient(r.X, spare)
		var dots [2]float64
		r.Dots(dots[:], spare, g, d)
		g.Swap(spare)
		weight := max(0, (square(l.at.Norm)-dots[0])/before)
		l.uphill = l.at.Norm + weight*dots[1]/l.at.Norm
		if !(l.uphill > 0) || math.IsInf(l.uphill, 1) {
			weight, l.uphill = 0, l.at.Norm
			r.Event(restartEvent)
		}
		r.Combine(d, g.Times(1), d.Times(weight))
	}
	return FirstOrder
}

package methods

import "math"

func init() {
	Register(Method{
		Name:      "pf-rhb",
		Summary:   "the heavy ball without friction, restarted by its own estimates of L and of the Hessian's continuity",
		Source:    "Marumo and Takeda (2024), Universal heavy-ball method for nonconvex optimization under Hölder continuous Hessians",
		Guarantee: "a first-order point in O(eps^-7/4) calls, knowing no constant; for a Hessian that is Hölder with exponent v, the power is -(4 + 3v)/(2 + 2v)",
		Options:   []Option{firstLOption},
		Notes: append([]string{
			"Its iterate, as traces and targets see it, is the lowest point evaluated so far. The metric `l` is the greatest estimate of L.",
		}, parameterFree...),
		Vectors: Holds(7),
		Solve:   pfRHB,
	})
}

// freeBall is the state of pf-rhb. X is the lowest point so far, to which lowest and gLowest belong.
type freeBall struct {
	*Run
	smoothness                    float64
	lowest                        Eval
	gLowest, x, g, v, mean, gMean *vector
	refused                       refusal
}

func pfRHB(r *Run) Status {
	b := freeBall{
		Run: r, smoothness: r.Float("l", 1e-3),
		gLowest: r.Vector(), x: r.Vector(), g: r.Vector(), v: r.Vector(), mean: r.Vector(), gMean: r.Vector(),
	}
	b.lowest = r.Gradient(r.X, b.gLowest)
	for peakL := (peak{name: "l"}); !(b.lowest.Norm <= r.Eps); r.Iterate() {
		if math.IsInf(b.smoothness, 1) {
			b.refused.stall(r)
		}
		peakL.report(r, b.smoothness)
		if !b.epoch() {
			r.Event(restartEvent)
		}
	}
	return FirstOrder
}

// visit evaluates a point, keeps it if it is the lowest, and reports whether the run is done.
func (b *freeBall) visit(point, g *vector, level float64) (at Eval, done bool) {
	at = b.Gradient(point, g)
	done = b.stopsAt(point, at, level)
	if done {
		b.lowest = at
	} else if b.measureStride(b.X, b.gLowest, b.lowest.F, point, g, at.F).rise() < 0 && at.Norm < math.Inf(1) {
		b.lowest = at
		b.Copy(b.X, point)
		b.Copy(b.gLowest, g)
	}
	return at, done
}

// epoch reports whether it has left X at a stationary point. The caller counts its last iteration.
func (b *freeBall) epoch() (done bool) {
	b.Copy(b.x, b.X)
	b.Copy(b.mean, b.X)
	b.Fill(b.v, 0)
	g, at, atMean := b.gLowest, b.lowest, b.lowest
	level, slope, travel, holder := at.F, 0.0, 0.0, 0.0
	for k := 1.0; ; k++ {
		speed := b.CombineNorm(b.v, b.v.Times(1), g.Times(-1/b.smoothness))
		before, slopeBefore := at, slope-float64(at.Norm/b.smoothness*at.Norm)
		b.Combine(b.x, b.x.Times(1), b.v.Times(1))
		g, travel = b.g, travel+square(speed)
		at, done = b.visit(b.x, g, level)
		if done {
			return true
		}
		slope = b.Dot(g, b.v)
		s := stride{before.F, at.F, slopeBefore, slope}
		if !s.gains(-slopeBefore-float64(b.smoothness/2*speed*speed)) || math.IsNaN(slope) {
			b.refused.refuse(at.F + at.Norm)
			b.smoothness *= 2
			return false
		}
		b.refused.accept(b.Run, s)
		excess := beyondRounding(at.F-before.F-float64((slopeBefore+slope)/2), at.F, before.F)
		holder = max(holder, ratio(3*excess, speed*speed), ratio(atMean.Norm-b.smoothness*speed/k, math.Sqrt(k*travel/8)))
		if !(8*k*(k+1)*holder <= 3*b.smoothness) {
			b.smoothness /= 10
			return false
		}
		b.Combine(b.mean, b.mean.Times(k/(k+1)), b.x.Times(1/(k+1)))
		atMean, done = b.visit(b.mean, b.gMean, level)
		if done {
			return true
		}
		b.Iterate()
	}
}

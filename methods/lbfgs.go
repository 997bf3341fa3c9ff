package methods

import (
	"errors"

	"example.com/saddlebench/internal/device"
)

const (
	usualPairs = 10
	// mostPairs bounds the tables of inner products, which grow as its square.
	mostPairs = 1000
)

func init() {
	Register(Method{
		Name:      "lbfgs",
		Summary:   "limited-memory BFGS with a Wolfe line search",
		Source:    "Liu and Nocedal (1989), On the limited memory BFGS method for large scale optimization",
		Guarantee: "f never rises",
		Options:   []Option{{Name: "pairs", Takes: "count", Default: "10", Help: "m, the pairs of a step and a change in the gradient that are kept; at most 1000"}},
		Notes: []string{
			unchecked + "all of it. It is the textbook form.",
			"The two-loop recursion runs on inner products, so that an iteration reads each stored vector twice.",
			"The line search is ours: the weak Wolfe conditions with 1e-4 and 0.9, by safeguarded cubic interpolation, in at most 60 trials.",
			"A pair with s.y <= 1e-10 |s| |y| is skipped. If a search fails the pairs are dropped, and if it fails without any the run has stalled.",
		},
		Check: func(o Options) error {
			if o.Int("pairs", usualPairs) > mostPairs {
				return errors.New("option pairs must be at most 1000")
			}
			return nil
		},
		Vectors: func(o Options) int { return 2*o.Int("pairs", usualPairs) + 5 },
		Solve:   lbfgs,
	})
}

func lbfgs(r *Run) Status {
	memory := r.newPairs(r.Int("pairs", usualPairs))
	g, wolfe := r.Vector(), wolfeSearch{run: r, d: r.Vector(), x: r.Vector(), g: r.Vector()}
	at := r.Gradient(r.X, g)
	for !(at.Norm <= r.Eps) {
		var slope float64
		device.Together(r.Backend, r.X.Len(), func() {
			slope = memory.direction(wolfe.d, g, at.Norm)
			wolfe.moveBy(1)
		})
		end, ok := wolfe.search(at.F, slope)
		if !ok {
			if memory.empty() && wolfe.refused.pending {
				wolfe.refused.stall(r)
			} else if memory.empty() {
				r.Stall("f falls along the gradient as far as the search reaches: it may have no lower bound")
			}
			memory.clear()
			r.Event(restartEvent)
			continue
		}
		r.X.Swap(wolfe.x)
		r.Iterate()
		at = end.Eval
		if at.Norm <= r.Eps {
			break
		}
		g.Swap(wolfe.g)
		memory.update(g, secant{d: wolfe.d, size: end.size, y: wolfe.g, dy: end.slope - slope})
	}
	return FirstOrder
}

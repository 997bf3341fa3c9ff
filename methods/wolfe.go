package methods

import "math"

// mostTrials bounds a search.
const mostTrials = 60

// wolfeSearch looks along d from X for a point that meets the weak Wolfe conditions. It leaves
// that point in x and its gradient in g.
type wolfeSearch struct {
	run     *Run
	d, x, g *vector
	// refused describes the last step that was too long.
	refused refusal
}

// trial is what is known at X + size*d.
type trial struct {
	Eval
	// rise is f there less f at X.
	size, slope, rise float64
}

// moveBy sets x to X + size*d.
func (w *wolfeSearch) moveBy(size float64) { w.run.Combine(w.x, w.run.X.Times(1), w.d.Times(size)) }

// search takes f and the slope along d at X. The first trial, X + d, is in x already.
func (w *wolfeSearch) search(f, slope float64) (end trial, ok bool) {
	const decrease, flattening = 1e-4, 0.9
	r := w.run
	w.refused = refusal{}
	short, long, size := trial{slope: slope}, trial{size: math.Inf(1)}, 1.0
	for i := 0; i < mostTrials && slope < 0; i++ {
		if i > 0 {
			w.moveBy(size)
		}
		t := trial{Eval: r.Gradient(w.x, w.g), size: size}
		t.slope = r.Dot(w.g, w.d)
		s, before := stride{f, t.F, size * slope, size * t.slope}, short
		t.rise = s.rise()
		switch {
		case !s.gains(-decrease*size*slope) || !(t.Norm < math.Inf(1)):
			long = t
			w.refused.refuse(t.F + t.Norm)
		case t.slope < flattening*slope && t.Norm > r.Eps:
			short = t
		default:
			return t, true
		}
		if width := long.size - short.size; math.IsInf(width, 1) {
			size = within(cubicMinimum(before, short), 2*size, 10*size, 10*size)
		} else {
			near := short.size + width/10
			size = within(cubicMinimum(short, long), near, long.size-width/10, near)
		}
	}
	return trial{}, false
}

// cubicMinimum returns the local minimum of the cubic that has the values and slopes of a and b,
// where a has the smaller size and a negative slope. It is NaN if there is none beyond a.
func cubicMinimum(a, b trial) float64 {
	width := b.size - a.size
	bend := a.slope + b.slope - 3*(b.rise-a.rise)/width
	root := math.Sqrt(square(bend) - float64(a.slope*b.slope))
	if size := b.size - width*(b.slope+root-bend)/(b.slope-a.slope+2*root); size > a.size {
		return size
	}
	return math.NaN()
}

package analysis

import (
	"slices"

	"example.com/saddlebench/bench/internal/chart"
	"example.com/saddlebench/bench/internal/runs"
	"example.com/saddlebench/bench/record"
)

// View is a curve as one line of a figure or one rival in a ranking.
type View struct {
	*runs.Curve
	// Title names the view in a row or a legend: its label, and its platform if that is needed.
	Title string
	// platform is set where seconds are shown.
	platform *runs.Platform
}

// runsAt returns the view's runs at size n, which for seconds are those of its platform.
func (v View) runsAt(n int) runs.Set {
	switch cell := v.At(n); {
	case cell == nil:
		return nil
	case v.platform != nil:
		return cell.On(v.platform).Runs
	default:
		return cell.Runs
	}
}

// Series returns the view as an empty series. One of Markers has a band.
func (v View) Series(kind chart.Kind) chart.Series {
	return chart.Series{Label: v.Title, Name: v.Label, Method: v.Method, Kind: kind, Band: kind == chart.Markers}
}

// CountCurves returns the curves that have runs, less those whose counts only repeat the same
// method's on another backend.
func CountCurves(s *runs.Study) (views []View) {
	for _, curve := range s.Curves {
		first := len(views)
		for first > 0 && views[first-1].Label == curve.Label {
			first--
		}
		if len(curve.Cells) == 0 || slices.ContainsFunc(views[first:], func(v View) bool { return covers(v.Curve, curve) }) {
			continue
		}
		// A GPU may repeat the counts of the processor, and go on to larger sizes.
		views = append(views[:first], slices.DeleteFunc(views[first:], func(v View) bool { return covers(curve, v.Curve) })...)
		views = append(views, View{Curve: curve, Title: curve.Label})
		if last := len(views) - 1; first < last {
			views[first].Title, views[last].Title = views[first].Name(), curve.Name()
		}
	}
	return views
}

// covers reports whether whole has every cell of part, with the same counts.
func covers(whole, part *runs.Curve) bool {
	return !slices.ContainsFunc(part.Cells, func(cell *runs.Cell) bool {
		twin := whole.At(cell.N)
		return twin == nil || !slices.EqualFunc(cell.Runs, twin.Runs, func(a, b *record.Record) bool {
			return a.Seed == b.Seed && a.Iterations == b.Iterations && a.GradEvals == b.GradEvals && a.FuncEvals == b.FuncEvals &&
				a.HessEvals == b.HessEvals && a.Status == b.Status && a.Verdict == b.Verdict
		})
	})
}

// timedCurves returns each curve once for every platform on which it was timed.
func timedCurves(s *runs.Study) (views []View) {
	for _, curve := range s.Curves {
		for _, platform := range curve.Platforms() {
			views = append(views, View{curve, curve.Label, platform})
		}
	}
	if len(platforms(views)) > 1 {
		for i, v := range views {
			views[i].Title += " on " + v.platform.Name
		}
	}
	return views
}

func platforms(views []View) []*runs.Platform {
	return Distinct(views, func(v View) *runs.Platform { return v.platform })
}

// on returns the views of one platform, under their plain labels.
func on(views []View, platform *runs.Platform) (kept []View) {
	for _, v := range views {
		if v.platform == platform {
			kept = append(kept, View{v.Curve, v.Label, platform})
		}
	}
	return kept
}

// LargestShared returns the largest size among those that the most views have.
func LargestShared(s *runs.Study, views []View, has func(View, *runs.Cell) bool) (size int, ok bool) {
	counts := map[int]int{}
	for _, v := range views {
		for _, cell := range v.Cells {
			if has(v, cell) {
				counts[cell.N]++
			}
		}
	}
	for _, n := range s.Sizes {
		if counts[n] >= counts[size] {
			size = n
		}
	}
	return size, len(counts) > 0
}

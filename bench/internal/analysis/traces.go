package analysis

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"sort"

	"example.com/saddlebench/bench/internal/chart"
	"example.com/saddlebench/bench/internal/document"
	"example.com/saddlebench/bench/internal/runs"
	"example.com/saddlebench/bench/record"
)

const (
	// maxTraced is the most seeds behind one curve, and tracePlaces the points of their median.
	maxTraced   = 201
	tracePlaces = 100
	// blowUp is how far from its start f may go and still set an axis, where no run has lowered it.
	blowUp = 1e3
)

// clock is what a trace can be plotted against.
type clock struct {
	Quantity
	at func(*record.Record, record.TracePoint) float64
}

var (
	clocks = []clock{
		{oracleCalls, func(_ *record.Record, p record.TracePoint) float64 { return float64(p.Calls) }},
		{seconds, func(_ *record.Record, p record.TracePoint) float64 { return p.Seconds }},
		{Iterations, func(_ *record.Record, p record.TracePoint) float64 { return float64(p.Iteration) }},
	}
	// A trace has no count of samples, so a run's are spread evenly over its calls.
	epochClock = clock{epochs, func(r *record.Record, p record.TracePoint) float64 {
		return epochsOf(r) * float64(p.Calls) / float64(max(1, r.Calls()))
	}}
)

// clocksFor returns the clock of the measure that was asked for, or else all that the study has.
func clocksFor(s *runs.Study, chosen []Quantity) []clock {
	all := clocks
	if hasEpochs(s) {
		all = append([]clock{epochClock}, clocks...)
	}
	if i := slices.IndexFunc(all, func(c clock) bool { return chosen != nil && c.is(chosen[0]) }); i >= 0 {
		return all[i : i+1]
	}
	return all
}

func hasTrace(r *record.Record) bool { return r.Trace != nil }

// traceFigures plots f and the gradient norm at the largest size.
func traceFigures(s *runs.Study, chosen ...Quantity) (blocks []document.Block) {
	for _, x := range clocksFor(s, chosen) {
		views := x.views(s)
		n, ok := LargestShared(s, views, func(v View, cell *runs.Cell) bool { return v.runsAt(cell.N).Count(hasTrace) > 0 })
		if !ok {
			continue
		}
		title := fmt.Sprintf("%s, n = %s", StudyTitle(s), size(n))
		over := "in one run of each method."
		if slices.ContainsFunc(views, func(v View) bool { return v.runsAt(n).Count(hasTrace) > 1 }) {
			over = "as the median over seeds, with their middle half as a band, until half of the runs have ended."
		}
		add := func(what, subject string, draw func(traced) chart.Chart) {
			blocks = append(blocks, document.Figure{
				Name: s.Name() + " " + what + " by " + x.name, Panel: "traces", Choice: what + " by " + x.name, Main: len(s.Sizes) == 1,
				Caption: fmt.Sprintf("%s against %s, %s", subject, x.name, over),
				Chart:   func() chart.Chart { return draw(loadTraces(title, x, views, n)) },
			})
		}
		add("f", "Objective", traced.valueChart)
		add("gradient norm", "Gradient norm", func(t traced) chart.Chart {
			return t.chart(chart.Axis{Label: "gradient norm", Log: true}, func(_ course, p record.TracePoint) float64 { return float64(p.GradNorm) })
		})
	}
	return blocks
}

// course is one run with its trace loaded.
type course struct {
	*record.Record
	trace *record.Trace
}

// traced is what one figure of traces shows: for each view, its courses.
type traced struct {
	title   string
	x       clock
	views   []View
	courses [][]course
}

func loadTraces(title string, x clock, views []View, n int) traced {
	t := traced{title: title, x: x}
	for _, v := range views {
		var courses []course
		for _, r := range v.runsAt(n) {
			if len(courses) == maxTraced {
				break
			}
			if trace := r.Trace.Load(); trace != nil && len(trace.Points) > 1 {
				courses = append(courses, course{Record: r, trace: trace})
			}
		}
		if courses != nil {
			t.views, t.courses = append(t.views, v), append(t.courses, courses)
		}
	}
	return t
}

type reading func(course, record.TracePoint) float64

// extent returns the range of a reading over the points at which a run has not blown up. Those are
// where f is no further from its start than the best run that did not break has brought it.
func (t traced) extent(value reading) (least, most float64) {
	all := slices.Concat(t.courses...)
	var drop float64
	for _, c := range all {
		for _, p := range c.trace.Points {
			if fall := float64(c.trace.Points[0].F - p.F); fall > drop && !runs.Broke(c.Record) {
				drop = fall
			}
		}
	}
	least, most = math.Inf(1), math.Inf(-1)
	for _, c := range all {
		start := float64(c.trace.Points[0].F)
		reach := cmp.Or(drop, blowUp*max(1, math.Abs(start)))
		for _, p := range c.trace.Points {
			if y := value(c, p); !math.IsNaN(y-y) && math.Abs(float64(p.F)-start) <= reach {
				least, most = min(least, y), max(most, y)
			}
		}
	}
	return least, most
}

// valueChart plots f less its known minimum, or else f, on a logarithmic scale if it spans one.
func (t traced) valueChart() chart.Chart {
	gap := func(c course, p record.TracePoint) float64 { return float64(p.F - c.Minimum) }
	if !slices.ContainsFunc(slices.Concat(t.courses...), func(c course) bool { return !c.Minimum.Finite() }) {
		if least, most := t.extent(gap); most > 0 && most > 10*least {
			return t.chart(chart.Axis{Label: "f − min f", Log: true}, gap)
		}
	}
	f := func(_ course, p record.TracePoint) float64 { return float64(p.F) }
	least, most := t.extent(f)
	return t.chart(chart.Axis{Label: "f", Log: least >= 0 && most > 10*least}, f)
}

func (t traced) chart(y chart.Axis, value reading) chart.Chart {
	c := chart.Chart{Title: t.title, X: chart.Axis{Label: t.x.name}, Y: y}
	if t.views == nil {
		return c
	}
	c.Y.Floor, c.Y.Ceiling = t.extent(value)
	ends := make([]float64, len(t.views))
	for i, courses := range t.courses {
		var own []float64
		for _, course := range courses {
			own = append(own, t.x.at(course.Record, course.trace.Points[len(course.trace.Points)-1]))
		}
		slices.Sort(own)
		ends[i] = own[len(own)/2]
	}
	// Runs of very different lengths only show together on a logarithmic scale.
	sorted := slices.Sorted(slices.Values(ends))
	typical := sorted[(len(sorted)-1)/2]
	c.X.Log = typical > 0 && sorted[len(sorted)-1] > 20*typical

	for i, v := range t.views {
		series, courses := v.Series(chart.Curve), t.courses[i]
		if broke := slices.DeleteFunc(slices.Clone(courses), func(c course) bool { return !runs.Broke(c.Record) }); 2*len(broke) >= len(courses) {
			series.Label += " (" + string(broke[0].Status) + ")"
		}
		series.Band = len(courses) > 1
		if series.Band {
			series.Points = t.median(courses, value, ends[i], c.X.Log, y.Log)
		} else {
			series.Points = t.points(courses[0], value)
			for _, e := range courses[0].trace.Events {
				series.Events = append(series.Events, chart.Event{Kind: e.Kind, X: t.x.at(courses[0].Record, moment(e))})
			}
		}
		c.Series = append(c.Series, series)
	}
	return c
}

func (t traced) points(c course, value reading) (points []chart.Point) {
	steps := slices.DeleteFunc(slices.Clone(c.trace.Events), func(e record.Event) bool { return e.Kind != "curvature-step" })
	for i, p := range c.trace.Points {
		// A search leaves the iterate where it is, and no point in the trace, until its step.
		for ; len(steps) > 0 && steps[0].Iteration < p.Iteration; steps = steps[1:] {
			if at := t.x.at(c.Record, moment(steps[0])); i > 0 && at <= t.x.at(c.Record, p) {
				points = append(points, chart.Point{X: at, Y: points[len(points)-1].Y})
			}
		}
		points = append(points, chart.Point{X: t.x.at(c.Record, p), Y: value(c, p)})
	}
	return points
}

func moment(e record.Event) record.TracePoint {
	return record.TracePoint{Iteration: e.Iteration, Calls: e.Calls, Seconds: e.Seconds}
}

// median reads every course at the same places up to end, and returns their quartiles there.
func (t traced) median(courses []course, value reading, end float64, logX, logY bool) []chart.Point {
	lines, first := make([][]chart.Point, len(courses)), end
	for i, c := range courses {
		lines[i] = slices.DeleteFunc(t.points(c, value), func(p chart.Point) bool { return math.IsNaN(p.Y) })
		if runs.Broke(c.Record) { // It is worse than any other from then on.
			lines[i] = append(lines[i], chart.Point{X: t.x.at(c.Record, c.trace.Points[len(c.trace.Points)-1]), Y: math.Inf(1)})
		}
		if j := slices.IndexFunc(lines[i], func(p chart.Point) bool { return p.X > 0 }); j >= 0 {
			first = min(first, lines[i][j].X)
		}
	}
	points := make([]chart.Point, tracePlaces+1)
	for place := range points {
		share := float64(place) / tracePlaces
		x := end * share
		if logX && first > 0 {
			x = end * math.Pow(first/end, 1-share)
		}
		values := make([]float64, len(lines))
		for i, line := range lines {
			values[i] = interpolate(line, x, logY)
		}
		points[place] = middleHalf(x, values)
	}
	return points
}

// middleHalf returns the median of the values that are known, with a band that leaves out a quarter at each end.
func middleHalf(x float64, values []float64) chart.Point {
	values = slices.DeleteFunc(values, math.IsNaN)
	n := len(values)
	if n == 0 {
		return chart.Point{X: x, Y: math.NaN()}
	}
	slices.Sort(values)
	return chart.Point{X: x, Y: values[(n-1)/2]/2 + values[n/2]/2, Low: values[n/4], High: values[n-1-n/4]}
}

// interpolate returns the height of a line at x, which past its end is its last.
func interpolate(line []chart.Point, x float64, logY bool) float64 {
	next := sort.Search(len(line), func(i int) bool { return line[i].X > x })
	if next == 0 {
		return math.NaN()
	}
	from := line[next-1]
	if next == len(line) || math.IsInf(from.Y+line[next].Y, 0) {
		return from.Y
	}
	to := line[next]
	share := (x - from.X) / (to.X - from.X)
	if logY && from.Y > 0 && to.Y > 0 {
		return from.Y * math.Pow(to.Y/from.Y, share)
	}
	return from.Y + share*(to.Y-from.Y)
}

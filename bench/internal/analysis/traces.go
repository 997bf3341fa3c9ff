package analysis

import (
	"fmt"
	"math"
	"slices"

	"example.com/saddlebench/bench/internal/chart"
	"example.com/saddlebench/bench/internal/document"
	"example.com/saddlebench/bench/internal/runs"
	"example.com/saddlebench/bench/record"
)

// clock is what a trace can be plotted against.
type clock struct {
	name string
	of   func(record.TracePoint) float64
}

var (
	byCalls      = clock{"oracle calls", func(p record.TracePoint) float64 { return float64(p.Calls) }}
	byIterations = clock{"iterations", func(p record.TracePoint) float64 { return float64(p.Iteration) }}
	bySeconds    = clock{"seconds", func(p record.TracePoint) float64 { return p.Seconds }}
)

// course is one traced run of a curve.
type course struct {
	view
	run *record.Record
}

// traceFigures plots f and the gradient norm of one run of each method, at the largest size.
func traceFigures(s *runs.Study) (blocks []document.Block) {
	for _, x := range []clock{byCalls, bySeconds, byIterations} {
		views := countCurves(s)
		if x.name == bySeconds.name {
			views = timedCurves(s)
		}
		n, ok := largestShared(s, views, func(v view, cell *runs.Cell) bool { return firstTraced(v, cell) != nil })
		if !ok {
			continue
		}
		var courses []course
		for _, v := range views {
			if r := firstTraced(v, v.At(n)); r != nil {
				courses = append(courses, course{v, r})
			}
		}
		title := fmt.Sprintf("%s, n = %s", studyTitle(s), size(n))
		seeds := list(distinct(courses, func(c course) string { return fmt.Sprint(c.run.Seed) }))
		blocks = append(blocks, document.Figure{
			Name:    s.Name() + " f by " + x.name,
			Caption: fmt.Sprintf("Objective against %s in one run of each method (seed %s).", x.name, seeds),
			Chart:   func() chart.Chart { return valueChart(title, x, courses) },
		}, document.Figure{
			Name:    s.Name() + " gradient norm by " + x.name,
			Caption: fmt.Sprintf("Gradient norm against %s in one run of each method (seed %s).", x.name, seeds),
			Chart: func() chart.Chart {
				return traceChart(title, x, chart.Axis{Label: "gradient norm", Log: true}, courses,
					func(_ *record.Record, p record.TracePoint) float64 { return float64(p.GradNorm) })
			},
		})
	}
	return blocks
}

// firstTraced returns the traced run of the lowest seed, whatever its outcome, or nil.
func firstTraced(v view, cell *runs.Cell) (first *record.Record) {
	if cell == nil {
		return nil
	}
	set := cell.Runs
	if v.platform != nil {
		set = cell.On(v.platform).Runs
	}
	for _, r := range set {
		if r.Trace != nil && len(r.Trace.Points) > 1 && (first == nil || r.Seed < first.Seed) {
			first = r
		}
	}
	return first
}

// valueChart plots f less its known minimum, or else f, on a logarithmic scale if it spans one.
func valueChart(title string, x clock, courses []course) chart.Chart {
	if !slices.ContainsFunc(courses, func(c course) bool { return !c.run.Minimum.Finite() }) {
		gap := traceChart(title, x, chart.Axis{Label: "f − min f", Log: true}, courses,
			func(r *record.Record, p record.TracePoint) float64 { return float64(p.F - r.Minimum) })
		if least, most := valueRange(gap.Series); most > 0 && most > 10*least {
			return gap
		}
	}
	c := traceChart(title, x, chart.Axis{Label: "f"}, courses, func(_ *record.Record, p record.TracePoint) float64 { return float64(p.F) })
	least, most := valueRange(c.Series)
	c.Y.Log = least >= 0 && most > 10*least
	return c
}

func valueRange(series []chart.Series) (least, most float64) {
	least, most = math.Inf(1), math.Inf(-1)
	for _, s := range series {
		for _, p := range s.Points {
			if !math.IsNaN(p.Y) && !s.Runaway {
				least, most = min(least, p.Y), max(most, p.Y)
			}
		}
	}
	return least, most
}

func traceChart(title string, x clock, y chart.Axis, courses []course, value func(*record.Record, record.TracePoint) float64) chart.Chart {
	c := chart.Chart{Title: title, X: chart.Axis{Label: x.name}, Y: y}
	var lengths []float64
	for _, course := range courses {
		series := chart.Series{Label: course.name, Method: course.Method, Kind: chart.Curve}
		if series.Runaway = runs.Broke(course.run); series.Runaway {
			series.Label += " (" + string(course.run.Status) + ")"
		}
		for _, p := range course.run.Trace.Points {
			series.Points = append(series.Points, chart.Point{X: x.of(p), Y: value(course.run, p)})
		}
		for _, e := range course.run.Trace.Events {
			at := x.of(record.TracePoint{Iteration: e.Iteration, Calls: e.Calls, Seconds: e.Seconds})
			series.Events = append(series.Events, chart.Event{Kind: e.Kind, X: at})
		}
		c.Series, lengths = append(c.Series, series), append(lengths, series.Points[len(series.Points)-1].X)
	}
	// Runs of very different lengths only show together on a logarithmic scale.
	slices.Sort(lengths)
	typical := lengths[(len(lengths)-1)/2]
	c.X.Log = typical > 0 && lengths[len(lengths)-1] > 20*typical
	return c
}

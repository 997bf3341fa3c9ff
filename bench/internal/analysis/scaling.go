package analysis

import (
	"math"

	"example.com/saddlebench/bench/internal/chart"
	"example.com/saddlebench/bench/internal/document"
	"example.com/saddlebench/bench/internal/runs"
	"example.com/saddlebench/bench/internal/stats"
)

// maxLines is the most timed curves in one figure before each platform gets its own.
const maxLines = 12

// scalingFigures plots cost against n: the cost of the goal, or on a fixed budget that of one call.
func scalingFigures(s *runs.Study) (blocks []document.Block) {
	if len(s.Sizes) < 2 {
		return nil
	}
	budgeted := fixedBudget(s)
	add := func(what, where, caption string, views []view, of func(view, *runs.Cell) stats.Estimate) {
		blocks = append(blocks, document.Figure{
			Name: s.Name() + " " + what + where + " by n", Caption: caption + " " + bandNote(s),
			Chart: func() chart.Chart { return scalingChart(studyTitle(s)+where, what, views, of) },
		})
	}
	count := func(m runs.Measure, caption string) {
		add(m.Name, "", caption, countCurves(s), func(_ view, c *runs.Cell) stats.Estimate { return c.Runs.ToSolve(m).Median() })
	}
	timed := func(where string, views []view) {
		if budgeted {
			add("seconds per call", where, "Seconds for one oracle call, with the method's own work.", views,
				func(v view, c *runs.Cell) stats.Estimate { return c.On(v.platform).PerCall() })
			return
		}
		add("seconds", where, "Seconds to reach the goal.", views,
			func(v view, c *runs.Cell) stats.Estimate { return c.On(v.platform).ToSolve().Median() })
	}

	if budgeted {
		add("final gradient norm", "", "Gradient norm when the run stopped.", countCurves(s),
			func(_ view, c *runs.Cell) stats.Estimate { return c.Runs.Median(finalGradient) })
	} else {
		count(runs.OracleCalls, "Gradient and function calls to reach "+goal(s)+".")
	}
	if views := timedCurves(s); len(views) > 0 && len(views) <= maxLines && len(platforms(views)) > 1 {
		timed("", views)
	} else {
		for _, platform := range platforms(views) {
			timed(" on "+platform.Name, on(views, platform))
		}
	}
	if !budgeted {
		count(runs.GradientCalls, "Gradient calls alone.")
		count(runs.Iterations, "Iterations to reach the goal.")
	}
	return blocks
}

func bandNote(s *runs.Study) string {
	if fewest, _ := seedRange(s); fewest < stats.MinSample {
		return "Medians; with too few seeds for a 95% interval, the band is their range."
	}
	return "Medians with 95% intervals."
}

func scalingChart(title, what string, views []view, of func(view, *runs.Cell) stats.Estimate) chart.Chart {
	c := chart.Chart{Title: title, X: chart.Axis{Label: "dimension n", Log: true}, Y: chart.Axis{Label: what, Log: true}}
	for _, v := range views {
		series := chart.Series{Label: v.name, Method: v.Method, Band: true}
		shown := false
		for _, cell := range v.Cells {
			if e := of(v, cell); e.N > 0 {
				series.Points = append(series.Points, estimatePoint(float64(cell.N), e))
				shown = shown || !math.IsInf(e.Median.X, 1)
			}
		}
		if !shown {
			series.Label += " (never)"
		}
		c.Series = append(c.Series, series)
	}
	return c
}

func estimatePoint(x float64, e stats.Estimate) chart.Point {
	return chart.Point{
		X: x, Y: e.Median.X, Low: e.Low.X, High: max(e.High.X, e.Median.X),
		Censored: !e.Known() && !math.IsInf(e.Median.X, 1), Open: e.Known() && e.High.Censored,
	}
}

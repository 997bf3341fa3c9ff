package analysis

import (
	"math"
	"slices"

	"example.com/saddlebench/bench/internal/chart"
	"example.com/saddlebench/bench/internal/document"
	"example.com/saddlebench/bench/internal/growth"
	"example.com/saddlebench/bench/internal/runs"
	"example.com/saddlebench/bench/internal/stats"
)

const (
	// maxLines is the most timed curves in one figure before each platform gets its own.
	maxLines = 12
	// linearSpread is how far the dearest method may lie above the middle one on a linear axis.
	linearSpread = 20
)

// scalingFigures plots each quantity against n.
func scalingFigures(s *runs.Study, quantities ...Quantity) (blocks []document.Block) {
	if len(s.Sizes) < 2 {
		return nil
	}
	for _, q := range quantities {
		sides := sidesOf(q, s)
		if views := q.views(s); len(sides) > 1 && len(views) <= maxLines {
			sides = []side{{views: views}}
		}
		for _, side := range sides {
			where := ""
			if side.name != "" {
				where = " on " + side.name
			}
			blocks = append(blocks, document.Figure{
				Name: s.Name() + " " + q.name + where + " by n", Panel: "by n", Choice: q.name + where, Main: true,
				Caption: document.Capital(q.title(s)) + ". " + bandNote(s),
				Chart:   func() chart.Chart { return scalingChart(StudyTitle(s)+where, q, side.views) },
			})
		}
	}
	return blocks
}

func bandNote(s *runs.Study) string {
	if fewest, _ := seedRange(s); fewest < stats.MinSample {
		return "Medians; with too few seeds for a 95% interval, the band is their range."
	}
	return "Medians with 95% intervals."
}

// scalingChart has a logarithmic n. The cost is linear, which makes a logarithmic law a straight
// line, unless it grows as a power or the methods lie too far apart.
func scalingChart(title string, q Quantity, views []View) chart.Chart {
	c := chart.Chart{Title: title, X: chart.Axis{Label: "dimension n", Log: true}, Y: chart.Axis{Label: q.name, Zero: !q.signed}}
	var ends []float64
	for _, v := range views {
		series := v.Series(chart.Markers)
		end := math.Inf(1)
		for _, cell := range v.Cells {
			if e := q.median(v, cell.N); e.N > 0 {
				series.Points = append(series.Points, EstimatePoint(float64(cell.N), e))
				if !math.IsInf(e.Median.X, 1) {
					end = e.Median.X
				}
			}
		}
		if math.IsInf(end, 1) {
			series.Label += " (never)"
		} else if end != 0 {
			ends = append(ends, end)
		}
		c.Series = append(c.Series, series)
		c.Y.Log = c.Y.Log || q.timed || q.toGoal && steep(growth.Describe(growthPoints(q, v)))
	}
	slices.Sort(ends)
	if last := len(ends) - 1; last > 0 && ends[0] > 0 && ends[last] > linearSpread*ends[last/2] {
		c.Y.Log = true
	}
	return c
}

// EstimatePoint returns a median as a point of a chart, with its band.
func EstimatePoint(x float64, e stats.Estimate) chart.Point {
	return chart.Point{
		X: x, Y: e.Median.X, Low: e.Low.X, High: max(e.High.X, e.Median.X),
		Censored: !e.Known() && !math.IsInf(e.Median.X, 1), Open: e.Known() && e.High.Censored,
	}
}

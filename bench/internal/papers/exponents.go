package papers

import (
	"cmp"
	"math"
	"slices"

	"example.com/saddlebench/bench/internal/analysis"
	"example.com/saddlebench/bench/internal/chart"
	"example.com/saddlebench/bench/internal/document"
	"example.com/saddlebench/bench/internal/growth"
	"example.com/saddlebench/bench/internal/runs"
	"example.com/saddlebench/bench/internal/stats"
	"example.com/saddlebench/bench/record"
)

// This file has what the tests of a proved exponent share.

// sweep is the cost of one method at each value of something in its bound, such as 1/eps.
type sweep struct {
	analysis.View
	proved string
	n      int
	points []growth.Point
}

// add keeps the points in order, and only the first of each size.
func (s *sweep) add(p growth.Point) {
	if i, taken := slices.BinarySearchFunc(s.points, p, func(a, b growth.Point) int { return cmp.Compare(a.Size, b.Size) }); !taken {
		s.points = slices.Insert(s.points, i, p)
	}
}

// callsToStop is censored wherever the budget ended a run, even at a small gradient, since the
// bounds are on the calls until the method itself stops.
func callsToStop(set runs.Set) stats.Sample {
	values := make([]stats.Value, len(set))
	for i, r := range set {
		values[i] = stats.Value{X: float64(r.Calls()), Censored: r.Status == record.Budget}
		if !values[i].Censored && !r.Reached() {
			values[i] = stats.Value{X: math.Inf(1), Censored: true}
		}
	}
	return stats.NewSample(values)
}

// lastSlope is the exponent between the last two points.
func (s sweep) lastSlope() document.Cell {
	if len(s.points) < 2 {
		return document.Unmeasured
	}
	looser, tighter := s.points[len(s.points)-2], s.points[len(s.points)-1]
	from, to := looser.Cost.Median(), tighter.Cost.Median()
	if !from.Known() || !to.Known() || from.Median.X == 0 {
		return document.Unmeasured
	}
	return document.Number(math.Log(to.Median.X/from.Median.X)/math.Log(tighter.Size/looser.Size), document.Decimals(2))
}

func (s sweep) callsAt(size float64) document.Cell {
	var e stats.Estimate
	if i := slices.IndexFunc(s.points, func(p growth.Point) bool { return p.Size == size }); i >= 0 {
		e = s.points[i].Cost.Median()
	}
	return document.Median(e, document.Count)
}

func exponentChart(title, x string, sweeps []sweep) chart.Chart {
	c := chart.Chart{Title: title, X: chart.Axis{Label: x, Log: true}, Y: chart.Axis{Label: runs.OracleCalls.Name, Log: true}}
	for _, s := range sweeps {
		series := s.Series(chart.Markers)
		for _, p := range s.points {
			series.Points = append(series.Points, analysis.EstimatePoint(p.Size, p.Cost.Median()))
		}
		c.Series = append(c.Series, series)
	}
	return c
}

package analysis

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"example.com/saddlebench/bench/internal/chart"
	"example.com/saddlebench/bench/internal/document"
	"example.com/saddlebench/bench/internal/runs"
	"example.com/saddlebench/bench/internal/stats"
)

func init() { Register("distribution", DistributionSections) }

// DistributionSections shows how the cost of the goal is spread over many seeds. A part of the
// suite that runs on a fixed budget, or on few seeds, gets its table and its traces.
func DistributionSections(data *runs.Data) (sections []document.Section) {
	for _, s := range data.Studies {
		if len(s.Sizes) == 0 {
			sections = append(sections, document.Section{Title: StudyTitle(s), Blocks: tuningBlocks(s)})
			continue
		}
		blocks := RankingFinding(s, headline(s)...)
		if _, seeds := seedRange(s); seeds >= stats.MinSample && s.Count(runs.Solved) > 0 {
			for _, n := range s.Sizes {
				blocks = append(blocks, distributionBlocks(s, n)...)
			}
		} else {
			blocks = append(blocks, mainTables(s, headline(s)...)...)
		}
		sections = append(sections, document.Section{Title: StudyTitle(s), Blocks: slices.Concat(blocks, tuningBlocks(s), traceFigures(s))})
	}
	return append(sections, document.Section{Blocks: TroubleFindings(data)})
}

func distributionBlocks(s *runs.Study, n int) []document.Block {
	var tables, figures []document.Block
	for _, m := range []runs.Measure{runs.Iterations, runs.OracleCalls} {
		t := document.Table{
			Name:    fmt.Sprintf("%s n %s distribution of %s", s.Name(), size(n), m.Name),
			Title:   fmt.Sprintf("Distribution of %s to reach %s at n = %s", m.Name, goal(s), size(n)),
			Columns: append(document.LabelColumns("method"), document.NumericColumns("solved", "10%", "25%", "median", "75%", "90%")...),
			Notes:   []string{intervalNote(s) + " Runs that missed the goal, or stopped at a saddle, rank last."},
		}
		var curves []cumulative
		for _, v := range CountCurves(s) {
			if cell := v.At(n); cell != nil {
				sample := cell.Runs.ToSolve(m)
				t.Rows = append(t.Rows, []document.Cell{
					document.Label(v.Title), document.Share(len(sample.Exact()), sample.Len()), percentile(sample, 10), percentile(sample, 25),
					document.Estimate(sample.Median(), document.Count), percentile(sample, 75), percentile(sample, 90),
				})
				curves = append(curves, cumulative{v, sample.Exact(), sample.Len()})
			}
		}
		tables = append(tables, t)
		figures = append(figures, document.Figure{
			Name:  fmt.Sprintf("%s n %s distribution of %s", s.Name(), size(n), m.Name),
			Panel: "distribution at " + size(n), Choice: m.Name, Main: true,
			Caption: fmt.Sprintf("The share of seeds that reached %s within so many %s.", goal(s), m.Name),
			Chart: func() chart.Chart {
				return cumulativeChart(StudyTitle(s)+", n = "+size(n), m.Name, "share of runs at the goal", curves)
			},
		})
	}
	return append(tables, figures...)
}

// percentile returns the least cost within which that percentage of the runs succeeded.
func percentile(sample stats.Sample, percent int) document.Cell {
	rank := (sample.Len()*percent+99)/100 - 1
	return document.Estimate(stats.Estimate{Median: sample.Rank(rank), N: 1}, document.Count)
}

// cumulative is the sorted costs of the successes among total attempts.
type cumulative struct {
	View
	sorted []float64
	total  int
}

func cumulativeChart(title, x, y string, curves []cumulative) chart.Chart {
	from, to := math.Inf(1), 0.0
	for _, c := range curves {
		if len(c.sorted) > 0 {
			from, to = min(from, cmp.Or(c.sorted[0], 1)), max(to, cmp.Or(c.sorted[len(c.sorted)-1], 1))
		}
	}
	if to == 0 {
		return chart.Chart{}
	}
	plot := chart.Chart{Title: title, X: chart.Axis{Label: x, Log: true}, Y: chart.Axis{Label: y, Min: -0.03, Max: 1.03}}
	for _, c := range curves {
		series := c.Series(chart.Steps)
		series.Points = chart.Cumulative(c.sorted, c.total, from, 1.2*to)
		plot.Series = append(plot.Series, series)
	}
	return plot
}

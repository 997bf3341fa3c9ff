package analysis

import (
	"fmt"

	"example.com/saddlebench/bench/internal/chart"
	"example.com/saddlebench/bench/internal/document"
	"example.com/saddlebench/bench/internal/runs"
	"example.com/saddlebench/bench/internal/stats"
	"example.com/saddlebench/bench/record"
)

func init() { register("finders", special{sections: finderSections, alone: true}) }

// finderSections compares runs of the method "find", which have an answer in place of a goal.
func finderSections(data *runs.Data) (sections []document.Section) {
	for _, s := range data.Studies {
		views := finderViews(s)
		n, ok := largestShared(s, views, func(view, *runs.Cell) bool { return true })
		if !ok {
			continue
		}
		finding := fmt.Sprintf("%s: a direction was found in %d of %s.", s.Name(), s.Count(found),
			document.Plural(s.Count(func(*record.Record) bool { return true }), "run"))
		finding += fmt.Sprintf(" Median oracle calls at n = %s: %s", size(n), ranking(views, n, document.Count, searchCalls))
		sections = append(sections, document.Section{Title: studyTitle(s), Blocks: []document.Block{
			document.Finding(finding),
			bySize(s, views, "Runs that found a direction", "A direction counts if its measured curvature is at most -gamma/5.",
				func(_ view, c *runs.Cell) document.Cell { return document.Share(c.Runs.Count(found), len(c.Runs)) }),
			bySize(s, views, "Oracle calls of one search, whatever its answer", intervalNote(s),
				func(v view, c *runs.Cell) document.Cell { return document.Estimate(searchCalls(v, c), document.Count) }),
			document.Figure{
				Name: s.Name() + " calls by n", Caption: "Gradient and function calls of one search. " + bandNote(s),
				Chart: func() chart.Chart { return scalingChart(studyTitle(s), runs.OracleCalls.Name, views, searchCalls) },
			},
		}})
	}
	return append(sections, document.Section{Blocks: brokenFinding(data)})
}

// finderViews names each curve's finder as its method, so that each gets a colour.
func finderViews(s *runs.Study) []view {
	views := countCurves(s)
	for i, v := range views {
		if finder := v.Cells[0].Runs[0].MethodResolved["finder"]; finder != "" {
			views[i].Curve = new(*v.Curve)
			views[i].Method = finder
		}
	}
	return views
}

func found(r *record.Record) bool { return r.Metrics["found"] == 1 }

func searchCalls(_ view, c *runs.Cell) stats.Estimate { return c.Runs.Median(runs.OracleCalls.Of) }

// bySize returns a table with a row for each finder and a column for each size.
func bySize(s *runs.Study, views []view, title, note string, of func(view, *runs.Cell) document.Cell) document.Table {
	t := document.Table{Title: title, Columns: labelColumns("finder"), Notes: []string{note}}
	for _, n := range s.Sizes {
		t.Columns = append(t.Columns, numericColumns("n = "+size(n))...)
	}
	for _, v := range views {
		row := []document.Cell{document.Label(v.name)}
		for _, n := range s.Sizes {
			cell := unmeasured
			if at := v.At(n); at != nil {
				cell = of(v, at)
			}
			row = append(row, cell)
		}
		t.Rows = append(t.Rows, row)
	}
	return t
}

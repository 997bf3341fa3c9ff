package analysis

import (
	"slices"

	"example.com/saddlebench/bench/internal/document"
	"example.com/saddlebench/bench/internal/runs"
	"example.com/saddlebench/bench/internal/stats"
	"example.com/saddlebench/bench/record"
)

// cellTable is a table with a row for each cell of a study.
type cellTable struct {
	document.Table
	study *runs.Study
}

func newCellTable(s *runs.Study, title string, numeric ...string) *cellTable {
	t := &cellTable{study: s, Table: document.Table{Title: title, Columns: []document.Column{
		{Name: "method", Group: true}, {Name: "backend", Group: true}, {Name: "n", Numeric: true, Group: true},
	}}}
	t.Columns = append(t.Columns, document.NumericColumns(numeric...)...)
	return t
}

func (t *cellTable) add(curve *runs.Curve, cell *runs.Cell, values ...document.Cell) {
	t.Rows = append(t.Rows, append([]document.Cell{
		document.Label(curve.Label), document.Label(curve.Variant), document.Number(float64(cell.N), document.Size),
	}, values...))
}

// addTimed adds the values, then seconds and platform. A cell timed on several platforms takes a
// row for each.
func (t *cellTable) addTimed(curve *runs.Curve, cell *runs.Cell, seconds func(runs.Timing) stats.Estimate, values ...document.Cell) {
	if len(cell.Timings) == 0 {
		t.add(curve, cell, append(values, document.Unmeasured, document.Cell{})...)
	}
	for _, timing := range cell.Timings {
		where := timing.Platform.Name
		if len(timing.Runs) < len(cell.Runs) {
			where += " (" + document.Plural(len(timing.Runs), "run") + ")"
		} else if where == curve.Backend {
			where = ""
		}
		t.add(curve, cell, append(values, document.Estimate(seconds(timing), document.Digits(3)), document.Label(where))...)
		values = make([]document.Cell, len(values))
	}
}

// finish drops the columns that are empty throughout, and those of measures that nothing spent.
func (t *cellTable) finish(optional ...runs.Measure) document.Table {
	drop := map[string]bool{}
	for c, column := range t.Columns {
		drop[column.Name] = !slices.ContainsFunc(t.Rows, func(row []document.Cell) bool { return row[c].Text != "" })
	}
	for _, m := range optional {
		drop[m.Name] = t.study.Count(func(r *record.Record) bool { return m.Of(r) > 0 }) == 0
	}
	return t.Without(drop)
}

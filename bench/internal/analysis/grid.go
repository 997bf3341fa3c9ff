package analysis

import (
	"math"
	"slices"

	"example.com/saddlebench/bench/internal/document"
	"example.com/saddlebench/bench/internal/runs"
	"example.com/saddlebench/bench/internal/stats"
)

// grid is a table under construction whose rows are named by their first cell.
type grid struct{ document.Table }

func newGrid(name, title, key string, rows []string) *grid {
	g := &grid{document.Table{Name: name, Title: title, Columns: document.LabelColumns(key), Digest: true}}
	for _, row := range rows {
		g.Rows = append(g.Rows, []document.Cell{document.Label(row)})
	}
	return g
}

func (g *grid) add(column document.Column, of func(row string) document.Cell) {
	column.Numeric = true
	g.Columns = append(g.Columns, column)
	for r, row := range g.Rows {
		g.Rows[r] = append(row, of(row[0].Text))
	}
}

// addMedians adds a column of a quantity, and returns its cells' estimates.
func (g *grid) addMedians(column document.Column, q Quantity, bare bool, of func(row string) stats.Estimate) (estimates []stats.Estimate) {
	g.add(column, func(row string) document.Cell {
		e := of(row)
		estimates = append(estimates, e)
		switch {
		case e.N == 0 || e.Known():
		case q.toGoal:
			g.note(missNote)
		default:
			g.note(brokeNote)
		}
		return q.cell(e, bare)
	})
	return estimates
}

// addRanked is addMedians that marks the best.
func (g *grid) addRanked(column document.Column, q Quantity, bare bool, of func(row string) stats.Estimate) {
	for _, r := range lowest(g.addMedians(column, q, bare, of)) {
		g.Rows[r][len(g.Columns)-1].Best = true
	}
}

func (g *grid) note(text string) {
	if !slices.Contains(g.Notes, text) {
		g.Notes = append(g.Notes, text)
	}
}

// lowest returns the places of the least known median, if it has a rival.
func lowest(estimates []stats.Estimate) (places []int) {
	least, rivals := math.Inf(1), 0
	for _, e := range estimates {
		rivals += min(e.N, 1)
		if e.Known() {
			least = min(least, e.Median.X)
		}
	}
	for i, e := range estimates {
		if rivals > 1 && e.Known() && e.Median.X == least {
			places = append(places, i)
		}
	}
	return places
}

// side is the views that fill one column of each group: those of a platform, or all of a count.
type side struct {
	name  string
	views []View
}

func sidesOf(q Quantity, s *runs.Study) (sides []side) {
	views := q.views(s)
	if !q.timed {
		return []side{{views: views}}
	}
	for _, platform := range platforms(views) {
		sides = append(sides, side{platform.Name, on(views, platform)})
	}
	return sides
}

// find returns the view of a row, which has no cells if this side lacks it. A row that is named
// after one backend's counts takes only that backend's seconds.
func (s side) find(row string) View {
	for _, v := range s.views {
		if v.Title == row || v.Name() == row {
			return v
		}
	}
	return View{Curve: new(runs.Curve)}
}

func rowsOf(sides []side) []string {
	var views []View
	for _, s := range sides {
		views = append(views, s.views...)
	}
	return Distinct(views, func(v View) string { return v.Title })
}

// column heads a column of a group, with the side's name beneath if there are several.
func (s side) column(group string, sides int) document.Column {
	if sides == 1 {
		return document.Column{Name: group}
	}
	return document.Column{Name: group + " on " + s.name, Over: group, Under: s.name}
}

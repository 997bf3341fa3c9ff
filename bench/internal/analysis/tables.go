package analysis

import (
	"fmt"
	"math"
	"slices"

	"example.com/saddlebench/bench/internal/document"
	"example.com/saddlebench/bench/internal/runs"
	"example.com/saddlebench/bench/internal/stats"
	"example.com/saddlebench/bench/record"
)

// This file makes the tables that papers print: a row for each method, and the best in bold.

const (
	medianNote = "Medians over seeds, with the lowest marked."
	missNote   = `">" is a lower bound set by the budget, and "never" means ending short of the goal or at a saddle.`
)

// growthSpan is the least ratio of sizes over which a table shows growth.
const growthSpan = 5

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
		if estimates = append(estimates, e); q.toGoal && e.N > 0 && !e.Known() {
			g.note(missNote)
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
		if rivals += min(e.N, 1); e.Known() {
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

// mainTables returns a table for each quantity with a column for each size, or at a single size
// one table with a column for each quantity.
func mainTables(s *runs.Study, quantities ...Quantity) (blocks []document.Block) {
	if len(s.Sizes) == 1 {
		return []document.Block{oneSizeTable(s, quantities)}
	}
	for _, q := range quantities {
		if sides := sidesOf(q, s); len(rowsOf(sides)) > 0 {
			blocks = append(blocks, bySizeTable(s, q, sides))
		}
	}
	return blocks
}

func bySizeTable(s *runs.Study, q Quantity, sides []side) document.Table {
	title := q.title(s)
	if q.timed {
		if len(sides) == 1 {
			title += " on " + sides[0].name
		}
		q.format = document.Digits(2)
	}
	g := newGrid(s.Name()+" "+q.name, title, "method", rowsOf(sides))
	g.note(medianNote)
	for i, n := range s.Sizes {
		head := size(n)
		if i == 0 || len(sides) > 1 {
			head = "n = " + head
		}
		for _, side := range sides {
			g.addRanked(side.column(head, len(sides)), q, true, func(row string) stats.Estimate { return q.median(side.find(row), n) })
			for _, row := range g.Rows {
				if q.timed && mostlyLatency(side.find(row[0].Text), n) {
					row[len(row)-1].Aside = "(w)"
					g.note("(w): mostly the wait for the GPU, and not its work; growth leaves these out.")
				}
			}
		}
	}
	if largest := s.Sizes[len(s.Sizes)-1]; q.is(oracleCalls) && searchCalls.spentIn(s) {
		g.addMedians(document.Column{Name: "search"}, searchCalls, true, func(row string) stats.Estimate { return searchCalls.median(sides[0].find(row), largest) })
		g.note("Search: calls at the last n that sought negative curvature.")
	}
	if (q.toGoal || q.timed) && s.Sizes[len(s.Sizes)-1] >= growthSpan*s.Sizes[0] {
		for _, side := range sides {
			g.add(side.column("growth", len(sides)), func(row string) document.Cell { return growthCell(q, side.find(row)) })
		}
		g.note(growthNote(q))
	}
	g.Notes = append(g.Notes, certifyNote(q, s)...)
	return g.Uniform()
}

func oneSizeTable(s *runs.Study, quantities []Quantity) document.Table {
	n, counts := s.Sizes[0], side{views: CountCurves(s)}
	title := "cost to reach " + goal(s)
	if !quantities[0].toGoal {
		title = "where the runs ended"
	}
	g := newGrid(s.Name()+" summary", fmt.Sprintf("%s at n = %s", title, size(n)), "method", rowsOf([]side{counts}))
	g.Notes = append([]string{intervalNote(s), "The lowest of a column is marked."}, certifyNote(quantities[0], s)...)
	if len(quantities) > 1 && quantities[0].is(endValue) {
		quantities = []Quantity{endValue, endGradient, callsSpent, secondsSpent}
		if hasEpochs(s) {
			quantities = slices.Insert(quantities, 2, epochsSpent)
		}
	} else if quantities[0].toGoal {
		g.add(document.Column{Name: "solved"}, func(row string) document.Cell {
			set := counts.find(row).runsAt(n)
			return document.Share(set.Count(runs.Solved), len(set))
		})
	}
	for _, q := range quantities {
		sides := sidesOf(q, s)
		for _, side := range sides {
			of := func(row string) stats.Estimate { return q.median(side.find(row), n) }
			if q.key == "" {
				g.addMedians(side.column(q.name, len(sides)), q, true, of)
			} else {
				g.addRanked(side.column(q.name, len(sides)), q, !q.is(quantities[0]), of)
			}
		}
		if q.is(oracleCalls) && searchCalls.spentIn(s) {
			g.addMedians(document.Column{Name: searchCalls.name}, searchCalls, true, func(row string) stats.Estimate { return searchCalls.median(counts.find(row), n) })
		}
	}
	return g.Uniform()
}

// certifyNote names the methods whose cost goes on after they have reached their point.
func certifyNote(q Quantity, studies ...*runs.Study) []string {
	var labels []string
	for _, s := range studies {
		for curve, cell := range s.Cells {
			if q.toGoal && cell.Runs.Count(certified) > 0 && !slices.Contains(labels, curve.Label) {
				labels = append(labels, curve.Label)
			}
		}
	}
	if labels == nil {
		return nil
	}
	return []string{"The cost of " + document.List(labels) + " includes a last test for negative curvature."}
}

// overviewTable has a row for each problem and size, and a column for each method.
func overviewTable(scope string, studies []*runs.Study, q Quantity) document.Table {
	var all []View
	for _, s := range studies {
		all = append(all, q.views(s)...)
	}
	names := Distinct(all, func(v View) string { return v.Title })
	goals := Distinct(studies, q.title)
	t := document.Table{
		Name: scope + " " + q.name, Title: q.name, Digest: true,
		Columns: append([]document.Column{{Name: "problem", Group: true}, {Name: "n", Numeric: true}}, document.NumericColumns(names...)...),
		Notes:   append([]string{"Medians over seeds; the lowest of a row is marked."}, certifyNote(q, studies...)...),
	}
	if len(goals) == 1 {
		t.Title = goals[0]
	}
	if q.toGoal && slices.ContainsFunc(studies, func(s *runs.Study) bool { return s.Count(func(r *record.Record) bool { return !runs.Solved(r) }) > 0 }) {
		t.Notes = append(t.Notes, missNote)
	}
	for _, s := range studies {
		own := side{views: q.views(s)}
		for _, n := range s.Sizes {
			row := []document.Cell{document.Label(s.Name()), document.Number(float64(n), document.Size)}
			var estimates []stats.Estimate
			for _, name := range names {
				e := q.median(own.find(name), n)
				estimates, row = append(estimates, e), append(row, q.cell(e, true))
			}
			for _, i := range lowest(estimates) {
				row[2+i].Best = true
			}
			t.Rows = append(t.Rows, row)
		}
	}
	return t
}

// briefRows is the longest overview that a brief report shows.
const briefRows = 40

// overviewTables compares by what was asked for, or else as most of the studies are judged, with
// the seconds as detail.
func overviewTables(scope string, studies []*runs.Study, chosen []Quantity) (blocks []document.Block) {
	budgeted := len(slices.DeleteFunc(slices.Clone(studies), func(s *runs.Study) bool { return !FixedBudget(s) }))
	if chosen == nil && 2*budgeted > len(studies) {
		chosen = []Quantity{endValue, pace}
	} else if chosen == nil {
		chosen = []Quantity{oracleCalls, seconds}
	}
	for i, q := range chosen {
		if t := overviewTable(scope, studies, q); len(t.Columns) > 2 {
			t.Detail = i > 0 || len(t.Rows) > briefRows
			blocks = append(blocks, t)
		}
	}
	return blocks
}

package analysis

import (
	"fmt"
	"slices"

	"example.com/saddlebench/bench/internal/document"
	"example.com/saddlebench/bench/internal/runs"
	"example.com/saddlebench/bench/internal/stats"
)

// This file makes the tables that papers print: a row for each method, and the best in bold.

const (
	medianNote = "Medians over seeds, with the lowest marked."
	brokeNote  = `"none": half of the runs or more diverged or failed.`
	missNote   = `">" is a lower bound set by the budget, and "never" means ending short of the goal or at a saddle.`
)

// growthSpan is the least ratio of sizes over which a table shows growth.
const growthSpan = 5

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

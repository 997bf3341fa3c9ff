package analysis

import (
	"fmt"
	"slices"

	"example.com/saddlebench/bench/internal/document"
	"example.com/saddlebench/bench/internal/runs"
	"example.com/saddlebench/bench/internal/stats"
	"example.com/saddlebench/bench/record"
)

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

// allProblems is the scope of a summary when the same methods ran on every problem.
const allProblems = "all problems"

// teams sorts the studies into sets on which the same methods ran, each with a name.
func teams(data *runs.Data) (scopes []string, sets [][]*runs.Study) {
	team := func(s *runs.Study) string {
		return fmt.Sprintf("%q", slices.Sorted(slices.Values(Distinct(s.Curves, func(c *runs.Curve) string { return c.Label }))))
	}
	groups := map[string][]*runs.Study{}
	for _, s := range data.Studies {
		groups[team(s)] = append(groups[team(s)], s)
	}
	for _, key := range Distinct(data.Studies, team) {
		scope := allProblems
		if len(groups) > 1 {
			scope = document.List(Distinct(groups[key], (*runs.Study).Name))
		}
		scopes, sets = append(scopes, scope), append(sets, groups[key])
	}
	return scopes, sets
}

// summarySections compares the methods over each set of problems on which they all ran. As the main
// matter of a report, a section has a table of every result, and findings.
func summarySections(data *runs.Data, chosen []Quantity, main bool) (sections []document.Section) {
	scopes, sets := teams(data)
	for i, studies := range sets {
		section := document.Section{Title: "Summary of " + scopes[i]}
		if main {
			section.Blocks = overviewTables(scopes[i], studies, chosen)
		}
		q := oracleCalls
		if chosen != nil && chosen[0].toGoal {
			q = chosen[0]
		}
		if c := newContest(studies, q); len(c.methods) > 1 && len(c.instances) > 1 && (len(studies) > 1 || len(studies[0].Sizes) > 1) {
			section.Blocks = append(section.Blocks, c.blocks(scopes[i], q, main)...)
		}
		sections = append(sections, section)
	}
	return sections
}

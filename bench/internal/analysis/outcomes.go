package analysis

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"example.com/saddlebench/bench/internal/document"
	"example.com/saddlebench/bench/internal/runs"
	"example.com/saddlebench/bench/internal/stats"
	"example.com/saddlebench/bench/record"
)

// outcomeTables returns the detail of every cell: the cost of reaching the goal, and the final state.
func outcomeTables(s *runs.Study) (blocks []document.Block) {
	add := func(name string, t document.Table) {
		t.Name, t.Detail = s.Name()+" "+name, true
		blocks = append(blocks, t)
	}
	if s.Count(runs.Finished) > 0 {
		add("cost", costTable(s, FixedBudget(s)))
		if s.Count(certified) > 0 {
			add("certify", certifyTable(s))
		}
	}
	if len(s.Sizes) > 0 {
		add("final values", finalTable(s))
	}
	return blocks
}

// FixedBudget reports whether most cells have no median cost, so that runs are better judged by
// where they ended.
func FixedBudget(s *runs.Study) bool {
	balance := 0
	for _, cell := range s.Cells {
		if 2*cell.Runs.Count(runs.Finished) > len(cell.Runs) {
			balance--
		} else {
			balance++
		}
	}
	return balance > 0
}

// goal says what the runs of a study had to reach.
func goal(s *runs.Study) string {
	var first *record.Limits
	for _, cell := range s.Cells {
		for _, r := range cell.Runs {
			if first = cmp.Or(first, &r.Limits); !sameGoal(*first, r.Limits) {
				return "each instance's goal"
			}
		}
	}
	switch {
	case first == nil:
		return "the goal"
	case first.Target != nil:
		return "f <= " + document.Short(*first.Target)
	}
	return "gradient norm <= " + document.Short(first.Eps)
}

func sameGoal(a, b record.Limits) bool {
	if a.Target == nil || b.Target == nil {
		return a.Target == b.Target && a.Eps == b.Eps
	}
	return *a.Target == *b.Target
}

// cellTable is a table with a row for each cell of a study.
type cellTable struct {
	document.Table
	study *runs.Study
}

func newCellTable(s *runs.Study, title string, numeric ...string) *cellTable {
	t := &cellTable{study: s, Table: document.Table{Title: title, Columns: []document.Column{
		{Name: "method", Group: true}, {Name: "backend", Group: true}, {Name: "n", Numeric: true, Group: true},
	}}}
	for _, name := range numeric {
		t.Columns = append(t.Columns, document.Column{Name: name, Numeric: true})
	}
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

func costTable(s *runs.Study, onlyReached bool) document.Table {
	t := newCellTable(s, "Cost to reach "+goal(s), "reached", "saddle",
		runs.Iterations.Name, runs.OracleCalls.Name, runs.GradientCalls.Name, runs.FunctionCalls.Name, runs.HessianProducts.Name,
		runs.SearchCalls.Name, runs.Samples.Name, "seconds", "timed on")
	optional := []runs.Measure{runs.FunctionCalls, runs.HessianProducts, runs.SearchCalls, runs.Samples}
	var censored, cutOff bool
	for curve, cell := range s.Cells {
		reached, finished := cell.Runs.Count((*record.Record).Reached), cell.Runs.Count(runs.Finished)
		if onlyReached && finished == 0 {
			continue
		}
		censored, cutOff = censored || finished < len(cell.Runs), cutOff || finished < reached
		values := []document.Cell{document.Share(reached, len(cell.Runs)), saddleShare(cell)}
		values = append(values, costCell(cell, runs.Iterations), costCell(cell, runs.OracleCalls), costCell(cell, runs.GradientCalls))
		for _, m := range optional {
			values = append(values, optionalCell(cell, m))
		}
		t.addTimed(curve, cell, func(t runs.Timing) stats.Estimate { return t.ToGoal().Median() }, values...)
	}
	t.Notes = []string{intervalNote(s) + " Oracle calls count gradients, values and Hessian products alike."}
	if censored {
		t.Notes = append(t.Notes, `Misses rank last: ">" is a lower bound set by the budget, and "never" means ending short of the goal.`)
	}
	if cutOff {
		t.Notes = append(t.Notes, "A run that met the tolerance but was still going when its budget ran out has only a bound on its cost.")
	}
	if onlyReached {
		t.Notes = append(t.Notes, "Methods and sizes at which no run stopped at the goal are in the table of final values.")
	}
	return t.finish(optional...)
}

func costCell(cell *runs.Cell, m runs.Measure) document.Cell {
	return document.Estimate(cell.Runs.ToGoal(m).Median(), document.Count)
}

// optionalCell is a plain zero for a cost that the method does not have, censored or not.
func optionalCell(cell *runs.Cell, m runs.Measure) document.Cell {
	if cell.Runs.Count(func(r *record.Record) bool { return m.Of(r) > 0 }) == 0 {
		return document.Number(0, document.Count)
	}
	return costCell(cell, m)
}

// saddleShare is empty where no run was judged.
func saddleShare(cell *runs.Cell) document.Cell {
	if cell.Runs.Count(func(r *record.Record) bool { return !runs.Broke(r) && r.Verdict != record.Unknown && r.Verdict != "" }) == 0 {
		return document.Cell{}
	}
	return document.Share(cell.Runs.Count(runs.AtSaddle), len(cell.Runs))
}

func certified(r *record.Record) bool { return runs.Finished(r) && r.CertifyCalls > 0 }

func certifyTable(s *runs.Study) document.Table {
	t := newCellTable(s, "Oracle calls to reach the returned point, and then to certify it", runs.ReachCalls.Name, runs.CertifyCalls.Name)
	for curve, cell := range s.Cells {
		if cell.Runs.Count(certified) > 0 {
			t.add(curve, cell, costCell(cell, runs.ReachCalls), costCell(cell, runs.CertifyCalls))
		}
	}
	return t.finish()
}

func finalTable(s *runs.Study) document.Table {
	t := newCellTable(s, "Final values", "stopped by", "final f", "gradient norm", "calls spent", "seconds spent", "timed on")
	t.Columns[3].Numeric = false
	for curve, cell := range s.Cells {
		t.addTimed(curve, cell, runs.Timing.Spent, document.Label(statuses(cell.Runs)),
			FinalCell(cell.Runs.Median(FinalF), 6), FinalCell(cell.Runs.Median(finalGradient), 2),
			document.Estimate(cell.Runs.Median(runs.OracleCalls.Of), document.Count))
	}
	t.Notes = []string{intervalNote(s)}
	return t.finish()
}

// FinalF is where a run ended, and +Inf for one that broke.
func FinalF(r *record.Record) float64        { return unlessBroke(r, r.F) }
func finalGradient(r *record.Record) float64 { return unlessBroke(r, r.GradNorm) }

// unlessBroke ranks a diverged or failed run last, whatever it had got to.
func unlessBroke(r *record.Record, value record.Float) float64 {
	if runs.Broke(r) || !value.Finite() {
		return math.Inf(1)
	}
	return float64(value)
}

// FinalCell writes a median of final values, which is "none" where half of the runs broke.
func FinalCell(e stats.Estimate, digits int) document.Cell {
	return document.Estimate(e, document.Digits(digits)).Reworded("never", "none")
}

// statuses counts the reasons for which runs stopped: "4 budget, 1 diverged".
func statuses(set runs.Set) string {
	var parts []string
	for _, status := range Distinct(set, func(r *record.Record) record.Status { return r.Status }) {
		parts = append(parts, fmt.Sprint(set.Count(func(r *record.Record) bool { return r.Status == status }), " ", status))
	}
	return strings.Join(parts, ", ")
}

// seedRange returns the fewest and the most runs behind a median of the study.
func seedRange(s *runs.Study) (fewest, most int) {
	fewest = math.MaxInt
	for _, cell := range s.Cells {
		fewest, most = min(fewest, len(cell.Runs)), max(most, len(cell.Runs))
		for _, timing := range cell.Timings {
			fewest = min(fewest, len(timing.Runs))
		}
	}
	return fewest, most
}

// intervalNote says what the intervals of a study are worth.
func intervalNote(s *runs.Study) string {
	switch fewest, most := seedRange(s); {
	case fewest >= stats.MinSample:
		return "Median over seeds [95% interval]."
	case most == 1:
		return fmt.Sprintf("One seed each, so no intervals: 95%% takes %d seeds.", stats.MinSample)
	case fewest == most:
		return fmt.Sprintf("Median [range] of %d seeds, which is only a %.0f%% interval: 95%% takes %d seeds.",
			most, 100*stats.RangeCoverage(most), stats.MinSample)
	}
	return fmt.Sprintf("Median over seeds [95%% interval]. With fewer than %d seeds it is the range, which falls short of 95%%.", stats.MinSample)
}

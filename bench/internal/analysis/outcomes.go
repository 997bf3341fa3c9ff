package analysis

import (
	"fmt"
	"math"
	"strings"

	"example.com/saddlebench/bench/internal/document"
	"example.com/saddlebench/bench/internal/runs"
	"example.com/saddlebench/bench/internal/stats"
	"example.com/saddlebench/bench/record"
	"example.com/saddlebench/internal/outcome"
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
	for _, status := range outcome.Statuses {
		if s.Count(func(r *record.Record) bool { return string(r.Status) == status.Name }) > 0 {
			t.Notes = append(t.Notes, fmt.Sprintf("%q: %s.", status.Name, status.Meaning))
		}
	}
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

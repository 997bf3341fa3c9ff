package analysis

import (
	"cmp"
	"fmt"
	"slices"

	"example.com/saddlebench/bench/internal/document"
	"example.com/saddlebench/bench/internal/runs"
	"example.com/saddlebench/bench/record"
)

// TroubleFindings counts the runs that went wrong, over all studies.
func TroubleFindings(data *runs.Data) (blocks []document.Block) {
	for _, kind := range []struct {
		what string
		is   func(r *record.Record, budgeted bool) bool
	}{
		{"Ended at a saddle", func(r *record.Record, _ bool) bool { return runs.AtSaddle(r) }},
		{"Stopped where the curvature leaves the verdict unknown", func(r *record.Record, _ bool) bool {
			return r.Limits.Target == nil && runs.Finished(r) && r.Verdict == record.Unknown && r.LambdaMin.Finite() && r.LambdaMin < 0
		}},
		{"Diverged or failed", func(r *record.Record, _ bool) bool { return runs.Broke(r) }},
		{"Met the tolerance, but had not stopped when the budget ran out", func(r *record.Record, budgeted bool) bool {
			return !budgeted && r.Reached() && !runs.Finished(r) && !runs.AtSaddle(r)
		}},
		{"Stopped short of the goal", func(r *record.Record, budgeted bool) bool {
			return !budgeted && !r.Reached() && !runs.Broke(r) && !runs.AtSaddle(r)
		}},
	} {
		var labels []string
		affected, total := map[string]int{}, map[string]int{}
		for _, s := range data.Studies {
			budgeted := FixedBudget(s)
			for curve, cell := range s.Cells {
				count := cell.Runs.Count(func(r *record.Record) bool { return kind.is(r, budgeted) })
				if count > 0 && affected[curve.Label] == 0 {
					labels = append(labels, curve.Label)
				}
				affected[curve.Label] += count
				total[curve.Label] += len(cell.Runs)
			}
		}
		slices.SortStableFunc(labels, func(a, b string) int { return cmp.Compare(affected[b]*total[a], affected[a]*total[b]) })
		for i, label := range labels {
			labels[i] = fmt.Sprintf("%s in %d of %s", label, affected[label], document.Plural(total[label], "run"))
		}
		if labels != nil {
			blocks = append(blocks, document.Finding(kind.what+": "+document.List(labels)+"."))
		}
	}
	return blocks
}

// BrokenFinding counts the runs that diverged or failed, for a suite whose runs have no goal.
func BrokenFinding(data *runs.Data) []document.Block {
	broken := 0
	for _, s := range data.Studies {
		broken += s.Count(runs.Broke)
	}
	if broken == 0 {
		return nil
	}
	return []document.Block{document.Finding("Diverged or failed, and counted as misses: " + document.Plural(broken, "run") + ".")}
}

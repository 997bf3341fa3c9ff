package analysis

import (
	"cmp"
	"fmt"
	"slices"

	"example.com/saddlebench/bench/internal/document"
	"example.com/saddlebench/bench/internal/runs"
	"example.com/saddlebench/bench/internal/stats"
	"example.com/saddlebench/bench/record"
)

// rankingFinding says which methods did best at the largest size. Ending at a saddle is no success.
func rankingFinding(s *runs.Study) []document.Block {
	counted := countCurves(s)
	n, ok := largestShared(s, counted, func(view, *runs.Cell) bool { return true })
	if !ok {
		return nil
	}
	var text string
	if fixedBudget(s) {
		if order := ranking(counted, n, document.Digits(6), func(_ view, c *runs.Cell) stats.Estimate { return c.Runs.Median(finalF) }); order != "" {
			text = "median final f, lowest first: " + order
		}
	} else if order := ranking(counted, n, document.Count, func(_ view, c *runs.Cell) stats.Estimate {
		return c.Runs.ToSolve(runs.OracleCalls).Median()
	}); order != "" {
		text = "median oracle calls to the goal: " + order + fastest(s, n)
	}
	if text == "" {
		return nil
	}
	return []document.Block{document.Finding(fmt.Sprintf("%s at n = %s, %s", studyTitle(s), size(n), text))}
}

// fastest ranks the methods by seconds on the first platform.
func fastest(s *runs.Study, n int) string {
	timed := timedCurves(s)
	if len(timed) == 0 {
		return ""
	}
	platform := timed[0].platform
	order := ranking(on(timed, platform), n, three, func(_ view, c *runs.Cell) stats.Estimate { return c.On(platform).ToSolve().Median() })
	if order == "" {
		return ""
	}
	return " Seconds on " + platform.Name + ": " + order
}

// ranking lists the known medians from the least up, and warns if the first is not clearly ahead.
func ranking(views []view, n int, format document.Format, of func(view, *runs.Cell) stats.Estimate) string {
	type rival struct {
		name string
		stats.Estimate
	}
	var rivals []rival
	for _, v := range views {
		if cell := v.At(n); cell != nil {
			if e := of(v, cell); e.Known() {
				rivals = append(rivals, rival{v.name, e})
			}
		}
	}
	if rivals == nil {
		return ""
	}
	slices.SortStableFunc(rivals, func(a, b rival) int { return cmp.Compare(a.Median.X, b.Median.X) })
	names := make([]string, len(rivals))
	for i, r := range rivals {
		names[i] = r.name + " " + format(r.Median.X)
	}
	switch {
	case len(rivals) < 2:
	case rivals[0].N == 1:
		return list(names) + " (one seed)."
	case rivals[0].High.Censored || rivals[0].High.X >= rivals[1].Low.X:
		return list(names) + " (no clear winner)."
	}
	return list(names) + "."
}

// troubleFindings counts the runs that went wrong, over all studies.
func troubleFindings(data *runs.Data) (blocks []document.Block) {
	for _, kind := range []struct {
		what string
		is   func(r *record.Record, budgeted bool) bool
	}{
		{"Ended at a saddle", func(r *record.Record, _ bool) bool { return runs.AtSaddle(r) }},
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
			budgeted := fixedBudget(s)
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
			blocks = append(blocks, document.Finding(kind.what+": "+list(labels)+"."))
		}
	}
	return blocks
}

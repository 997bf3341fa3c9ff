package papers

import (
	"math"
	"slices"

	"example.com/saddlebench/bench/internal/analysis"
	"example.com/saddlebench/bench/internal/document"
	"example.com/saddlebench/bench/internal/runs"
	"example.com/saddlebench/bench/internal/stats"
	"example.com/saddlebench/bench/record"
)

func init() { analysis.Register("carmon", carmonSections) }

// sameMinimum is how close two final values must be to count as the same local minimum.
const sameMinimum = 1e-4

// carmonSections adds to the distributions what else Carmon et al. report: who finds the best
// minimum, and how often nonconvexity shows.
func carmonSections(data *runs.Data) []document.Section {
	sections := analysis.DistributionSections(data)
	for i, s := range data.Studies {
		n, ok := analysis.LargestShared(s, analysis.CountCurves(s), func(analysis.View, *runs.Cell) bool { return true })
		if !ok {
			continue
		}
		views := slices.DeleteFunc(analysis.CountCurves(s), func(v analysis.View) bool { return v.At(n) == nil })
		added := []document.Block{eventTable(views, n)}
		if analysis.FixedBudget(s) {
			added = append(added, equalCallsTable(views, n))
		} else {
			added = append(added, analysis.RankingFinding(s, analysis.Iterations)...)
		}
		blocks := sections[i].Blocks
		afterTables := slices.IndexFunc(append(slices.Clip(blocks), document.Figure{}), func(b document.Block) bool {
			_, figure := b.(document.Figure)
			return figure
		})
		sections[i].Blocks = slices.Insert(blocks, afterTables, added...)
	}
	return sections
}

func eventTable(views []analysis.View, n int) document.Table {
	lowest := map[uint64]float64{}
	for _, v := range views {
		for _, r := range v.At(n).Runs {
			if f, seen := lowest[r.Seed]; !seen || analysis.FinalF(r) < f {
				lowest[r.Seed] = analysis.FinalF(r)
			}
		}
	}
	t := document.Table{
		Title:   "Where the runs ended, and what they met",
		Columns: append(document.LabelColumns("method"), document.NumericColumns("lowest f", "runs with nonconvexity", "times detected", "restarts")...),
		Notes: []string{"A run has the lowest f if no method ended more than " + document.Short(sameMinimum) + " lower on its seed. " +
			"Events are medians. Only guarded-agd looks for nonconvexity, and each of its rounds ends in a restart."},
	}
	for _, v := range views {
		set := v.At(n).Runs
		events := func(kind string) document.Cell {
			return document.Estimate(set.Median(func(r *record.Record) float64 { return float64(r.Events[kind]) }), document.Count)
		}
		t.Rows = append(t.Rows, []document.Cell{
			document.Label(v.Title),
			document.Share(set.Count(func(r *record.Record) bool { return analysis.FinalF(r)-lowest[r.Seed] <= sameMinimum }), len(set)),
			document.Share(set.Count(func(r *record.Record) bool { return r.Events["nonconvexity"] > 0 }), len(set)),
			events("nonconvexity"), events("restart"),
		})
	}
	return t
}

// equalCallsTable compares runs of equally many iterations at the calls of the one that spent fewest.
func equalCallsTable(views []analysis.View, n int) document.Table {
	calls := int64(math.MaxInt64)
	for _, v := range views {
		for _, r := range v.At(n).Runs {
			if r.Status == record.Budget {
				calls = min(calls, r.Calls())
			}
		}
	}
	t := document.Table{
		Title:   "Progress at equal cost",
		Columns: append(document.LabelColumns("method"), document.NumericColumns("oracle calls", "f")...),
		Notes:   []string{"The last point of each trace within the fewest calls at which any run was cut off. Medians over seeds."},
	}
	for _, v := range views {
		var spent, values []float64
		for _, r := range v.At(n).Runs {
			if p, ok := lastWithin(r.Trace.Load(), calls); ok {
				spent, values = append(spent, float64(p.Calls)), append(values, float64(p.F))
			}
		}
		t.Rows = append(t.Rows, []document.Cell{
			document.Label(v.Title), document.Estimate(stats.Median(spent), document.Count), analysis.FinalCell(stats.Median(values), 6),
		})
	}
	return t.Uniform()
}

func lastWithin(trace *record.Trace, calls int64) (last record.TracePoint, ok bool) {
	if trace != nil {
		for _, p := range trace.Points {
			if p.Calls <= calls {
				last, ok = p, true
			}
		}
	}
	return last, ok
}

package analysis

import (
	"cmp"
	"maps"
	"slices"

	"example.com/saddlebench/bench/internal/document"
	"example.com/saddlebench/bench/internal/runs"
	"example.com/saddlebench/bench/record"
	"example.com/saddlebench/internal/option"
)

// tuningBlocks shows what was chosen from each grid of options, and what the choice cost.
func tuningBlocks(s *runs.Study) []document.Block {
	t := newCellTable(s, "Tuning", "chosen", "settings tried", "tuning runs", "tuning calls")
	t.Name, t.Columns[3].Numeric = s.Name()+" tuning", false
	t.Notes = []string{"No other table includes these runs or their cost."}
	for _, curve := range s.Curves {
		bySize := map[int]runs.Set{}
		for _, r := range curve.Tuning {
			bySize[r.N] = append(bySize[r.N], r)
		}
		for _, n := range slices.Sorted(maps.Keys(bySize)) {
			trials := bySize[n]
			grid := make([]map[string]string, len(trials))
			var calls float64
			for i, r := range trials {
				grid[i] = r.MethodOptions
				calls += runs.OracleCalls.Of(r)
			}
			chosen := "nothing yet"
			if cell := curve.At(n); cell != nil {
				options := cell.Runs[0].MethodOptions
				chosen = cmp.Or(runs.Settings(options, runs.Differing(append(grid, options)...)), "the only one")
			}
			tried := Distinct(trials, func(r *record.Record) string { return option.Spec{Options: r.MethodOptions}.String() })
			t.add(curve, &runs.Cell{N: n}, document.Label(chosen), document.Number(float64(len(tried)), document.Count),
				document.Number(float64(len(trials)), document.Count), document.Number(calls, document.Count))
		}
	}
	if t.Rows == nil {
		return nil
	}
	return []document.Block{t.finish()}
}

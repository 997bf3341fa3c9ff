package analysis

import (
	"cmp"
	"maps"
	"slices"
	"strconv"

	"example.com/saddlebench/bench/internal/document"
	"example.com/saddlebench/bench/internal/runs"
	"example.com/saddlebench/bench/record"
	"example.com/saddlebench/internal/option"
)

// tuningBlocks shows what was chosen from each grid of options, and what the choice cost.
func tuningBlocks(s *runs.Study) []document.Block {
	t := newCellTable(s, "Tuning", "chosen", "settings tried", "tuning runs", "tuning calls", "caution")
	t.Name, t.Columns[3].Numeric, t.Columns[7].Numeric = s.Name()+" tuning", false, false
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
			chosen, caution := "nothing yet", ""
			if cell := curve.At(n); cell != nil {
				options := cell.Runs[0].MethodOptions
				chosen = cmp.Or(runs.Settings(options, runs.Differing(append(grid, options)...)), "the only one")
				caution = tuningCaution(trials, options)
			}
			tried := Distinct(trials, func(r *record.Record) string { return option.Spec{Options: r.MethodOptions}.String() })
			t.add(curve, &runs.Cell{N: n}, document.Label(chosen), document.Number(float64(len(tried)), document.Count),
				document.Number(float64(len(trials)), document.Count), document.Number(calls, document.Count), document.Label(caution))
		}
	}
	if t.Rows == nil {
		return nil
	}
	return []document.Block{t.finish()}
}

// tuningCaution says why a choice may be a poor one: no setting worked, or a better one may lie beyond
// the end of the grid. Of two values each is an end, which says nothing.
func tuningCaution(trials runs.Set, chosen map[string]string) string {
	if trials.Count(runs.Broke) == len(trials) {
		return "all diverged or failed"
	}
	var ends []string
	for _, key := range slices.Sorted(maps.Keys(chosen)) {
		var tried []float64
		for _, text := range Distinct(trials, func(r *record.Record) string { return r.MethodOptions[key] }) {
			if value, err := strconv.ParseFloat(text, 64); err == nil {
				tried = append(tried, value)
			}
		}
		switch value, err := strconv.ParseFloat(chosen[key], 64); {
		case err != nil || len(tried) < 3:
		case value == slices.Min(tried):
			ends = append(ends, "least "+key)
		case value == slices.Max(tried):
			ends = append(ends, "largest "+key)
		}
	}
	if ends == nil {
		return ""
	}
	return "the " + document.List(ends) + " tried"
}

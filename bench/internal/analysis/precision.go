package analysis

import (
	"fmt"
	"slices"

	"example.com/saddlebench/bench/internal/document"
	"example.com/saddlebench/bench/internal/runs"
	"example.com/saddlebench/bench/internal/stats"
	"example.com/saddlebench/bench/record"
)

// precisionBlocks compares a study in float32 with its twin in float64, if the data have one: by the
// calls that it needs, and on each platform by its speed.
func precisionBlocks(data *runs.Data, narrow *runs.Study) (blocks []document.Block) {
	if len(narrow.Sizes) == 0 || firstRun(narrow).ProblemOptions["precision"] != "float32" {
		return nil
	}
	i := slices.IndexFunc(data.Studies, func(s *runs.Study) bool { return differInPrecisionAlone(s, narrow) })
	if i < 0 {
		return nil
	}
	wide := data.Studies[i]
	wideViews, narrowViews := timedCurves(wide), timedCurves(narrow)
	all := platforms(narrowViews)
	for _, platform := range all {
		name := "float32"
		if len(all) > 1 {
			name += " on " + platform.Name
		}
		if speedups := speedups(on(wideViews, platform), on(narrowViews, platform)); speedups != nil {
			blocks = append(blocks, compareSpeeds(narrow, "float64", name, speedups)...)
		}
	}
	return append(blocks, precisionFinding(wide, narrow)...)
}

// firstRun takes a study that has sizes.
func firstRun(s *runs.Study) *record.Record {
	for _, cell := range s.Cells {
		return cell.Runs[0]
	}
	return nil
}

func differInPrecisionAlone(a, b *runs.Study) bool {
	if len(a.Sizes) == 0 || a.Experiment != b.Experiment {
		return false
	}
	x, y := firstRun(a), firstRun(b)
	return x.Problem == y.Problem && x.DataSHA256 == y.DataSHA256 && sameGoal(x.Limits, y.Limits) &&
		slices.Equal(runs.Differing(x.ProblemOptions, y.ProblemOptions), []string{"precision"})
}

// precisionFinding says what the rounding costs, over the pairs of runs that differ in nothing else. A
// speed-up is for each call, and so does not show it.
func precisionFinding(wide, narrow *runs.Study) []document.Block {
	var ratios []float64
	var solved, lost int
	for curve, cell := range narrow.Cells {
		twin := slices.IndexFunc(wide.Curves, func(c *runs.Curve) bool {
			return c.Label == curve.Label && c.Backend == curve.Backend && c.Code == curve.Code && c.At(cell.N) != nil
		})
		if twin < 0 {
			continue
		}
		var own []float64
		for before, after := range runs.Pair(wide.Curves[twin].At(cell.N).Runs, cell.Runs) {
			if !runs.Solved(before) {
				continue
			}
			solved++
			if runs.Solved(after) {
				own = append(own, float64(max(1, after.Calls()))/float64(max(1, before.Calls())))
			} else {
				lost++
			}
		}
		if own != nil {
			ratios = append(ratios, stats.Median(own).Median.X)
		}
	}
	if solved == 0 {
		return nil
	}
	text := fmt.Sprintf("%s: of %s that reach the goal in float64, %d do in float32", narrow.Name(), document.Plural(solved, "run"), solved-lost)
	if ratios != nil {
		text += ", with " + document.Span(ratios, document.Decimals(2)) + " times the calls (the medians of each method and n)"
	}
	return []document.Block{document.Finding(text + ".")}
}

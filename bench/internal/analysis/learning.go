package analysis

import (
	"maps"
	"math"
	"slices"
	"strings"

	"example.com/saddlebench/bench/internal/document"
	"example.com/saddlebench/bench/internal/runs"
	"example.com/saddlebench/bench/record"
)

// This file has what a comparison on a data set adds: epochs, and figures from held-out data.

var (
	epochs      = Quantity{key: "epochs", name: "epochs", of: epochsOf, format: three, toGoal: true}
	epochsSpent = Quantity{name: "epochs spent", of: epochsOf, format: three}
)

// epochsOf counts passes over the data. In a run that draws no mini-batches every call is one.
// It is NaN for a run that draws them from an unknown number of terms.
func epochsOf(r *record.Record) float64 {
	if r.Samples == 0 {
		return float64(r.Calls())
	}
	if terms := float64(r.Metrics["terms"]); terms > 0 {
		return float64(r.Samples) / terms
	}
	return math.NaN()
}

// hasEpochs reports whether the study drew mini-batches, and all from a known number of terms.
func hasEpochs(s *runs.Study) bool {
	return samples.spentIn(s) && s.Count(func(r *record.Record) bool { return math.IsNaN(epochsOf(r)) }) == 0
}

// dataCost returns the measure of the data read by which all of a study's methods can be ranked,
// if there is one. Samples would leave exact gradients free.
func dataCost(s *runs.Study) []Quantity {
	switch {
	case s.Count(func(r *record.Record) bool { return r.Samples == 0 && !runs.Broke(r) }) == 0 && samples.spentIn(s):
		return []Quantity{samples}
	case hasEpochs(s):
		return []Quantity{epochs}
	}
	return nil
}

// heldOutBlocks shows the metrics that a problem measured on data that no run saw.
func heldOutBlocks(s *runs.Study) []document.Block {
	found := map[string]bool{}
	for _, cell := range s.Cells {
		for _, r := range cell.Runs {
			for name := range r.Metrics {
				if strings.HasPrefix(name, "test_") {
					found[name] = true
				}
			}
		}
	}
	if len(found) == 0 {
		return nil
	}
	names := slices.Sorted(maps.Keys(found))
	t := newCellTable(s, "held-out data at the returned point")
	t.Name, t.Notes = s.Name()+" held out", []string{intervalNote(s), "Runs that failed or diverged are left out of these."}
	for _, name := range names {
		t.Columns = append(t.Columns, document.NumericColumns(strings.ReplaceAll(name, "_", " "))...)
	}
	for curve, cell := range s.Cells {
		var row []document.Cell
		for _, name := range names {
			measured := slices.DeleteFunc(slices.Clone(cell.Runs), func(r *record.Record) bool {
				value, has := r.Metrics[name]
				return !has || !value.Finite() || runs.Broke(r)
			})
			row = append(row, document.Estimate(measured.Median(func(r *record.Record) float64 { return float64(r.Metrics[name]) }), document.Digits(4)))
		}
		t.add(curve, cell, row...)
	}
	return []document.Block{t.finish()}
}

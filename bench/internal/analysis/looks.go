package analysis

import (
	"maps"
	"slices"

	"example.com/saddlebench/bench/internal/chart"
	"example.com/saddlebench/bench/internal/look"
	"example.com/saddlebench/bench/internal/runs"
	"example.com/saddlebench/bench/record"
)

// looksOf settles the look of every method before anything is drawn, so that it does not depend
// on which figures are.
func looksOf(folders []*record.Results, data *runs.Data) *chart.Looks {
	given := map[string]look.Look{}
	for _, folder := range folders {
		for _, label := range slices.Sorted(maps.Keys(folder.Looks)) {
			if own, err := look.Parse(folder.Looks[label]); err == nil { // A suite's were checked when it was read.
				given[label], given[Stem(label)] = own, own
			}
		}
	}
	looks := chart.NewLooks(given)
	for _, s := range data.Studies {
		var whole, stems []chart.Series
		for _, v := range SweptViews(s) {
			stems = append(stems, v.Series(chart.Markers))
		}
		for _, v := range CountCurves(s) {
			whole = append(whole, v.Series(chart.Markers))
		}
		looks.Introduce(stems)
		looks.Introduce(whole)
	}
	return looks
}

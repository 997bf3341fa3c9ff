package analysis

import (
	"fmt"
	"slices"

	"example.com/saddlebench/bench/internal/document"
	"example.com/saddlebench/bench/internal/plain"
	"example.com/saddlebench/bench/internal/runs"
	"example.com/saddlebench/bench/record"
	"example.com/saddlebench/internal/outcome"
)

// maxCaveats bounds each kind of caveat, since a message may differ in every run, and briefCaveats
// those of them that are no detail.
const maxCaveats, briefCaveats = 12, 3

// caveats gathers what the records say about themselves: failures, notes and unusable timings.
func caveats(data *runs.Data) []document.Section {
	first := document.Section{Title: "Caveats", Blocks: unequalOracles(data)}
	more := document.Section{Title: "More caveats", Detail: true}
	for _, remarks := range []func(*record.Record) []string{failure, untimed, func(r *record.Record) []string { return r.Notes }} {
		blocks := tally(data, remarks)
		brief := min(len(blocks), briefCaveats)
		first.Blocks, more.Blocks = append(first.Blocks, blocks[:brief]...), append(more.Blocks, blocks[brief:]...)
	}
	if more.Blocks != nil {
		first.Blocks = append(first.Blocks, document.Text("There are more caveats in the detail."))
	}
	return []document.Section{first, more}
}

func failure(r *record.Record) []string {
	if !outcome.Of(r.Status).Trouble {
		return nil
	}
	if r.Message == "" {
		return []string{string(r.Status)}
	}
	return []string{string(r.Status) + ": " + r.Message}
}

func untimed(r *record.Record) []string {
	if r.Untimed == "" {
		return nil
	}
	return []string{"seconds left out: " + r.Untimed}
}

// tally returns a paragraph for each distinct remark, with the runs that it applies to, the
// commonest first.
func tally(data *runs.Data, remarks func(*record.Record) []string) (blocks []document.Block) {
	type where struct {
		method string
		study  *runs.Study
	}
	var order []string
	places := map[string][]where{}
	for _, s := range data.Studies {
		for curve, cell := range s.Cells {
			for _, r := range cell.Runs {
				for _, remark := range remarks(r) {
					if places[remark] == nil {
						order = append(order, remark)
					}
					places[remark] = append(places[remark], where{Stem(curve.Label), s})
				}
			}
		}
	}
	slices.SortStableFunc(order, func(a, b string) int { return len(places[b]) - len(places[a]) })
	for _, remark := range order[:min(len(order), maxCaveats)] {
		at := places[remark]
		blocks = append(blocks, document.Text(fmt.Sprintf("%s of %s on %s: %s", document.Plural(len(at), "run"),
			document.List(Distinct(at, func(w where) string { return w.method })),
			nameStudies(data, Distinct(at, func(w where) *runs.Study { return w.study })), plain.Clip(remark, 300))))
	}
	if len(order) > maxCaveats {
		blocks = append(blocks, document.Text(fmt.Sprintf("The export has %d more of this kind.", len(order)-maxCaveats)))
	}
	return blocks
}

// nameStudies names some of the studies. A study's name holds its experiment's, so a long list of them
// would repeat itself, and gives the experiments alone.
func nameStudies(data *runs.Data, studies []*runs.Study) string {
	const few = 2
	names := Distinct(studies, (*runs.Study).Name)
	experiments := Distinct(studies, func(s *runs.Study) string { return s.Experiment })
	switch {
	case len(studies) > 1 && len(studies) == len(data.Studies):
		return "every problem"
	case len(studies) > few && len(experiments) < len(studies) && !slices.Contains(experiments, ""):
		return document.Plural(len(studies), "problem") + " of " + document.List(experiments)
	}
	return document.List(names)
}

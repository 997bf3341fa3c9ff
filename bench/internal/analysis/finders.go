package analysis

import (
	"fmt"
	"slices"

	"example.com/saddlebench/bench/internal/document"
	"example.com/saddlebench/bench/internal/runs"
	"example.com/saddlebench/bench/record"
)

func init() { Register("finders", finderSections) }

// oneSearch is what a run of the method "find" spent, whatever its answer.
var oneSearch = Quantity{name: runs.OracleCalls.Name, of: runs.OracleCalls.Of, format: document.Count}

// finderSections compares runs of the method "find", which have an answer in place of a goal.
func finderSections(data *runs.Data) (sections []document.Section) {
	for _, s := range data.Studies {
		all := side{views: CountCurves(s)}
		if all.views == nil {
			continue
		}
		answers := newGrid(s.Name()+" found", "runs that found a direction", "finder", rowsOf([]side{all}))
		answers.note("A direction counts if its measured curvature is at most -gamma/5.")
		for _, n := range s.Sizes {
			answers.add(document.Column{Name: "n = " + size(n)}, func(row string) document.Cell {
				set := all.find(row).runsAt(n)
				return document.Share(set.Count(found), len(set))
			})
		}
		calls := bySizeTable(s, oneSearch, []side{all})
		calls.Title, calls.Digest, answers.Digest = "oracle calls of one search, whatever its answer", false, false
		finding := document.Finding(fmt.Sprintf("%s: a direction was found in %d of %s.", s.Name(), s.Count(found),
			document.Plural(s.Count(func(*record.Record) bool { return true }), "run")))
		sections = append(sections, document.Section{Title: StudyTitle(s), Blocks: slices.Concat(
			[]document.Block{finding, answers.Table, calls}, RankingFinding(s, oneSearch), scalingFigures(s, oneSearch))})
	}
	return append(sections, document.Section{Blocks: BrokenFinding(data)})
}

func found(r *record.Record) bool { return r.Metrics["found"] == 1 }

// Package analysis turns results into a document: the findings, tables and figures that every
// suite gets, and the few special analyses that suit any suite. Package papers builds those of
// particular papers from the parts that are exported here.
package analysis

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"example.com/saddlebench/bench/internal/document"
	"example.com/saddlebench/bench/internal/runs"
	"example.com/saddlebench/bench/record"
)

// maxStudyFindings is the most studies that each get findings; more are summarised together.
const maxStudyFindings = 4

// Options choose what a report shows.
type Options struct {
	// Measure is one of Measures, or empty for what suits each study.
	Measure string
	// Keep, if set, says which entries to report. The others still count in the choice of looks.
	Keep func(record.Entry) bool
}

// Report builds the report of the folders.
func Report(o Options, folders ...*record.Results) *document.Document {
	data := runs.Group(folders...)
	looks := looksOf(folders, data)
	if o.Keep != nil {
		folders = only(folders, o.Keep)
		data = runs.Group(folders...)
	}
	d := &document.Document{
		Title: title(folders), Lead: lead(folders), Warnings: warnings(folders, data), Terms: terms(data), Footnote: footnote(data),
	}
	var chosen []Quantity
	if i := slices.Index(Measures(), o.Measure); i >= 0 {
		chosen = measures[i : i+1]
	}

	alone := chosen == nil // Whether special analyses take the place of the general one for every folder.
	for _, name := range Distinct(folders, func(r *record.Results) string { return r.Analysis }) {
		s, known := specials[name]
		alone = alone && known
		switch own := slices.DeleteFunc(slices.Clone(folders), func(r *record.Results) bool { return r.Analysis != name }); {
		case !known && name != "":
			d.Warnings = append(d.Warnings, fmt.Sprintf("There is no analysis %q; choose from %s.", name, strings.Join(Names(), ", ")))
		case !known || chosen != nil: // An analysis has measures of its own.
		case len(own) == len(folders):
			d.Sections = append(d.Sections, s(data)...)
		default:
			d.Sections = append(d.Sections, s(runs.Group(own...))...)
		}
	}
	if alone {
		for _, s := range data.Studies {
			d.Sections = addDetail(d.Sections, StudyTitle(s), outcomeTables(s))
		}
	} else {
		d.Sections = append(d.Sections, general(data, chosen)...)
	}
	d.Sections = append(slices.Concat(d.Sections, caveats(data)), provenance(folders, data))
	d.EditCharts(looks.Dress)
	d.AssignNames()
	return d
}

// addDetail adds tables of detail to the section of that title, or to a new one.
func addDetail(sections []document.Section, title string, tables []document.Block) []document.Section {
	i := slices.IndexFunc(sections, func(s document.Section) bool { return s.Title == title })
	if i < 0 {
		return append(sections, document.Section{Title: title, Blocks: tables, Detail: true})
	}
	sections[i].Blocks = append(sections[i].Blocks, tables...)
	return sections
}

func only(folders []*record.Results, keep func(record.Entry) bool) (kept []*record.Results) {
	for _, folder := range folders {
		part := *folder
		part.Entries = slices.DeleteFunc(slices.Clone(folder.Entries), func(e record.Entry) bool { return !keep(e) })
		kept = append(kept, &part)
	}
	return kept
}

// general returns the sections that need no knowledge of the suite. Chosen is nil, or holds the
// one quantity that was asked for.
func general(data *runs.Data, chosen []Quantity) (sections []document.Section) {
	many := len(data.Studies) > maxStudyFindings
	for _, s := range data.Studies {
		section := document.Section{Title: StudyTitle(s), Blocks: append(studyBlocks(s, chosen), precisionBlocks(data, s)...), Detail: many}
		if many {
			section.Blocks = withoutFindings(section.Blocks)
		}
		sections = append(sections, section)
	}
	trouble := document.Section{Blocks: TroubleFindings(data)}
	if many {
		return slices.Concat([]document.Section{trouble}, summarySections(data, chosen, true), sections)
	}
	return slices.Concat([]document.Section{trouble}, sections, summarySections(data, chosen, false))
}

func studyBlocks(s *runs.Study, chosen []Quantity) []document.Block {
	if len(s.Sizes) == 0 {
		return tuningBlocks(s)
	}
	main, more := chosen, []Quantity(nil)
	if chosen == nil {
		main, more = headline(s), sidelines(s)
	}
	var details []document.Block
	if len(s.Sizes) > 1 {
		details = mainTables(s, more...)
	}
	for i, block := range details {
		table := block.(document.Table)
		table.Detail = true
		details[i] = table
	}
	return slices.Concat(mainTables(s, main...), heldOutBlocks(s), tuningBlocks(s), growthBlocks(s, main), details, outcomeTables(s),
		scalingFigures(s, slices.Concat(main, more)...), traceFigures(s, chosen...), speedupBlocks(s), RankingFinding(s, main...))
}

// withoutFindings turns findings into paragraphs, which stay in their section.
func withoutFindings(blocks []document.Block) []document.Block {
	for i, block := range blocks {
		if finding, ok := block.(document.Finding); ok {
			blocks[i] = document.Text(finding)
		}
	}
	return blocks
}

func title(folders []*record.Results) string {
	names := Distinct(folders, func(r *record.Results) string { return cmp.Or(r.Suite, r.Folder, "results") })
	return "saddlebench: " + strings.Join(names, ", ")
}

func lead(folders []*record.Results) []string {
	lines := Distinct(folders, func(r *record.Results) string { return strings.TrimSpace(r.Description) })
	return slices.DeleteFunc(lines, func(line string) bool { return line == "" })
}

// Distinct returns the keys of the items, each once, in order of first appearance.
func Distinct[T any, K comparable](items []T, key func(T) K) (keys []K) {
	seen := map[K]bool{}
	for _, item := range items {
		if k := key(item); !seen[k] {
			seen[k] = true
			keys = append(keys, k)
		}
	}
	return keys
}

func size(n int) string { return document.Size(float64(n)) }

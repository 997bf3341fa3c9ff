// Package analysis turns results into a document: the findings, tables and figures that every
// suite gets, and the sections of the suites that name an analysis of their own.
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

// Report builds the report of the folders.
func Report(folders ...*record.Results) *document.Document {
	data := runs.Group(folders...)
	d := &document.Document{Title: title(folders), Lead: lead(folders), Warnings: warnings(folders, data)}

	alone := true
	for _, name := range distinct(folders, func(r *record.Results) string { return r.Analysis }) {
		s, known := specials[name]
		alone = alone && s.alone
		if known {
			own := slices.DeleteFunc(slices.Clone(folders), func(r *record.Results) bool { return r.Analysis != name })
			if len(own) == len(folders) {
				d.Sections = append(d.Sections, s.sections(data)...)
			} else {
				d.Sections = append(d.Sections, s.sections(runs.Group(own...))...)
			}
		} else if name != "" {
			d.Warnings = append(d.Warnings, fmt.Sprintf("There is no analysis %q; choose from %s.", name, strings.Join(Names(), ", ")))
		}
	}
	for _, section := range general(data) {
		if alone {
			section = tablesOnly(section)
		}
		d.Sections = append(d.Sections, section)
	}
	d.Sections = append(d.Sections, caveats(data), provenance(folders, data))
	return d
}

// general returns the sections that need no knowledge of the suite.
func general(data *runs.Data) []document.Section {
	sections := profileSections(data)
	for _, s := range data.Studies {
		blocks := slices.Concat(rankingFinding(s), outcomeTables(s), growthBlocks(s), speedupBlocks(s), tuningBlocks(s),
			scalingFigures(s), traceFigures(s))
		if len(data.Studies) > maxStudyFindings {
			blocks = withoutFindings(blocks)
		}
		sections = append(sections, document.Section{Title: studyTitle(s), Blocks: blocks})
	}
	if len(data.Studies) <= maxStudyFindings { // With few problems, the summary is the lesser matter.
		summaries := len(sections) - len(data.Studies)
		sections = slices.Concat(sections[summaries:], sections[:summaries])
	}
	return append(sections, document.Section{Blocks: troubleFindings(data)})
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

func tablesOnly(section document.Section) document.Section {
	var blocks []document.Block
	for _, block := range section.Blocks {
		if table, ok := block.(document.Table); ok {
			table.Detail = true
			blocks = append(blocks, table)
		}
	}
	return document.Section{Title: section.Title, Blocks: blocks}
}

// studyTitle names a study, with what a reader must know of its data and its objective.
func studyTitle(s *runs.Study) string {
	var marks []string
	for _, cell := range s.Cells {
		r := cell.Runs[0]
		marks = append(marks, r.Data)
		if r.Synthetic {
			marks = append(marks, "synthetic data")
		}
		if r.OnHost {
			marks = append(marks, "objective on the host")
		}
	}
	marks = slices.DeleteFunc(distinct(marks, strings.TrimSpace), func(mark string) bool { return mark == "" })
	if len(marks) == 0 {
		return s.Name()
	}
	return s.Name() + " (" + strings.Join(marks, ", ") + ")"
}

func title(folders []*record.Results) string {
	names := distinct(folders, func(r *record.Results) string { return cmp.Or(r.Suite, r.Folder, "results") })
	return "saddlebench: " + strings.Join(names, ", ")
}

func lead(folders []*record.Results) []string {
	lines := distinct(folders, func(r *record.Results) string { return strings.TrimSpace(r.Description) })
	return slices.DeleteFunc(lines, func(line string) bool { return line == "" })
}

// distinct returns the keys of the items, each once, in order of first appearance.
func distinct[T any, K comparable](items []T, key func(T) K) (keys []K) {
	seen := map[K]bool{}
	for _, item := range items {
		if k := key(item); !seen[k] {
			seen[k] = true
			keys = append(keys, k)
		}
	}
	return keys
}

// list joins names as prose does, and counts those past the first few.
func list(names []string) string {
	const most = 6
	if len(names) > most {
		names = append(names[:most-1:most-1], fmt.Sprintf("%d more", len(names)-most+1))
	}
	if len(names) < 2 {
		return strings.Join(names, "")
	}
	return strings.Join(names[:len(names)-1], ", ") + " and " + names[len(names)-1]
}

func size(n int) string { return document.Size(float64(n)) }

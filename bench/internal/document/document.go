// Package document is the one model of a report, and its renderers. Every string in the model
// is plain text: each renderer escapes it for its own format.
package document

import (
	"cmp"
	"fmt"
	"iter"
	"regexp"
	"slices"
	"strings"

	"example.com/saddlebench/bench/internal/chart"
)

// The typeset formats set a power such as "n^0.5" or "eps^-k" as one, if its base and its exponent match these.
const (
	basePattern     = `\b(n|log|eps|chi)`
	exponentPattern = `(-?(?:[0-9]+(?:\.[0-9]+)?|[kp]))\b`
)

// Document is a whole report. Renderers gather the findings of all its sections.
type Document struct {
	Title    string
	Lead     []string
	Warnings []string
	// Terms explain the names of the methods.
	Terms    []Term
	Sections []Section
	// Footnote stands in for the Detail in a brief text.
	Footnote string
	// Width is the columns that text may fill; zero means 100. With Full, text shows the Detail too.
	Width int
	Full  bool
}

// Term is a name with what it stands for.
type Term struct{ Name, Meaning string }

// Section is a titled run of blocks.
type Section struct {
	Title  string
	Blocks []Block
	// Detail keeps the section out of a brief report.
	Detail bool
}

// printable reports whether the section has more than findings and figures.
func (s Section) printable() bool {
	return s.hasProse() || slices.ContainsFunc(s.Blocks, func(block Block) bool {
		_, table := block.(Table)
		return table
	})
}

// hasProse reports whether the section needs a heading: a table can carry the title itself.
func (s Section) hasProse() bool {
	return slices.ContainsFunc(s.Blocks, func(block Block) bool {
		_, text := block.(Text)
		_, code := block.(Code)
		return text || code
	})
}

// Block is a Finding, Text, Code, Table or Figure.
type Block interface{ block() }

// Finding is a sentence that must make sense on its own, at the top of the report.
type Finding string

// Text is a paragraph.
type Text string

// Code is a command, shown unwrapped.
type Code string

// Figure appears in HTML and as a plot file. Name is the stem of that file.
type Figure struct {
	Name, Caption string
	// Figures of a section that share a Panel take one place on a page, where the reader picks
	// among them by Choice.
	Panel, Choice string
	// Main asks for a place at the top of a page.
	Main bool
	// Chart is only called if the figure is drawn.
	Chart func() chart.Chart
}

func (Finding) block() {}
func (Text) block()    {}
func (Code) block()    {}
func (Table) block()   {}
func (Figure) block()  {}

// Blocks yields the blocks of one type, each with the title of its section.
func Blocks[B Block](d *Document) iter.Seq2[string, B] {
	return func(yield func(string, B) bool) {
		for _, section := range d.Sections {
			for _, block := range section.Blocks {
				if b, ok := block.(B); ok && !yield(section.Title, b) {
					return
				}
			}
		}
	}
}

func (d *Document) findings() (findings []string) {
	for _, finding := range Blocks[Finding](d) {
		findings = append(findings, string(finding))
	}
	return findings
}

// Keep returns the document with only the blocks for which keep holds.
func (d *Document) Keep(keep func(Section, Block) bool) *Document {
	kept := *d
	kept.Sections = slices.Clone(d.Sections)
	for i, section := range kept.Sections {
		kept.Sections[i].Blocks = slices.DeleteFunc(slices.Clone(section.Blocks), func(b Block) bool { return !keep(section, b) })
	}
	return &kept
}

// Brief returns the document without what is marked as Detail.
func (d *Document) Brief() *Document {
	return d.Keep(func(section Section, block Block) bool {
		table, _ := block.(Table)
		return !section.Detail && !table.Detail
	})
}

// EditCharts has every chart pass through edit when it is drawn.
func (d *Document) EditCharts(edit func(chart.Chart) chart.Chart) {
	for _, section := range d.Sections {
		for i, block := range section.Blocks {
			if figure, ok := block.(Figure); ok {
				draw := figure.Chart
				figure.Chart = func() chart.Chart { return edit(draw()) }
				section.Blocks[i] = figure
			}
		}
	}
}

// AssignNames turns the Name of every table and figure into one that no other of its kind has, and that
// is safe as a file's on every system and as a label in LaTeX.
func (d *Document) AssignNames() {
	tables, figures := map[string]int{}, map[string]int{}
	for _, section := range d.Sections {
		for i, block := range section.Blocks {
			switch b := block.(type) {
			case Table:
				b.Name = unique(cmp.Or(b.Name, section.Title+" "+b.Title), tables)
				section.Blocks[i] = b
			case Figure:
				b.Name = unique(b.Name, figures)
				section.Blocks[i] = b
			}
		}
	}
}

var notInName = regexp.MustCompile(`[^a-z0-9]+`)

// unique keeps the end of a long name, which says what is shown.
func unique(name string, uses map[string]int) string {
	const longest = 100
	name = notInName.ReplaceAllString(strings.ToLower(name), "-")
	name = cmp.Or(strings.Trim(name[max(0, len(name)-longest):], "-"), "unnamed")
	uses[name]++
	if uses[name] > 1 {
		return fmt.Sprintf("%s_%d", name, uses[name])
	}
	return name
}

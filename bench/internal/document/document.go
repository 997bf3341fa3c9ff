// Package document is the one model of a report, and its renderers. Every string in the model
// is plain text: each renderer escapes it for its own format.
package document

import (
	"iter"

	"example.com/saddlebench/bench/internal/chart"
)

// exponentPattern matches what the typeset formats raise after "n^" or "log^" in a growth law.
const exponentPattern = `(-?[0-9]+(?:\.[0-9]+)?|[kp])\b`

// Document is a whole report. Renderers put the findings of all its sections first.
type Document struct {
	Title    string
	Lead     []string
	Warnings []string
	Sections []Section
}

// Section is a titled run of blocks.
type Section struct {
	Title  string
	Blocks []Block
}

// Block is a Finding, Text, Code, Table or Figure.
type Block interface{ block() }

// Finding is a sentence that must make sense on its own, at the top of the report.
type Finding string

// Text is a paragraph.
type Text string

// Code is a command, shown unwrapped.
type Code string

// Table has one cell for each column in every row.
type Table struct {
	Title   string
	Columns []Column
	Rows    [][]Cell
	Notes   []string
	// Detail keeps the table out of the text format, which must fit a terminal.
	Detail bool
}

// Column is the head of a column.
type Column struct {
	Name    string
	Numeric bool
	// Group shows a value only where it differs from the row above.
	Group bool
}

// Figure appears in HTML and as a plot file. Name is the stem of that file.
type Figure struct {
	Name, Caption string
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

// Without returns the table less the columns of those names.
func (t Table) Without(names map[string]bool) Table {
	columns, rows := t.Columns, t.Rows
	t.Columns, t.Rows = nil, make([][]Cell, len(rows))
	for c, column := range columns {
		if names[column.Name] {
			continue
		}
		t.Columns = append(t.Columns, column)
		for r, row := range rows {
			t.Rows[r] = append(t.Rows[r], row[c])
		}
	}
	return t
}

// shown returns row r as it is displayed, with the repeated cells of Group columns empty.
func (t Table) shown(r int) []Cell {
	row := append([]Cell(nil), t.Rows[r]...)
	for c := 0; r > 0 && c < len(row) && t.Columns[c].Group && row[c].Text == t.Rows[r-1][c].Text; c++ {
		row[c] = Cell{}
	}
	return row
}

// startsGroup reports whether a rule belongs above row r: it is the first of a new group, in a
// table where groups have several rows.
func (t Table) startsGroup(r int) bool {
	same := func(i int) bool { return i > 0 && i < len(t.Rows) && t.Rows[i][0].Text == t.Rows[i-1][0].Text }
	return r > 0 && t.Columns[0].Group && !same(r) && (same(r-1) || same(r+1))
}

// hasAside reports whether any cell of column c has one.
func (t Table) hasAside(c int) bool {
	for _, row := range t.Rows {
		if row[c].Aside != "" {
			return true
		}
	}
	return false
}

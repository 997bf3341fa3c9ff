package document

import (
	"bytes"
	"io"
	"strings"
	"unicode"

	"golang.org/x/text/width"

	"example.com/saddlebench/bench/internal/plain"
)

// Prose wraps at textWidth, and a table wider than tableWidth is set more tightly.
const textWidth, tableWidth = 110, 120

// WriteText writes the document for a terminal, without figures and Detail tables.
func WriteText(w io.Writer, d *Document) error {
	out := new(bytes.Buffer)
	heading(out, d.Title, "=")
	for _, line := range d.Lead {
		wrap(out, "", line)
	}
	for _, warning := range d.Warnings {
		wrap(out, "Warning: ", warning)
	}
	if findings := d.findings(); len(findings) > 0 {
		out.WriteString("\n")
		heading(out, "Findings", "-")
		for _, finding := range findings {
			wrap(out, "* ", finding)
		}
	}
	for _, section := range d.Sections {
		gap := func() {
			out.WriteString("\n")
			if section.Title != "" {
				heading(out, section.Title, "-")
				section.Title = ""
			}
		}
		for _, block := range section.Blocks {
			switch b := block.(type) {
			case Text:
				gap()
				wrap(out, "", string(b))
			case Code:
				gap()
				out.WriteString("  " + plain.Line(string(b)) + "\n")
			case Table:
				if !b.Detail {
					gap()
					textTable(out, b)
				}
			}
		}
	}
	_, err := out.WriteTo(w)
	return err
}

func heading(out *bytes.Buffer, title, rule string) {
	title = plain.Line(title)
	out.WriteString(title + "\n" + strings.Repeat(rule, min(columns(title), textWidth)) + "\n")
}

// wrap writes a paragraph with a hanging indent.
func wrap(out *bytes.Buffer, prefix, text string) {
	out.WriteString(prefix)
	used := len(prefix)
	for i, word := range strings.Fields(plain.Line(text)) {
		if i > 0 && used+1+columns(word) > textWidth {
			out.WriteString("\n" + strings.Repeat(" ", len(prefix)))
			used = len(prefix)
		} else if i > 0 {
			word = " " + word
		}
		out.WriteString(word)
		used += columns(word)
	}
	out.WriteString("\n")
}

func textTable(out *bytes.Buffer, t Table) {
	wrap(out, "", t.Title)
	rows := make([][]Cell, len(t.Rows))
	for r := range rows {
		rows[r] = t.shown(r)
	}
	lines := make([][]string, len(rows)+1)
	for c, column := range t.Columns {
		for i, text := range textColumn(column, rows, c) {
			lines[i] = append(lines[i], text)
		}
	}
	gap := "  "
	if columns(gap+strings.Join(lines[0], gap)) > tableWidth {
		gap = " "
	}
	for _, line := range lines {
		out.WriteString(strings.TrimRight(gap+strings.Join(line, gap), " ") + "\n")
	}
	for _, note := range t.Notes {
		wrap(out, "  ", note)
	}
}

// textColumn returns the head and the cells of column c, all of one width.
func textColumn(column Column, rows [][]Cell, c int) []string {
	var textColumns, asideColumns int
	for _, row := range rows {
		row[c].Text, row[c].Aside = plain.Line(row[c].Text), plain.Line(row[c].Aside)
		textColumns = max(textColumns, columns(row[c].Text))
		if row[c].Aside != "" {
			asideColumns = max(asideColumns, 1+columns(row[c].Aside))
		}
	}
	head := plain.Line(column.Name)
	total := max(columns(head), textColumns+asideColumns)
	lines := []string{pad(head, total, column.Numeric && asideColumns == 0)}
	for _, row := range rows {
		line := pad(row[c].Text, textColumns, column.Numeric)
		if asideColumns > 0 {
			line += pad(" "+row[c].Aside, asideColumns, false)
		}
		lines = append(lines, pad(line, total, column.Numeric && asideColumns == 0))
	}
	return lines
}

func pad(text string, to int, right bool) string {
	blanks := strings.Repeat(" ", to-columns(text))
	if right {
		return blanks + text
	}
	return text + blanks
}

// columns returns the width of text on a terminal.
func columns(text string) (total int) {
	for _, r := range text {
		switch kind := width.LookupRune(r).Kind(); {
		case kind == width.EastAsianWide || kind == width.EastAsianFullwidth:
			total += 2
		case r < unicode.MaxASCII || !unicode.Is(unicode.Mn, r):
			total++
		}
	}
	return total
}

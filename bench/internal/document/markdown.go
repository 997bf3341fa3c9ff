package document

import (
	"bytes"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"

	"example.com/saddlebench/bench/internal/plain"
)

// WriteMarkdown writes the document as GitHub's Markdown, without figures.
func WriteMarkdown(w io.Writer, d *Document) error {
	out := new(bytes.Buffer)
	fmt.Fprintf(out, "# %s\n", markdown(d.Title))
	for _, line := range d.Lead {
		fmt.Fprintf(out, "\n%s\n", paragraph(line))
	}
	for _, warning := range d.Warnings {
		fmt.Fprintf(out, "\n**Warning:** %s\n", markdown(warning))
	}
	if findings := d.findings(); len(findings) > 0 {
		out.WriteString("\n## Findings\n\n")
		for _, finding := range findings {
			fmt.Fprintf(out, "- %s\n", paragraph(finding))
		}
	}
	if len(d.Terms) > 0 {
		out.WriteString("\n## Methods\n\n")
		for _, term := range d.Terms {
			fmt.Fprintf(out, "- **%s**: %s\n", markdown(term.Name), markdown(term.Meaning))
		}
	}
	for _, section := range d.Sections {
		if section.printable() {
			fmt.Fprintf(out, "\n## %s\n", markdown(section.Title))
		}
		for _, block := range section.Blocks {
			switch b := block.(type) {
			case Text:
				fmt.Fprintf(out, "\n%s\n", paragraph(string(b)))
			case Code:
				fmt.Fprintf(out, "\n    %s\n", plain.Line(string(b)))
			case Table:
				b.Title = Capital(b.Title)
				markdownTable(out, b)
			}
		}
	}
	_, err := out.WriteTo(w)
	return err
}

// WriteMarkdownTables writes the tables alone and then their notes, to be pasted into a page.
func WriteMarkdownTables(w io.Writer, d *Document) error {
	out := new(bytes.Buffer)
	var notes []string
	for section, table := range Blocks[Table](d) {
		for _, note := range table.Notes {
			if !slices.Contains(notes, note) {
				notes = append(notes, note)
			}
		}
		table.Title, table.Notes = fullTitle(section, table), nil
		markdownTable(out, table)
	}
	markdownNotes(out, notes)
	_, err := w.Write(bytes.TrimLeft(out.Bytes(), "\n"))
	return err
}

func markdownTable(out *bytes.Buffer, t Table) {
	if t.Title != "" {
		fmt.Fprintf(out, "\n**%s**\n", markdown(t.Title))
	}
	head, rule := "\n|", "|"
	for _, column := range t.Columns {
		head += " " + markdown(column.Name) + " |"
		if column.Numeric {
			rule += " ---: |"
		} else {
			rule += " --- |"
		}
	}
	out.WriteString(head + "\n" + rule + "\n")
	for r := range t.Rows {
		for _, cell := range t.shown(r) {
			text := markdown(cell.String())
			if cell.Best {
				text = strings.TrimSpace("**" + markdown(cell.Text) + "** " + markdown(cell.Aside))
			}
			out.WriteString("| " + text + " ")
		}
		out.WriteString("|\n")
	}
	markdownNotes(out, t.Notes)
}

func markdownNotes(out *bytes.Buffer, notes []string) {
	if notes != nil {
		fmt.Fprintf(out, "\n%s\n", paragraph(strings.Join(notes, " ")))
	}
}

// Brackets stay as they are, to keep intervals readable: a link also needs one of the pairs here.
var markdownEscapes = strings.NewReplacer(
	`\`, `\\`, "`", "\\`", "*", `\*`, "_", `\_`, "|", `\|`, "~", `\~`, "$", `\$`, "#", `\#`, "@", `\@`,
	" <= ", " ≤ ", "<", "&lt;", "&", "&amp;", "](", `]\(`, "]:", `]\:`, "://", `\://`, "www.", `www\.`,
)

func markdown(text string) string {
	return markdownEscapes.Replace(strings.TrimSpace(plain.Line(text)))
}

var blockMarker = regexp.MustCompile(`^(\d+)([.)](?: |$))|^()([-+>=\[])`)

// paragraph also escapes what would start a list, a quotation or a rule.
func paragraph(text string) string { return blockMarker.ReplaceAllString(markdown(text), `$1$3\$2$4`) }

package document

import (
	"bytes"
	"crypto/sha256"
	_ "embed"
	"encoding/base64"
	"fmt"
	"html"
	"io"
	"regexp"
	"slices"
	"strings"

	"example.com/saddlebench/bench/internal/plain"
)

// These bounds keep the page of a large suite quick to write and to open.
const (
	maxSections  = 100
	lastSections = 3
	maxTableRows = 500
	maxPageRows  = 6000
)

var (
	//go:embed report.css
	stylesheet string
	//go:embed report.js
	script string
)

// page is an HTML document in the writing.
type page struct {
	*bytes.Buffer
	// panels holds the figures, by section.
	panels    [][]*panel
	tableRows int
}

// WriteHTML writes one page that needs no network, and whose script only makes the plots respond.
// Of a large document it shows a part, and says what it leaves out.
func WriteHTML(w io.Writer, d *Document) error {
	sections := d.Sections
	if len(sections) > maxSections { // The last sections hold the caveats and the provenance.
		sections = append(sections[:maxSections-lastSections:maxSections-lastSections], sections[len(sections)-lastSections:]...)
	}
	panels, err := drawPanels(sections)
	if err != nil {
		return err
	}
	p := page{new(bytes.Buffer), panels, rowsPerTable(sections)}
	p.WriteString(`<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
`)
	digest := sha256.Sum256([]byte(script))
	fmt.Fprintf(p, `<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'sha256-%s'">`+"\n",
		base64.StdEncoding.EncodeToString(digest[:]))
	p.WriteString("<title>" + escape(d.Title) + "</title>\n<style>\n" + stylesheet + "</style>\n</head>\n<body>\n")
	p.element("h1", "", d.Title)
	for _, line := range d.Lead {
		p.element("p", "lead", line)
	}
	for _, warning := range d.Warnings {
		p.element("p", "warning", warning)
	}
	if hidden := len(d.Sections) - len(sections); hidden > 0 {
		p.element("p", "warning", fmt.Sprintf("This page leaves out %s, which the other formats have.", Plural(hidden, "section")))
	}
	p.mainPanels()
	p.findings(d.findings())
	p.terms(d.Terms)
	p.contents(sections)
	for i, section := range sections {
		if p.visible(i, section) {
			p.section(i, section)
		}
	}
	p.WriteString("<script>" + script + "</script>\n</body>\n</html>\n")
	_, err = p.WriteTo(w)
	return err
}

// visible reports whether a section has anything left to show in its own place.
func (p page) visible(index int, s Section) bool {
	return s.printable() || slices.ContainsFunc(p.panels[index], func(panel *panel) bool { return !panel.raised })
}

// rowsPerTable returns a length to which all tables can be cut so that they fit the page.
func rowsPerTable(sections []Section) int {
	for limit := maxTableRows; ; limit = limit * 3 / 4 {
		total := 0
		for _, t := range Blocks[Table](&Document{Sections: sections}) {
			total += min(len(t.Rows), limit)
		}
		if total <= maxPageRows {
			return limit
		}
	}
}

func escape(text string) string { return html.EscapeString(plain.Line(text)) }

var htmlPower = regexp.MustCompile(basePattern + `\^` + exponentPattern)

// typeset escapes text, and sets the little mathematics that reports use.
func typeset(text string) string {
	return htmlPower.ReplaceAllString(strings.ReplaceAll(escape(text), " &lt;= ", " ≤ "), "$1<sup>$2</sup>")
}

func (p page) element(tag, class, text string) {
	if class != "" {
		class = ` class="` + class + `"`
	}
	fmt.Fprintf(p, "<%s%s>%s</%s>\n", tag, class, typeset(text), tag)
}

func (p page) findings(findings []string) {
	if len(findings) == 0 {
		return
	}
	p.WriteString("<section id=\"findings\">\n<h2>Findings</h2>\n<ul>\n")
	for _, finding := range findings {
		p.element("li", "", finding)
	}
	p.WriteString("</ul>\n</section>\n")
}

func (p page) terms(terms []Term) {
	if len(terms) == 0 {
		return
	}
	p.WriteString("<dl>\n")
	for _, term := range terms {
		p.element("dt", "", term.Name)
		p.element("dd", "", term.Meaning)
	}
	p.WriteString("</dl>\n")
}

func (p page) contents(sections []Section) {
	p.WriteString("<nav>\n")
	for i, section := range sections {
		if p.visible(i, section) {
			fmt.Fprintf(p, "<a href=\"#section-%d\">%s</a>\n", i+1, escape(plain.Clip(section.Title, 50)))
		}
	}
	p.WriteString("</nav>\n")
}

func (p page) section(index int, section Section) {
	fmt.Fprintf(p, "<section id=\"section-%d\">\n", index+1)
	p.element("h2", "", section.Title)
	for _, block := range section.Blocks {
		switch b := block.(type) {
		case Text:
			p.element("p", "", string(b))
		case Code:
			p.WriteString("<pre>" + escape(string(b)) + "</pre>\n")
		case Table:
			p.table(b)
		}
	}
	p.sectionPanels(p.panels[index])
	p.WriteString("</section>\n")
}

func (p page) table(t Table) {
	if t.Detail {
		p.WriteString("<details>\n")
		defer p.WriteString("</details>\n")
		p.element("summary", "", Capital(t.Title))
	} else {
		p.element("h3", "", Capital(t.Title))
	}
	if len(t.Rows) > p.tableRows {
		t.Notes = append([]string{fmt.Sprintf("These are the first %d of %d rows. The other formats have them all.", p.tableRows, len(t.Rows))}, t.Notes...)
		t.Rows = t.Rows[:p.tableRows]
	}
	p.WriteString("<div class=\"table\"><table>\n<thead>")
	p.upperHeads(t)
	p.WriteString("<tr>")
	attributes, split := make([]string, len(t.Columns)), make([]bool, len(t.Columns))
	for c, column := range t.Columns {
		if column.Numeric {
			attributes[c] = ` class="n"`
		}
		head := attributes[c]
		split[c] = t.hasAside(c)
		if split[c] {
			head = ` colspan="2"`
		}
		fmt.Fprintf(p, "<th%s>%s</th>", head, typeset(column.head()))
	}
	p.WriteString("</tr></thead>\n<tbody>\n")
	for r := range t.Rows {
		if t.startsGroup(r) {
			p.WriteString("</tbody>\n<tbody>\n")
		}
		p.WriteString("<tr>")
		for c, cell := range t.shown(r) {
			text := typeset(cell.Text)
			if cell.Best {
				text = "<strong>" + text + "</strong>"
			}
			fmt.Fprintf(p, "<td%s>%s</td>", attributes[c], text)
			if split[c] {
				fmt.Fprintf(p, `<td class="a">%s</td>`, escape(cell.Aside))
			}
		}
		p.WriteString("</tr>\n")
	}
	p.WriteString("</tbody>\n</table></div>\n")
	if t.Notes != nil {
		p.element("p", "note", strings.Join(t.Notes, " "))
	}
}

func (p page) upperHeads(t Table) {
	spans := t.spans()
	if spans == nil {
		return
	}
	p.WriteString("<tr>")
	first := 0
	for _, length := range spans {
		cells := length
		for c := first; c < first+length; c++ {
			if t.hasAside(c) {
				cells++
			}
		}
		fmt.Fprintf(p, `<th colspan="%d">%s</th>`, cells, typeset(t.Columns[first].Over))
		first += length
	}
	p.WriteString("</tr>")
}

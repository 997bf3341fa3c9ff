package document

import (
	"bytes"
	"cmp"
	"encoding/base64"
	"fmt"
	"slices"

	"example.com/saddlebench/bench/internal/chart"
)

// A page draws at most maxImages figures itself, and leaves more to its script, up to maxFigures
// or maxFigureBytes. At most maxRaised panels stand above the findings.
const (
	maxImages      = 48
	maxFigures     = 300
	maxFigureBytes = 3 << 20
	maxRaised      = 2
)

// panel is one place on the page, with the figures among which the reader chooses there.
type panel struct {
	waiting []Figure
	drawn   []drawing
	raised  bool
}

// drawing has an image, which needs no script, or the data from which the script draws, or both.
type drawing struct {
	Figure
	image, data []byte
}

func panelsOf(section Section) (panels []*panel) {
	for _, figure := range Blocks[Figure](&Document{Sections: []Section{section}}) {
		i := slices.IndexFunc(panels, func(p *panel) bool { return figure.Panel != "" && p.waiting[0].Panel == figure.Panel })
		if i < 0 {
			i, panels = len(panels), append(panels, new(panel))
		}
		panels[i].waiting = append(panels[i].waiting, figure)
	}
	return panels
}

// drawPanels draws the first figure of every panel, then the second, until the page is full.
func drawPanels(sections []Section) ([][]*panel, error) {
	bySection := make([][]*panel, len(sections))
	for i, section := range sections {
		bySection[i] = panelsOf(section)
	}
	all := slices.Concat(bySection...)
	count, size := 0, 0
	for more := true; more; {
		more = false
		for _, p := range all {
			if len(p.waiting) == 0 || count >= maxFigures || size >= maxFigureBytes {
				continue
			}
			d, err := draw(p.waiting[0], count < maxImages)
			if err != nil {
				return nil, err
			}
			p.waiting, more = p.waiting[1:], true
			if d.image != nil || d.data != nil {
				p.drawn, count, size = append(p.drawn, d), count+1, size+len(d.image)+len(d.data)
			}
		}
	}
	raise(slices.DeleteFunc(all, func(p *panel) bool { return p.drawn == nil }))
	return bySection, nil
}

// draw gives neither image nor data for an empty chart.
func draw(figure Figure, withImage bool) (d drawing, err error) {
	c := figure.Chart()
	if c.Empty() {
		return d, nil
	}
	d.Figure = figure
	if d.data, err = c.JSON(); err == nil && (withImage || d.data == nil) {
		var svg bytes.Buffer
		err = chart.WriteSVG(&svg, c)
		d.image = svg.Bytes()
	}
	return d, err
}

// raise marks the first main panels, or else the first of all, for the top of the page.
func raise(panels []*panel) {
	if main := slices.DeleteFunc(slices.Clone(panels), func(p *panel) bool { return !p.drawn[0].Main }); len(main) > 0 {
		panels = main
	}
	for _, p := range panels[:min(len(panels), maxRaised)] {
		p.raised = true
	}
}

func (p page) mainPanels() { p.panelGrid(slices.Concat(p.panels...), true) }

func (p page) sectionPanels(panels []*panel) {
	p.panelGrid(panels, false)
	left := 0
	for _, panel := range panels {
		left += len(panel.waiting)
	}
	if left > 0 {
		p.element("p", "note", fmt.Sprintf("This page leaves out %s of this section. The plot files have them all.", Plural(left, "figure")))
	}
}

func (p page) panelGrid(panels []*panel, raised bool) {
	panels = slices.DeleteFunc(slices.Clone(panels), func(panel *panel) bool { return panel.drawn == nil || panel.raised != raised })
	if len(panels) == 0 {
		return
	}
	p.WriteString("<div class=\"panels\">\n")
	for _, panel := range panels {
		p.WriteString("<div class=\"panel\">\n")
		p.figure(panel.drawn[0])
		for _, other := range panel.drawn[1:] {
			p.WriteString("<details><summary>" + escape(other.Choice) + "</summary>\n")
			p.figure(other)
			p.WriteString("</details>\n")
		}
		p.WriteString("</div>\n")
	}
	p.WriteString("</div>\n")
}

func (p page) figure(d drawing) {
	fmt.Fprintf(p, `<figure data-choice="%s"`, escape(cmp.Or(d.Choice, d.Name)))
	if d.data != nil {
		// Single quotes spare JSON's many double ones an entity each. The encoder has escaped <, > and &.
		fmt.Fprintf(p, " data-chart='%s'", bytes.ReplaceAll(d.data, []byte("'"), []byte(`\u0027`)))
	}
	if d.image != nil {
		fmt.Fprintf(p, `><img alt="%s" src="data:image/svg+xml;base64,%s">`, escape(d.Name), base64.StdEncoding.EncodeToString(d.image))
	} else {
		p.WriteString(`><p class="note">This plot needs scripts. The plot files have it too.</p>`)
	}
	p.WriteString("<figcaption>" + typeset(d.Caption) + "</figcaption></figure>\n")
}

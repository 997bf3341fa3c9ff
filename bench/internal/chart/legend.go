package chart

import (
	"fmt"
	"image/color"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

const (
	legendRow    vg.Length = 11.5
	legendSample vg.Length = 24
	legendGap    vg.Length = 12
	maxLegend              = 60
)

// legend stands in columns under the axes, where it hides no data.
type legend []legendEntry

// legendEntry shows a line if that has a width, and a glyph if that has a shape.
type legendEntry struct {
	label string
	line  draw.LineStyle
	glyph draw.GlyphStyle
}

func newLegend(series []drawn, eventKinds []string, rules []Rule) (l legend) {
	used := map[string]bool{}
	censored := false
	for _, s := range series {
		entry := legendEntry{s.Label, s.line, s.marker}
		if s.Kind == Scatter {
			entry.line.Width = 0
		}
		l = append(l, entry)
		for _, e := range s.Events {
			used[e.Kind] = true
		}
		censored = censored || slices.ContainsFunc(s.Points, func(p Point) bool { return p.Censored || p.Open })
	}
	for i, rule := range rules {
		l = append(l, legendEntry{label: rule.Label, line: ruleStyle(i)})
	}
	for i, kind := range eventKinds {
		if used[kind] {
			l = append(l, legendEntry{label: kind, glyph: draw.GlyphStyle{Color: grey, Radius: 2.3, Shape: eventSymbols[i%len(eventSymbols)]}})
		}
	}
	if censored {
		l = append(l, legendEntry{label: "lower bound", glyph: draw.GlyphStyle{Color: grey, Radius: 1.8, Shape: arrow{}}})
	}
	l = slices.DeleteFunc(l, func(e legendEntry) bool { return e.label == "" })
	if len(l) > maxLegend {
		l = append(l[:maxLegend-1], legendEntry{label: fmt.Sprintf("and %d more", len(l)-maxLegend+1)})
	}
	for i := range l {
		l[i].label = label(l[i].label, 64)
	}
	return l
}

func legendText() text.Style {
	return text.Style{Color: color.Black, Font: sans(8), Handler: plot.DefaultTextHandler}
}

// layout returns the fewest rows in which the legend fits the width, and the widths of its columns.
func (l legend) layout(width vg.Length) (rows int, columns []vg.Length) {
	for rows = 1; rows <= len(l); rows++ {
		columns = columns[:0]
		total := -legendGap
		for entries := range slices.Chunk(l, rows) {
			var widest vg.Length
			for _, e := range entries {
				widest = max(widest, legendSample+legendText().Width(e.label)+legendGap)
			}
			columns, total = append(columns, widest), total+widest
		}
		if total <= width {
			break
		}
	}
	return min(rows, len(l)), columns
}

// draw centres the legend at the top of c.
func (l legend) draw(c draw.Canvas) {
	rows, columns := l.layout(c.Size().X)
	x := c.Center().X + legendGap/2
	for _, width := range columns {
		x -= width / 2
	}
	x = max(x, c.Min.X)
	for i, e := range l {
		if i > 0 && i%rows == 0 {
			x += columns[i/rows-1]
		}
		y := c.Max.Y - legendRow*(vg.Length(i%rows)+0.5)
		if e.line.Width > 0 {
			c.StrokeLine2(e.line, x, y, x+legendSample-4, y)
		}
		at := vg.Point{X: x + legendSample/2 - 2, Y: y}
		if e.glyph.Shape == (arrow{}) {
			at.Y -= 3
		}
		c.DrawGlyphNoClip(e.glyph, at)
		c.FillText(legendText(), vg.Point{X: x + legendSample, Y: y - 3.5}, e.label)
	}
}

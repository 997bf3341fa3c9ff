package chart

import (
	"cmp"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"example.com/saddlebench/bench/internal/plain"
)

// The default page, less the legend. Text stays legible when it is scaled to one column of a paper.
const (
	defaultWidth              = 4.5 * vg.Inch
	defaultShape              = 3.1 / 4.5
	leastAxesHeight           = 1.1 * vg.Inch
	pageMargin      vg.Length = 5
)

const farOff vg.Length = 1e7

func sans(size vg.Length) font.Font {
	return font.Font{Typeface: "Liberation", Variant: "Sans", Size: size}
}

func label(text string, limit int) string { return plain.Clip(plain.Line(text), limit) }

func ruleStyle(i int) draw.LineStyle {
	return draw.LineStyle{Color: grey, Width: 0.7, Dashes: dashes[1+i%(len(dashes)-1)]}
}

// painter draws a chart's data as a gonum plotter.
type painter struct {
	Chart
	series     []drawn
	eventKinds []string
}

func newPainter(c Chart) *painter {
	p := &painter{Chart: c, eventKinds: slices.Clone(commonEvents)}
	if slices.ContainsFunc(c.Series, func(s Series) bool { return s.Look.Colour == "" }) {
		c = NewLooks(nil).Dress(c)
	}
	for i, s := range c.Series {
		p.series = append(p.series, drawn{s, styleOf(s.Look), (float64(i) + 0.5) / float64(len(c.Series))})
		for _, e := range s.Events {
			if !slices.Contains(p.eventKinds, e.Kind) {
				p.eventKinds = append(p.eventKinds, e.Kind)
			}
		}
	}
	return p
}

// Empty reports whether the axes can show no point of any series.
func (c Chart) Empty() bool {
	c.Rules = nil
	_, y := c.extent()
	return !y.any
}

// extent returns the coordinates that the data cover.
func (c Chart) extent() (x, y span) {
	for _, s := range c.Series {
		for _, point := range s.outline() {
			if math.IsNaN(c.X.place(point.X) + c.Y.place(point.Y)) {
				continue
			}
			x.add(c.X.place(point.X))
			y.add(c.Y.within(point.Y))
			if s.Band && !point.Censored {
				y.add(c.Y.within(point.Low))
				y.add(c.Y.within(point.High))
			}
		}
	}
	for _, rule := range c.Rules {
		if rule.Vertical {
			x.add(c.X.place(rule.At))
		} else {
			y.add(c.Y.place(rule.At))
		}
	}
	return x, y
}

// Plot implements plot.Plotter.
func (p *painter) Plot(c draw.Canvas, axes *plot.Plot) {
	toX, toY := axes.Transforms(&c)
	project := func(x, y float64) (vg.Point, bool) {
		x, y = p.X.place(x), p.Y.place(y)
		// Far-off points are drawn in, since clipping a line to them would lose all precision.
		return vg.Point{X: toX(x), Y: max(-farOff, min(toY(y), farOff))}, !math.IsNaN(x + y)
	}
	for _, s := range p.series {
		s.drawArea(c, project)
	}
	for i, rule := range p.Rules {
		at, _ := project(rule.At, rule.At)
		if rule.Vertical && c.ContainsX(at.X) {
			c.StrokeLine2(ruleStyle(i), at.X, c.Min.Y, at.X, c.Max.Y)
		} else if !rule.Vertical && c.ContainsY(at.Y) {
			c.StrokeLine2(ruleStyle(i), c.Min.X, at.Y, c.Max.X, at.Y)
		}
	}
	for _, s := range p.series {
		s.drawLine(c, project)
		s.drawEvents(c, project, p.eventKinds)
	}
}

// axes returns the plot without its legend.
func (p *painter) axes(pageWidth vg.Length) *plot.Plot {
	axes := plot.New()
	axes.BackgroundColor = nil
	axes.Title.Text, axes.Title.TextStyle.Font, axes.Title.Padding = label(p.Title, 110), sans(9.5), 6
	if width, room := axes.Title.TextStyle.Width(axes.Title.Text), pageWidth-4*pageMargin; width > room {
		axes.Title.TextStyle.Font.Size *= room / width
	}
	if p.Contour != nil {
		axes.Add(p.Contour.over(p.X, p.Y))
	} else {
		faint := draw.LineStyle{Color: color.Gray{Y: 0xe6}, Width: 0.4}
		axes.Add(&plotter.Grid{Vertical: faint, Horizontal: faint})
	}
	axes.Add(p)
	x, y := p.extent()
	p.X.apply(&axes.X, x)
	p.Y.apply(&axes.Y, y)
	return axes
}

// paint draws the chart on a page that newPage makes.
func (c Chart) paint(newPage func(width, height vg.Length) vg.CanvasWriterTo) vg.CanvasWriterTo {
	p := newPainter(c)
	key := newLegend(p.series, p.eventKinds, c.Rules)
	width := cmp.Or(vg.Length(c.Width)*vg.Inch, defaultWidth)
	rows, _ := key.layout(width - 2*pageMargin)
	keyHeight := legendRow * vg.Length(rows)
	height := cmp.Or(vg.Length(c.Height)*vg.Inch, width*defaultShape+keyHeight)

	page := newPage(width, max(height, leastAxesHeight+keyHeight))
	whole := draw.New(page)
	whole.SetColor(color.White)
	whole.Fill(whole.Path())
	inner := draw.Crop(whole, pageMargin, -pageMargin, pageMargin, -pageMargin)
	p.axes(width).Draw(draw.Crop(inner, 0, -pageMargin, keyHeight+pageMargin, 0))
	key.draw(draw.Crop(inner, 0, 0, 0, keyHeight-inner.Size().Y))
	return page
}

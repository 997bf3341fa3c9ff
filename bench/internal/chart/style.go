package chart

import (
	"image/color"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"example.com/saddlebench/bench/internal/look"
)

var grey = color.NRGBA{0x66, 0x66, 0x66, 0xff}

// shapes are drawn filled, or hollow under a name that starts with "open-".
var shapes = map[string]polygon{
	"circle": {20, 0, 1, 1}, "square": {4, 45, 1.25, 1}, "triangle": {3, 90, 1.4, 1}, "diamond": {4, 0, 1.3, 1},
	"wedge": {3, 270, 1.4, 1}, "star": {10, 90, 1.6, 0.45}, "left": {3, 180, 1.4, 1}, "right": {3, 0, 1.4, 1},
}

// dashes are in the order of look.Dashes.
var dashes = [][]vg.Length{nil, {5, 2}, {1.2, 1.6}, {6, 2, 1.2, 2}, {10, 3}, {2.5, 4}, {6, 2, 1.2, 2, 1.2, 2}, {1.2, 4.5}}

type style struct {
	line   draw.LineStyle
	marker draw.GlyphStyle
	colour color.NRGBA
}

// styleOf takes a look with every field set.
func styleOf(l look.Look) style {
	rgb, _ := strconv.ParseUint(l.Colour[1:], 16, 24)
	s := style{colour: color.NRGBA{uint8(rgb >> 16), uint8(rgb >> 8), uint8(rgb), 0xff}}
	s.line = draw.LineStyle{Color: s.colour, Width: 1.1, Dashes: dashes[slices.Index(look.Dashes, l.Dash)]}
	s.marker = draw.GlyphStyle{Color: s.colour, Radius: 2.3, Shape: markerOf(l)}
	return s
}

func markerOf(l look.Look) marker {
	name, hollow := strings.CutPrefix(l.Marker, "open-")
	return marker{shapes[name], hollow}
}

// shade returns the colour at an opacity between 0 and 1.
func (s style) shade(opacity float64) color.Color {
	s.colour.A = uint8(255 * opacity)
	return s.colour
}

// polygon is regular, with a corner at the angle in degrees, and scaled to look as large as the rest.
// Every other corner is drawn in by the factor notch, which makes a star.
type polygon struct {
	corners             int
	angle, scale, notch float64
}

func (p polygon) corner(i int, centre vg.Point, radius vg.Length) vg.Point {
	sin, cos := math.Sincos(math.Pi * (p.angle/180 + 2*float64(i)/float64(p.corners)))
	if i%2 == 1 {
		radius *= vg.Length(p.notch)
	}
	return centre.Add(vg.Point{X: vg.Length(cos), Y: vg.Length(sin)}.Scale(radius * vg.Length(p.scale)))
}

type marker struct {
	polygon
	hollow bool
}

func (m marker) DrawGlyph(c *draw.Canvas, sty draw.GlyphStyle, at vg.Point) {
	var path vg.Path
	path.Move(m.corner(0, at, sty.Radius))
	for i := 1; i < m.corners; i++ {
		path.Line(m.corner(i, at, sty.Radius))
	}
	path.Close()
	if !m.hollow {
		c.Fill(path)
		return
	}
	c.SetColor(color.White)
	c.Fill(path)
	c.SetLineStyle(draw.LineStyle{Color: sty.Color, Width: 0.8})
	c.Stroke(path)
}

// spokes is a symbol of lines from the centre to the corners, which no method's marker resembles.
type spokes polygon

func (s spokes) DrawGlyph(c *draw.Canvas, sty draw.GlyphStyle, at vg.Point) {
	var path vg.Path
	for i := range s.corners {
		path.Move(at)
		path.Line(polygon(s).corner(i, at, sty.Radius))
	}
	c.SetLineStyle(draw.LineStyle{Color: sty.Color, Width: 0.8})
	c.Stroke(path)
}

// commonEvents keep their symbols from chart to chart.
var commonEvents = []string{"restart", "perturbation", "curvature-step"}

var eventSymbols = []spokes{
	{4, 45, 1.7, 1}, {6, 90, 1.7, 1}, {4, 0, 1.7, 1}, {3, 270, 1.8, 1}, {3, 90, 1.8, 1}, {5, 90, 1.7, 1}, {2, 90, 1.8, 1},
}

// arrow points up from a lower bound.
type arrow struct{}

func (arrow) DrawGlyph(c *draw.Canvas, sty draw.GlyphStyle, at vg.Point) {
	r := sty.Radius
	from := func(x, y vg.Length) vg.Point { return at.Add(vg.Point{X: x * r, Y: y * r}) }
	c.StrokeLines(draw.LineStyle{Color: sty.Color, Width: 0.8},
		[]vg.Point{from(0, 0), from(0, 3.6)}, []vg.Point{from(-0.9, 2.4), from(0, 3.6), from(0.9, 2.4)})
}

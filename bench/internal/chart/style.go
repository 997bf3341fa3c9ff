package chart

import (
	"hash/fnv"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// palette is Okabe and Ito's for colour-blind readers, less the yellow that fades on white.
var palette = []color.NRGBA{
	{0x00, 0x72, 0xb2, 0xff}, {0xd5, 0x5e, 0x00, 0xff}, {0x00, 0x9e, 0x73, 0xff}, {0xcc, 0x79, 0xa7, 0xff},
	{0xe6, 0x9f, 0x00, 0xff}, {0x56, 0xb4, 0xe9, 0xff}, {0x00, 0x00, 0x00, 0xff},
}

var grey = color.NRGBA{0x66, 0x66, 0x66, 0xff}

// shapes are drawn filled or hollow. Their number is coprime to that of the colours, so stepping
// through both at once gives every pair.
var shapes = []polygon{{20, 0, 1}, {4, 45, 1.25}, {3, 90, 1.4}, {4, 0, 1.3}, {3, 270, 1.4}}

// styled fixes the look of the built-in methods and finders. A row holds names that tend to share
// a plot. Append only: a name's place is its look in figures that are already published.
var styled = []string{
	"pgd", "pagd", "ncgd", "ancgd", "ragd", "ragd-practical", "gd",
	"lbfgs", "guarded-agd", "ncg", "agd-restart", "agd-nce", "pragd", "agd",
	"pf-ragd", "pf-rhb", "neag", "rhb", "neon-gd", "folklore", "neon2",
	"psgd", "sgd", "sncgd", "neon-sgd", "neon-scsg", "oja", "stochastic-power",
	"power", "accelerated-power", "neon", "neon+", "chebyshev", "lanczos",
}

var dashes = [][]vg.Length{nil, {5, 2}, {1.2, 1.6}, {6, 2, 1.2, 2}, {10, 3}, {2.5, 4}, {6, 2, 1.2, 2, 1.2, 2}, {1.2, 4.5}}

type style struct {
	line   draw.LineStyle
	marker draw.GlyphStyle
	colour color.NRGBA
}

// styleOf returns the look of a method's repeat-th series in a chart. Any other name, such as that
// of a user's method, is hashed to one of the looks that no built-in one has.
func styleOf(method string, repeat int) style {
	looks := 2 * len(shapes) * len(palette)
	place := slices.Index(styled, method)
	if place < 0 {
		hash := fnv.New32a()
		hash.Write([]byte(method))
		place = len(styled) + int(hash.Sum32()%uint32(looks-len(styled)))
	}
	s := style{colour: palette[place%len(palette)]}
	shape := marker{shapes[place%len(shapes)], place/len(shapes)%2 == 1}
	if method == "" {
		s.colour, shape = grey, marker{polygon: shapes[0]}
	}
	s.line = draw.LineStyle{Color: s.colour, Width: 1.1, Dashes: dashes[repeat%len(dashes)]}
	s.marker = draw.GlyphStyle{Color: s.colour, Radius: 2.3, Shape: shape}
	return s
}

// shade returns the colour at an opacity between 0 and 1.
func (s style) shade(opacity float64) color.Color {
	s.colour.A = uint8(255 * opacity)
	return s.colour
}

// polygon is regular, with a corner at the angle in degrees, and scaled to look as large as the rest.
type polygon struct {
	corners      int
	angle, scale float64
}

func (p polygon) corner(i int, centre vg.Point, radius vg.Length) vg.Point {
	sin, cos := math.Sincos(math.Pi * (p.angle/180 + 2*float64(i)/float64(p.corners)))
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

var eventSymbols = []spokes{{4, 45, 1.7}, {6, 90, 1.7}, {4, 0, 1.7}, {3, 270, 1.8}, {3, 90, 1.8}, {5, 90, 1.7}, {2, 90, 1.8}}

// arrow points up from a lower bound.
type arrow struct{}

func (arrow) DrawGlyph(c *draw.Canvas, sty draw.GlyphStyle, at vg.Point) {
	r := sty.Radius
	from := func(x, y vg.Length) vg.Point { return at.Add(vg.Point{X: x * r, Y: y * r}) }
	c.StrokeLines(draw.LineStyle{Color: sty.Color, Width: 0.8},
		[]vg.Point{from(0, 0), from(0, 3.6)}, []vg.Point{from(-0.9, 2.4), from(0, 3.6), from(0.9, 2.4)})
}

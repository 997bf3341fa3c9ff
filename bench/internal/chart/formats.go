package chart

import (
	"bytes"
	"fmt"
	"html"
	"image/color"
	"io"
	"regexp"
	"strconv"

	"golang.org/x/image/font/sfnt"
	"golang.org/x/image/math/fixed"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgpdf"
	"gonum.org/v1/plot/vg/vgsvg"
)

// WriteSVG draws the chart as SVG.
func WriteSVG(w io.Writer, c Chart) error {
	var svg bytes.Buffer
	if _, err := c.paint(func(w, h vg.Length) vg.CanvasWriterTo { return vgsvg.New(w, h) }).WriteTo(&svg); err != nil {
		return err
	}
	_, err := io.WriteString(w, svgText.ReplaceAllStringFunc(svg.String(), pinWidth))
	return err
}

var svgText = regexp.MustCompile(`style="font-family:Liberation Sans([^"]*font-size:([0-9.]+)px[^"]*")>([^<]*)<`)

// pinWidth gives a text element the width that it was laid out with, so that in a viewer which
// lacks the font an exponent still follows its base, and labels stay apart.
func pinWidth(element string) string {
	part := svgText.FindStringSubmatch(element)
	size, _ := strconv.ParseFloat(part[2], 64)
	face := font.DefaultCache.Lookup(sans(vg.Length(size)), vg.Length(size))
	return fmt.Sprintf(`textLength="%.2f" lengthAdjust="spacingAndGlyphs" style="font-family:Liberation Sans,Arial,Helvetica,sans-serif%s>%s<`,
		face.Width(html.UnescapeString(part[3])), part[1], part[3])
}

// WritePNG draws the chart as PNG, at 300 dots an inch.
func WritePNG(w io.Writer, c Chart) error {
	_, err := c.paint(func(w, h vg.Length) vg.CanvasWriterTo {
		return vgimg.PngCanvas{Canvas: vgimg.NewWith(vgimg.UseWH(w, h), vgimg.UseDPI(300))}
	}).WriteTo(w)
	return err
}

// WritePDF draws the chart as PDF.
func WritePDF(w io.Writer, c Chart) error {
	_, err := c.paint(func(w, h vg.Length) vg.CanvasWriterTo { return pdfCanvas{vgpdf.New(w, h)} }).WriteTo(w)
	return err
}

// pdfCanvas draws text as shapes. gonum's own PDF text garbles all but ASCII, minus signs
// included, and embeds a whole font in every file.
type pdfCanvas struct{ *vgpdf.Canvas }

// SetColor makes up for vgpdf, which darkens a translucent colour by taking its premultiplied
// channels for straight ones.
func (c pdfCanvas) SetColor(colour color.Color) {
	if shade, ok := colour.(color.NRGBA); ok {
		colour = color.RGBA(shade)
	}
	c.Canvas.SetColor(colour)
}

func (c pdfCanvas) FillString(face font.Face, at vg.Point, text string) {
	var buffer sfnt.Buffer
	em := fixed.Int26_6(face.Face.UnitsPerEm())
	scale := face.Font.Size / vg.Length(em)
	var path vg.Path
	var pen vg.Point
	for i, r := range text {
		origin := vg.Point{X: at.X + face.Width(text[:i]+string(r)) - face.Width(string(r)), Y: at.Y}
		// Both calls can only fail on a broken font, and a missing character gives an empty box.
		glyph, _ := face.Face.GlyphIndex(&buffer, r)
		segments, _ := face.Face.LoadGlyph(&buffer, glyph, em, nil)
		for _, segment := range segments {
			var p [3]vg.Point
			for j, arg := range segment.Args {
				p[j] = origin.Add(vg.Point{X: vg.Length(arg.X), Y: -vg.Length(arg.Y)}.Scale(scale))
			}
			switch segment.Op {
			case sfnt.SegmentOpMoveTo:
				path.Move(p[0])
			case sfnt.SegmentOpLineTo:
				path.Line(p[0])
			default: // TrueType curves are quadratic, and PDF's cubic.
				path.CubeTo(pen.Add(p[0].Scale(2)).Scale(1.0/3), p[1].Add(p[0].Scale(2)).Scale(1.0/3), p[1])
			}
			pen = path[len(path)-1].Pos
		}
	}
	if len(path) > 0 {
		c.Fill(path)
	}
}

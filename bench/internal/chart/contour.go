package chart

import (
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg/draw"
)

const (
	contourSide   = 70
	contourLevels = 14
)

// grid holds a function's values over the axes.
type grid struct {
	x, y Axis
	z    []float64
}

func (g grid) Dims() (c, r int)   { return contourSide, contourSide }
func (g grid) X(c int) float64    { return g.x.Min + (g.x.Max-g.x.Min)*float64(c)/(contourSide-1) }
func (g grid) Y(r int) float64    { return g.y.Min + (g.y.Max-g.y.Min)*float64(r)/(contourSide-1) }
func (g grid) Z(c, r int) float64 { return g.z[c*contourSide+r] }

// plotter returns the level lines over linear axes.
func (c *Contour) plotter(x, y Axis) *plotter.Contour {
	g := grid{x: x, y: y}
	for i := range contourSide * contourSide {
		z := c.F(g.X(i/contourSide), g.Y(i%contourSide))
		if math.IsNaN(z) {
			z = largest
		}
		g.z = append(g.z, max(-largest, min(z, largest)))
	}
	levels := slices.Clone(c.Levels)
	if levels == nil {
		sorted := slices.Sorted(slices.Values(g.z))
		for i := range contourLevels {
			// A level that passes exactly through grid points gives broken lines.
			at := (4*i + 1) * len(sorted) / (4 * contourLevels)
			levels = append(levels, sorted[at]+1e-7*(sorted[len(sorted)/2]-sorted[0]))
		}
	}
	lines := plotter.NewContour(g, slices.Compact(levels), nil)
	lines.LineStyles = []draw.LineStyle{{Color: color.Gray{Y: 0xb0}, Width: 0.5}}
	return lines
}

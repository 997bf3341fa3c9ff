package chart

import (
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

const (
	contourSide   = 90
	contourLevels = 14
)

// node is a point of the plane with the function's value there.
type node struct{ x, y, f float64 }

// landscape is a function on a square grid, column by column. It draws its own level lines, since
// gonum's come in another order each time, and so never give the same file twice.
type landscape []node

// over samples the function on linear axes.
func (c *Contour) over(xAxis, yAxis Axis) (l landscape) {
	at := func(a Axis, i int) float64 { return a.Min + (a.Max-a.Min)*float64(i)/(contourSide-1) }
	for i := range contourSide * contourSide {
		x, y := at(xAxis, i/contourSide), at(yAxis, i%contourSide)
		f := c.F(x, y)
		if math.IsNaN(f) {
			f = largest
		}
		l = append(l, node{x, y, max(-largest, min(f, largest))})
	}
	return l
}

// levels returns values between which lie equal areas.
func (l landscape) levels() (levels []float64) {
	var sorted []float64
	for _, n := range l {
		sorted = append(sorted, n.f)
	}
	slices.Sort(sorted)
	for i := range contourLevels {
		levels = append(levels, sorted[(4*i+1)*len(sorted)/(4*contourLevels)])
	}
	return slices.Compact(levels)
}

// crossings returns the places where a level passes through the sides of the grid's squares. Each
// two in a row are the ends of one piece of its line.
func (l landscape) crossings(level float64) (ends []node) {
	for i := range len(l) - contourSide {
		if i%contourSide == contourSide-1 {
			continue
		}
		corners := [4]node{l[i], l[i+1], l[i+contourSide+1], l[i+contourSide]}
		for c, from := range corners {
			if to := corners[(c+1)%4]; (from.f > level) != (to.f > level) {
				share := (level - from.f) / (to.f - from.f)
				ends = append(ends, node{from.x + share*(to.x-from.x), from.y + share*(to.y-from.y), level})
			}
		}
	}
	return ends
}

// Plot implements plot.Plotter.
func (l landscape) Plot(c draw.Canvas, axes *plot.Plot) {
	toX, toY := axes.Transforms(&c)
	place := func(n node) vg.Point { return vg.Point{X: toX(n.x), Y: toY(n.y)} }
	c.SetLineStyle(draw.LineStyle{Color: color.Gray{Y: 0xb0}, Width: 0.5})
	for _, level := range l.levels() {
		var path vg.Path
		for piece := range slices.Chunk(l.crossings(level), 2) {
			path.Move(place(piece[0]))
			path.Line(place(piece[1]))
		}
		if path != nil {
			c.Stroke(path)
		}
	}
}

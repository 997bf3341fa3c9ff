package chart

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

const (
	// resolution is the distance below which points of a line are merged, to keep files small.
	resolution vg.Length = 0.6
	// curveMarkers is the number of markers along a Curve.
	curveMarkers = 5
)

// projection maps data to the page. It reports false for a point that an axis cannot show.
type projection func(x, y float64) (vg.Point, bool)

// drawn is a series with its look.
type drawn struct {
	Series
	style
	// phase, from 0 to 1, staggers the markers of curves that lie on each other.
	phase float64
}

// outline returns the points that the series' line passes through.
func (s Series) outline() []Point {
	if s.Kind != Steps && s.Kind != Bars || len(s.Points) == 0 {
		return s.Points
	}
	var points []Point
	if s.Kind == Bars {
		points = append(points, Point{X: s.Points[0].X})
	}
	for i, p := range s.Points {
		if i > 0 {
			points = append(points, Point{X: p.X, Y: s.Points[i-1].Y})
		}
		points = append(points, p)
	}
	if s.Kind == Bars {
		points[len(points)-1].Y = 0
	}
	return points
}

// lines returns the stretches of the outline between the points that are censored or cannot be shown.
func (s Series) lines(project projection) (lines [][]vg.Point) {
	var line []vg.Point
	outline := s.outline()
	for i, p := range outline {
		at, ok := project(p.X, p.Y)
		switch {
		case !ok || p.Censored:
			lines, line = append(lines, line), nil
		case len(line) == 0 || s.Kind == Bars || i == len(outline)-1 || distance(at, line[len(line)-1]) >= resolution:
			line = append(line, at)
		}
	}
	return slices.DeleteFunc(append(lines, line), func(line []vg.Point) bool { return len(line) == 0 })
}

func distance(a, b vg.Point) vg.Length {
	return vg.Length(math.Hypot(float64(a.X-b.X), float64(a.Y-b.Y)))
}

// drawArea draws what lies beneath all the lines: a band, or the inside of bars.
func (s drawn) drawArea(c draw.Canvas, project projection) {
	if s.Kind == Bars {
		c.FillPolygon(s.shade(0.3), c.ClipPolygonXY(slices.Concat(s.lines(project)...)))
	}
	if !s.Band {
		return
	}
	var lower, upper []vg.Point
	for _, p := range append(slices.Clip(s.Points), Point{Censored: true}) {
		middle, shown := project(p.X, p.Y)
		if shown && !p.Censored {
			low, ok := project(p.X, p.Low)
			if !ok { // Zero lies below all of a logarithmic axis.
				low = vg.Point{X: middle.X, Y: c.Min.Y}
			}
			high, ok := project(p.X, p.High)
			if !ok && p.Open {
				high = middle
			} else if !ok {
				high = vg.Point{X: middle.X, Y: c.Max.Y}
			}
			if p.Open {
				c.DrawGlyph(draw.GlyphStyle{Color: s.shade(0.6), Radius: s.marker.Radius, Shape: arrow{}}, high)
			}
			lower, upper = append(lower, low), append(upper, high)
			continue
		}
		if slices.Reverse(upper); len(lower) == 1 {
			c.StrokeLines(draw.LineStyle{Color: s.shade(0.3), Width: 4}, c.ClipLinesXY(append(lower, upper...))...)
		} else if len(lower) > 1 {
			c.FillPolygon(s.shade(0.16), c.ClipPolygonXY(append(lower, upper...)))
		}
		lower, upper = nil, nil
	}
}

func (s drawn) drawLine(c draw.Canvas, project projection) {
	if s.Kind == Scatter {
		s.marker.Radius = 1.6
		s.drawMarkers(c, project, 0.8)
		return
	}
	lines := c.ClipLinesXY(s.lines(project)...)
	c.StrokeLines(s.line, lines...)
	switch {
	case s.Kind == Markers || len(lines) == 0:
		s.drawMarkers(c, project, 0)
	default:
		for _, at := range along(lines, s.phase) {
			c.DrawGlyphNoClip(s.marker, at)
		}
	}
}

// drawMarkers marks every point, or one in each square of that side.
func (s drawn) drawMarkers(c draw.Canvas, project projection, side vg.Length) {
	taken := map[[2]int]bool{}
	for _, p := range s.Points {
		at, ok := project(p.X, p.Y)
		if !ok || side > 0 && !claim(taken, at, side) {
			continue
		}
		if p.Censored { // Methods that share a budget share the bound, and are set side by side.
			at.X += vg.Length(10 * (s.phase - 0.5))
			c.DrawGlyph(draw.GlyphStyle{Color: s.colour, Radius: s.marker.Radius, Shape: arrow{}}, at)
		}
		c.DrawGlyph(s.marker, at)
	}
}

// claim reports whether at is the first point in its square of a grid.
func claim(taken map[[2]int]bool, at vg.Point, side vg.Length) bool {
	square := [2]int{int(at.X / side), int(at.Y / side)}
	first := !taken[square]
	taken[square] = true
	return first
}

// along returns evenly spaced places on the lines.
func along(lines [][]vg.Point, phase float64) (places []vg.Point) {
	var total, walked vg.Length
	for _, line := range lines {
		for i := 1; i < len(line); i++ {
			total += distance(line[i-1], line[i])
		}
	}
	spacing := max(total/curveMarkers, 25)
	next := min(spacing, total) * vg.Length(phase)
	for _, line := range lines {
		for i := 1; i < len(line); i++ {
			length := distance(line[i-1], line[i])
			for ; next < walked+length; next += spacing {
				places = append(places, line[i-1].Add(line[i].Sub(line[i-1]).Scale((next-walked)/length)))
			}
			walked += length
		}
	}
	return places
}

// drawEvents marks the events, but no more of one kind than can be told apart.
func (s drawn) drawEvents(c draw.Canvas, project projection, kinds []string) {
	taken := map[string]map[[2]int]bool{}
	for _, e := range s.Events {
		if taken[e.Kind] == nil {
			taken[e.Kind] = map[[2]int]bool{}
		}
		if at, ok := s.passing(e.X, project); ok && claim(taken[e.Kind], at, 10) {
			glyph := s.marker
			glyph.Shape = eventSymbols[slices.Index(kinds, e.Kind)%len(eventSymbols)]
			c.DrawGlyph(glyph, at)
		}
	}
}

// passing returns the place where the line passes x.
func (s Series) passing(x float64, project projection) (vg.Point, bool) {
	if len(s.Points) == 0 {
		return vg.Point{}, false
	}
	next, _ := slices.BinarySearchFunc(s.Points, x, func(p Point, x float64) int { return cmp.Compare(p.X, x) })
	before, after := s.Points[max(next-1, 0)], s.Points[min(next, len(s.Points)-1)]
	at, ok := project(x, after.Y)
	from, shown := project(before.X, before.Y)
	if to, _ := project(after.X, after.Y); shown && to.X > from.X {
		at.Y = from.Y + (to.Y-from.Y)*(at.X-from.X)/(to.X-from.X)
	}
	return at, ok
}

package chart

import (
	"encoding/json"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/plot/vg"
)

// number is written to nine digits, and as null unless it is finite.
type number float64

func (n number) MarshalJSON() ([]byte, error) {
	if x := float64(n); math.Abs(x) <= largest {
		if x == math.Trunc(x) {
			return strconv.AppendFloat(nil, x, 'g', 15, 64), nil
		}
		return strconv.AppendFloat(nil, x, 'g', 9, 64), nil
	}
	return []byte("null"), nil
}

type object = map[string]any

// JSON describes a chart of lines for the script of the HTML page, which draws it again. It is nil
// for a chart of any other kind.
func (c Chart) JSON() ([]byte, error) {
	if c.Contour != nil || slices.ContainsFunc(c.Series, func(s Series) bool { return s.Kind == Scatter }) {
		return nil, nil
	}
	p := newPainter(c)
	series, rules, symbols := []object{}, []object{}, object{}
	for _, s := range p.series {
		points, events := [][]any{}, [][]any{}
		for _, at := range s.outline() {
			point := []any{number(at.X), number(at.Y)}
			if s.Band || at.Censored {
				point = append(point, number(at.Low), number(at.High), at.Censored, at.Open)
			}
			points = append(points, point)
		}
		for _, e := range s.Events {
			kind := label(e.Kind, 64)
			events = append(events, []any{kind, number(e.X)})
			symbols[kind] = polygon(eventSymbols[slices.Index(p.eventKinds, e.Kind)%len(eventSymbols)]).outline()
		}
		shape := markerOf(s.Look)
		series = append(series, object{
			"label": label(s.Label, 200), "colour": s.Look.Colour, "dashes": s.line.Dashes,
			"marker": shape.outline(), "hollow": shape.hollow, "marked": s.Kind == Markers, "band": s.Band,
			"points": points, "events": events,
		})
	}
	for _, r := range c.Rules {
		rules = append(rules, object{"label": label(r.Label, 64), "at": number(r.At), "vertical": r.Vertical})
	}
	return json.Marshal(object{
		"title": label(c.Title, 200), "x": c.X.object(), "y": c.Y.object(), "series": series, "rules": rules, "symbols": symbols,
	})
}

func (a Axis) object() object {
	return object{
		"label": label(a.Label, 70), "log": a.Log, "zero": a.Zero,
		"min": number(a.Min), "max": number(a.Max), "floor": number(a.Floor), "ceiling": number(a.Ceiling),
	}
}

// outline returns the corners around the origin at radius 1, with y pointing down.
func (p polygon) outline() (corners [][2]number) {
	for i := range p.corners {
		at := p.corner(i, vg.Point{}, 100)
		corners = append(corners, [2]number{number(math.Round(float64(at.X)) / 100), number(math.Round(float64(-at.Y)) / 100)})
	}
	return corners
}

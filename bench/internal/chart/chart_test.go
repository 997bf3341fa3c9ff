package chart

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"image/png"
	"io"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"example.com/saddlebench/bench/internal/look"
)

// texts parses the chart's SVG and returns its strings.
func texts(t *testing.T, c Chart) (found []string) {
	t.Helper()
	var svg bytes.Buffer
	if err := WriteSVG(&svg, c); err != nil {
		t.Fatal(err)
	}
	if s := svg.String(); strings.Contains(s, "NaN") || strings.Contains(s, "Inf") {
		t.Fatalf("a coordinate is not finite in the drawing of %+v", c)
	}
	for decoder := xml.NewDecoder(&svg); ; {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return found
		} else if err != nil {
			t.Fatal(err)
		}
		if text, ok := token.(xml.CharData); ok && len(bytes.TrimSpace(text)) > 0 {
			found = append(found, string(text))
		}
	}
}

func TestNoTwoSeriesLookAlikeAndEachKeepsItsLook(t *testing.T) {
	source := rand.New(rand.NewPCG(3, 4))
	methods := append(slices.Clone(usual), "external", "external", "external", "mine")
	for range 100 {
		var c Chart
		for i := range 1 + source.IntN(40) {
			c.Series = append(c.Series, Series{Label: fmt.Sprint("m", i), Method: methods[source.IntN(len(methods))]})
		}
		looks := NewLooks(map[string]look.Look{"m1": {Colour: look.Palette[0], Marker: "circle"}})
		dressed := looks.Dress(c).Series
		colours, inGrey := map[string]bool{}, map[[2]string]bool{}
		for _, s := range dressed {
			colours[s.Look.Colour], inGrey[[2]string{s.Look.Marker, s.Look.Dash}] = true, true
		}
		if len(inGrey) != len(dressed) || len(colours) != min(len(dressed), len(look.Palette)) {
			t.Fatalf("%d series have %d colours and %d looks in grey", len(dressed), len(colours), len(inGrey))
		}
		if len(dressed) > 1 && dressed[1].Look != (look.Look{Colour: look.Palette[0], Marker: "circle", Dash: "solid"}) {
			t.Fatalf("the suite's look became %+v", dressed[1].Look)
		}
		last := len(dressed) - 1
		again := looks.Dress(Chart{Series: []Series{c.Series[last], {Label: "on another backend", Name: c.Series[last].Label}}}).Series
		if a, b := again[0].Look, again[1].Look; a != dressed[last].Look || a.Colour != b.Colour || a.Marker != b.Marker || a.Dash == b.Dash {
			t.Fatalf("%+v became %+v, and %+v on another backend", dressed[last].Look, a, b)
		}
	}
}

func TestEveryWordOfALookCanBeDrawn(t *testing.T) {
	seen := map[marker]bool{}
	for _, name := range look.Markers {
		if m := markerOf(look.Look{Marker: name}); m.corners == 0 || seen[m] {
			t.Errorf("%s is drawn as %+v", name, m)
		} else {
			seen[m] = true
		}
	}
	if len(dashes) != len(look.Dashes) {
		t.Errorf("%d dashes have %d names", len(dashes), len(look.Dashes))
	}
}

func TestEveryTextOfAnSVGHasItsWidth(t *testing.T) {
	var svg strings.Builder
	err := WriteSVG(&svg, Chart{Title: "a < b", X: Axis{Log: true}, Series: []Series{{Label: "gd", Points: []Point{{X: 1, Y: 1}, {X: 1e6, Y: 2}}}}})
	if all, pinned := strings.Count(svg.String(), "<text "), strings.Count(svg.String(), "textLength="); err != nil || all != pinned || all < 10 {
		t.Errorf("%d of %d texts have a width: %v", pinned, all, err)
	}
}

func TestAnyNumbersCanBeDrawn(t *testing.T) {
	source := rand.New(rand.NewPCG(1, 2))
	awkward := []float64{0, 1, 1 + 1e-15, -1, 3, 5e-324, 1e-200, 1e99, math.MaxFloat64, math.NaN(), math.Inf(1), math.Inf(-1)}
	pick := func() float64 { return awkward[source.IntN(len(awkward))] }
	for i := range 300 {
		s := Series{Label: "a", Method: "gd", Kind: Kind(source.IntN(5)), Band: true, Events: []Event{{"restart", pick()}}}
		for range source.IntN(4) {
			s.Points = append(s.Points, Point{X: pick(), Y: pick(), Low: pick(), High: pick(), Censored: source.IntN(5) == 0})
		}
		c := Chart{X: Axis{Log: i&1 > 0}, Y: Axis{Log: i&2 > 0, Floor: pick(), Ceiling: pick(), Zero: i&8 > 0}, Series: []Series{s, {Kind: Curve, Points: []Point{{X: pick(), Y: pick()}, {X: pick(), Y: pick()}}}}, Rules: []Rule{{At: pick(), Vertical: i&4 > 0}}}
		if _, err := c.JSON(); err != nil {
			t.Fatal(err)
		}
		if labels := texts(t, c); len(labels) < 3 {
			t.Fatalf("only %q label the axes of %+v", labels, c)
		}
	}
}

func TestNamesStayTextInEveryFormat(t *testing.T) {
	const name = `</text><b> & $x^2$ η 中`
	c := Chart{
		Title: name + "\x1b\n", X: Axis{Min: -2, Max: 2}, Y: Axis{Min: -1, Max: 1},
		Contour: &Contour{F: func(x, y float64) float64 { return x*x*x*x/16 - x*x/2 + y*y }},
		Series:  []Series{{Label: name, Kind: Scatter, Points: []Point{{X: 1, Y: 0.5}}}},
	}
	if found := texts(t, c); !slices.Contains(found, name) || !slices.Contains(found, name+"\uFFFD ") {
		t.Errorf("the SVG has the strings %q", found)
	}
	var pdf, image bytes.Buffer
	if err := WritePDF(&pdf, c); err != nil || !bytes.HasPrefix(pdf.Bytes(), []byte("%PDF")) {
		t.Errorf("no PDF: %v", err)
	}
	if err := WritePNG(&image, c); err != nil {
		t.Fatal(err)
	}
	if config, err := png.DecodeConfig(&image); err != nil || config.Width != 1350 {
		t.Errorf("PNG of width %d: %v", config.Width, err)
	}
}

func TestHistogram(t *testing.T) {
	got := Histogram([]float64{-5, 0, 0.5, 1, 7, math.NaN(), 0.2, 0.7}, 0, 1, 2)
	if want := []Point{{X: 0, Y: 3.0 / 8}, {X: 0.5, Y: 0.5}, {X: 1}}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestCumulative(t *testing.T) {
	got := Cumulative([]float64{1, 1, 2, 5}, 8, 1, 6)
	if want := []Point{{X: 1, Y: 0.25}, {X: 2, Y: 0.375}, {X: 5, Y: 0.5}, {X: 6, Y: 0.5}}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
	long := make([]float64, 100_000)
	for i := range long {
		long[i] = float64(i + 1)
	}
	thinned := Cumulative(long, len(long), 0, 0)
	if len(thinned) > maxSteps+3 || slices.ContainsFunc(thinned, func(p Point) bool { return p.Y != p.X/1e5 }) || thinned[len(thinned)-1].Y != 1 {
		t.Errorf("a long sample gave %v", thinned)
	}
}

func TestLevelLinesAreRightAndRepeat(t *testing.T) {
	c := Chart{X: Axis{Min: -2, Max: 2}, Y: Axis{Min: -1.5, Max: 1.5}, Contour: &Contour{F: func(x, y float64) float64 { return x*x + y*y }}}
	var length float64
	for piece := range slices.Chunk(c.Contour.over(c.X, c.Y).crossings(1), 2) {
		length += math.Hypot(piece[0].x-piece[1].x, piece[0].y-piece[1].y)
	}
	if math.Abs(length-2*math.Pi) > 0.01 {
		t.Errorf("the unit circle has the length %v", length)
	}
	var first, second strings.Builder
	if err := errors.Join(WriteSVG(&first, c), WriteSVG(&second, c)); err != nil || first.String() != second.String() {
		t.Errorf("two drawings differ: %v", err)
	}
}

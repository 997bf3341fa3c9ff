package chart

import (
	"cmp"
	"slices"

	"example.com/saddlebench/bench/internal/look"
)

// usual fixes the look that a built-in method or finder has where no other series needs it. A row
// holds names that tend to share a plot. Append only: a name's place is its look in figures that
// are already published.
var usual = []string{
	"pgd", "pagd", "ncgd", "ancgd", "ragd", "ragd-practical", "gd",
	"lbfgs", "guarded-agd", "ncg", "agd-restart", "agd-nce", "pragd", "agd",
	"pf-ragd", "pf-rhb", "neag", "rhb", "neon-gd", "folklore", "neon2",
	"psgd", "sgd", "sncgd", "neon-sgd", "neon-scsg", "oja", "stochastic-power",
	"power", "accelerated-power", "neon", "neon+", "chebyshev", "lanczos",
}

// The usual looks step through the first so many colours and markers.
const usualColours, usualMarkers = 7, 10

// Looks gives each name of a report one look. Names that meet differ in colour while the palette
// lasts, and always in marker or dashes, so that they stay apart in grey.
type Looks struct {
	given, known map[string]look.Look
	// uses counts the names that have each colour and each marker.
	uses map[string]int
}

// NewLooks starts from what a suite has set, by name.
func NewLooks(given map[string]look.Look) *Looks {
	return &Looks{given: given, known: map[string]look.Look{}, uses: map[string]int{}}
}

func (s Series) name() string { return cmp.Or(s.Name, s.Label) }

// Introduce chooses looks for the new names among series that may share a chart.
func (l *Looks) Introduce(series []Series) {
	taken, strokes := map[string]int{}, map[look.Look]bool{}
	take := func(own look.Look) {
		taken[own.Colour]++
		taken[own.Marker]++
		strokes[stroke(own)] = true
	}
	// Those whose look is fixed choose first, then those with a usual one.
	turn := func(s Series) int {
		_, known := l.known[s.name()]
		_, given := l.given[s.name()]
		return slices.Index([]bool{known, given, slices.Contains(usual, s.name()), true}, true)
	}
	for _, s := range slices.SortedStableFunc(slices.Values(series), func(a, b Series) int { return turn(a) - turn(b) }) {
		own, known := l.known[s.name()]
		if !known {
			var liked look.Look
			if place := max(slices.Index(usual, s.name()), slices.Index(usual, s.Method)); place >= 0 {
				liked = look.Look{Colour: look.Palette[place%usualColours], Marker: look.Markers[place%usualMarkers]}
			}
			own = l.given[s.name()]
			own.Colour = cmp.Or(own.Colour, l.choose(look.Palette, liked.Colour, taken))
			own.Marker = cmp.Or(own.Marker, l.choose(look.Markers, liked.Marker, taken))
			own = freeDash(own, strokes)
			l.known[s.name()] = own
			l.uses[own.Colour]++
			l.uses[own.Marker]++
		}
		take(own)
	}
}

// choose returns the liked one unless it is taken, and otherwise the least taken and least used.
func (l *Looks) choose(all []string, liked string, taken map[string]int) string {
	if liked != "" && taken[liked] == 0 {
		return liked
	}
	return slices.MinFunc(all, func(a, b string) int { return cmp.Or(taken[a]-taken[b], l.uses[a]-l.uses[b]) })
}

// stroke is what remains of a look in grey.
func stroke(l look.Look) look.Look { return look.Look{Marker: l.Marker, Dash: l.Dash} }

// freeDash moves on from the look's own dashes to the first that give a stroke not yet taken.
func freeDash(l look.Look, taken map[look.Look]bool) look.Look {
	first := max(0, slices.Index(look.Dashes, l.Dash))
	for i := range look.Dashes {
		l.Dash = look.Dashes[(first+i)%len(look.Dashes)]
		if !taken[stroke(l)] {
			break
		}
	}
	return l
}

// Dress returns the chart with a look for every series.
func (l *Looks) Dress(c Chart) Chart {
	l.Introduce(c.Series)
	c.Series = slices.Clone(c.Series)
	strokes := map[look.Look]bool{}
	for i, s := range c.Series {
		c.Series[i].Look = freeDash(l.known[s.name()], strokes)
		strokes[stroke(c.Series[i].Look)] = true
	}
	return c
}

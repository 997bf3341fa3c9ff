// Package look reads the words with which a suite says how a method is drawn.
package look

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"example.com/saddlebench/internal/suggest"
)

// Look is how a series is drawn. An empty field is left to the report.
type Look struct {
	// Colour is "#rrggbb", Marker one of Markers and Dash one of Dashes.
	Colour, Marker, Dash string
}

// Markers and Dashes are in the order in which a report hands them out.
var (
	Markers = []string{
		"circle", "square", "triangle", "diamond", "wedge",
		"open-circle", "open-square", "open-triangle", "open-diamond", "open-wedge",
		"star", "left", "right", "open-star", "open-left", "open-right",
	}
	Dashes = []string{"solid", "dashed", "dotted", "dash-dot", "long-dashed", "short-dashed", "dash-dot-dot", "sparse-dotted"}
)

// Palette starts with Okabe and Ito's colours for colour-blind readers, less the yellow that fades
// on white, and goes on with five of Paul Tol's.
var Palette = []string{
	"#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000",
	"#882255", "#999933", "#332288", "#888888", "#117733",
}

var colourNames = map[string]string{
	"blue": Palette[0], "red": Palette[1], "green": Palette[2], "pink": Palette[3], "orange": Palette[4], "sky": Palette[5],
	"black": Palette[6], "wine": Palette[7], "olive": Palette[8], "indigo": Palette[9], "grey": Palette[10], "gray": Palette[10],
	"forest": Palette[11],
}

var hexColour = regexp.MustCompile(`^#[0-9a-f]{6}$`)

// Parse reads up to a colour, a marker and a dash, in any order: "red open-square dashed".
func Parse(text string) (Look, error) {
	var l Look
	for _, word := range strings.Fields(strings.ToLower(strings.ReplaceAll(text, ",", " "))) {
		field, value := &l.Colour, word
		switch {
		case hexColour.MatchString(word):
		case colourNames[word] != "":
			value = colourNames[word]
		case slices.Contains(Markers, word):
			field = &l.Marker
		case slices.Contains(Dashes, word):
			field = &l.Dash
		case strings.HasPrefix(word, "#"):
			return Look{}, fmt.Errorf("the colour %q needs six hexadecimal digits, as in #0072b2", word)
		default:
			return Look{}, suggest.Unknown("colour, marker or dash", word, slices.Concat(slices.Sorted(maps.Keys(colourNames)), Markers, Dashes))
		}
		if *field != "" {
			return Look{}, fmt.Errorf("%q is the second of its kind; a look has one colour, one marker and one dash", word)
		}
		*field = value
	}
	return l, nil
}

// Package plain keeps the names that users give from acting as anything but text.
package plain

import (
	"regexp"
	"strconv"
	"strings"
	"unicode"
)

// Line returns text on one line, with no character that could command a terminal or reorder
// what is around it. White space becomes a blank, and the rest U+FFFD.
func Line(text string) string {
	return strings.Map(func(r rune) rune {
		switch {
		case r >= ' ' && r <= '~':
			return r
		case unicode.IsSpace(r):
			return ' '
		case !unicode.IsGraphic(r):
			return unicode.ReplacementChar
		}
		return r
	}, text)
}

// CSV returns text as a field that no spreadsheet takes for a formula, even one that splits lines
// at semicolons. Numbers are unchanged.
func CSV(text string) string {
	text = Line(text)
	if _, err := strconv.ParseFloat(text, 64); err == nil {
		return text
	}
	return formulaStart.ReplaceAllString(text, "$1'$2")
}

var formulaStart = regexp.MustCompile(`(^|;)([ "]*[-=+@])`)

// Clip shortens text to at most limit characters, ending it with "..." if it was longer.
func Clip(text string, limit int) string {
	if runes := []rune(text); len(runes) > limit {
		return string(runes[:limit-3]) + "..."
	}
	return text
}

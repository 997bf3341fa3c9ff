package data

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"slices"
)

// separator is what stands between the fields of a table. A space stands for any run of blanks.
type separator string

// tabRun stands for any run of tabs.
const tabRun separator = "\t\t"

// separators are in order of preference.
var separators = []separator{"::", "\t", ";", "|", ",", " "}

// split appends the fields of a line to into, without their quotes and surrounding blanks.
func (sep separator) split(into [][]byte, s []byte) ([][]byte, error) {
	switch sep {
	case " ":
		s = bytes.TrimSpace(s)
	case tabRun:
		fields, err := separator("\t").split(into, s)
		return slices.DeleteFunc(fields, isEmpty), err
	}
	for len(into) < maxColumns {
		for len(s) > 0 && (s[0] == ' ' || s[0] == '\t' && sep != "\t") {
			s = s[1:]
		}
		quoted := 0
		if len(s) > 0 && s[0] == '"' {
			if quoted = quotedLength(s); quoted == 0 {
				return into, errors.New("a quote is not closed on its line")
			}
		}
		end := sep.index(s, quoted)
		field := trim(s[:end])
		if quoted > 0 && len(field) == quoted {
			field = trim(field[1 : quoted-1])
		}
		into = append(into, field)
		if end == len(s) {
			return into, nil
		}
		s = s[end+len(sep):]
	}
	return into, fmt.Errorf("more than the limit of %d columns", maxColumns)
}

// index returns the place of the first separator in s at or after from, or len(s).
func (sep separator) index(s []byte, from int) int {
	first, other := sep[0], sep[0]
	if sep == " " {
		other = '\t'
	}
	for i := from; i < len(s); i++ {
		if c := s[i]; (c == first || c == other) && (len(sep) == 1 || i+1 < len(s) && s[i+1] == sep[1]) {
			return i
		}
	}
	return len(s)
}

// quotedLength returns the length of the quoted text that begins s, or 0 if it has no end.
func quotedLength(s []byte) int {
	for i := 1; i < len(s); i++ {
		if s[i] == '"' {
			if i++; i == len(s) || s[i] != '"' {
				return i
			}
		}
	}
	return 0
}

// trim is bytes.TrimSpace, quicker on a field that needs none.
func trim(s []byte) []byte {
	if len(s) > 0 && s[0]-'!' < 94 && s[len(s)-1]-'!' < 94 {
		return s
	}
	return bytes.TrimSpace(s)
}

// detectSeparator returns the separator that yields the most numbers, going by the later lines,
// which are the least likely to be titles.
func detectSeparator(head []line) separator {
	head = slices.DeleteFunc(slices.Clone(head), func(l line) bool {
		return isComment(l.bytes) || !bytes.ContainsAny(l.bytes, "0123456789")
	})
	head = head[len(head)/2:]
	var best, regular yield
	for _, sep := range separators {
		y := yieldOf(sep, head)
		if y.numbers > best.numbers {
			best = y
		}
		if sep != " " && y.regular && y.numbers > regular.numbers {
			regular = y
		}
	}
	if best.sep == " " && best.texts > 0 && regular.numbers > 0 { // the blanks stand within names, as in "Rocky 2"
		return regular.sep
	}
	return cmp.Or(best.sep, ",")
}

// yield is what a separator makes of some lines.
type yield struct {
	sep            separator
	numbers, texts int
	regular        bool // all have the same number of fields, and at least three
}

func yieldOf(sep separator, lines []line) yield {
	y, width := yield{sep: sep, regular: true}, 0
	for _, l := range lines {
		fields, _ := sep.split(nil, l.bytes[:min(len(l.bytes), 1<<10)])
		if len(fields) > 1 {
			numbers := countNumeric(fields)
			y.numbers, y.texts = y.numbers+numbers, y.texts+len(fields)-numbers
		}
		width = cmp.Or(width, len(fields))
		y.regular = y.regular && len(fields) == width && width >= 3
	}
	return y
}

// alignedByTabs reports whether the lines have equally many values, but in different places.
// Empty cells would leave some of them with fewer.
func alignedByTabs(head []line) (shifted bool) {
	var first [][]byte
	for _, l := range head {
		fields, _ := separator("\t").split(nil, l.bytes)
		fields = fields[:filledWidth(fields)]
		switch {
		case isComment(l.bytes) || countFilled(fields) < 2:
		case first == nil:
			first = fields
		case countFilled(fields) != countFilled(first):
			return false
		case !slices.EqualFunc(fields, first, func(a, b []byte) bool { return isFilled(a) == isFilled(b) }):
			shifted = true
		}
	}
	return shifted
}

func count(fields [][]byte, matches func([]byte) bool) (n int) {
	for _, f := range fields {
		if matches(f) {
			n++
		}
	}
	return n
}

func countNumeric(fields [][]byte) int { return count(fields, looksNumeric) }
func countFilled(fields [][]byte) int  { return count(fields, isFilled) }

func isFilled(field []byte) bool { return len(field) > 0 }
func isEmpty(field []byte) bool  { return len(field) == 0 }
func isText(field []byte) bool   { return isFilled(field) && !looksNumeric(field) }

// filledWidth returns the number of fields up to the last that is not empty.
func filledWidth(fields [][]byte) int {
	for i, f := range slices.Backward(fields) {
		if isFilled(f) {
			return i + 1
		}
	}
	return 0
}

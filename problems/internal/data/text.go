package data

import (
	"bytes"
	"regexp"
	"slices"

	"example.com/saddlebench/internal/textio"
)

// The format of a file is told from its head: at most so many lines, or about so many bytes.
const (
	headLines = 200
	headBytes = 1 << 20
)

// line is a line that is not blank.
type line struct {
	bytes        []byte
	number       int
	unterminated bool
}

// text streams the lines of a file that are not blank, and shows the first of them in advance.
type text struct {
	line
	name  string
	head  []line // read ahead and not yet current
	lines *textio.Lines
}

// readText calls read on the file's text. A failure to read the file outranks read's own error.
func readText(f file, read func(*text) error) error {
	r, err := f.open()
	if err != nil {
		return textio.FileError(f.name, err)
	}
	defer r.Close()
	t := &text{name: f.name, lines: textio.NewLines(f.name, r, maxUnpacked)}
	for size := 0; len(t.head) < headLines && size < headBytes && t.fetch(); size += len(t.bytes) {
		t.bytes = bytes.Clone(t.bytes)
		t.head = append(t.head, t.line)
	}
	if len(t.head) == 0 {
		err = t.errorAt(0, "the file is empty")
	} else {
		err = read(t)
	}
	if t.lines.Err() != nil {
		return t.lines.Err()
	}
	return err
}

func (t *text) fetch() bool {
	for t.lines.Next() {
		if len(bytes.TrimSpace(t.lines.Bytes())) > 0 {
			t.line = line{t.lines.Bytes(), t.lines.Number(), t.lines.Unterminated()}
			return true
		}
	}
	return false
}

// next advances to the next line.
func (t *text) next() bool {
	if len(t.head) == 0 {
		return t.fetch()
	}
	t.line, t.head = t.head[0], t.head[1:]
	return true
}

// find returns the place in the head of the first line that matches, or -1.
func (t *text) find(matches func([]byte) bool) int {
	return slices.IndexFunc(t.head, func(l line) bool { return matches(bytes.TrimSpace(l.bytes)) })
}

// skipTo drops the lines of the head before a place in it, and names those that are no comments.
func (t *text) skipTo(place int) (skipped account) {
	var titles []int
	for _, l := range t.head[:place] {
		if !isComment(l.bytes) {
			titles = append(titles, l.number)
		}
	}
	t.head = t.head[place:]
	skipped.addList("skipped as title", "line", titles)
	return skipped
}

// errorf blames the current line.
func (t *text) errorf(format string, args ...any) error {
	if t.unterminated {
		format += "; the file ends within this line and may be cut off"
	}
	return t.errorAt(t.number, format, args...)
}

func (t *text) errorAt(number int, format string, args ...any) error {
	return t.lines.ErrorAt(number, format, args...)
}

// errorCell matches what a spreadsheet writes in place of a number that it could not compute.
var errorCell = regexp.MustCompile(`^#(N/A|#+[,;\t]|[A-Z/0]+[!?])`)

// isComment reports whether a line that is not blank begins with # or %.
func isComment(s []byte) bool {
	s = trim(s)
	return s[0] == '%' || s[0] == '#' && !errorCell.Match(s)
}

// word splits off the first run of bytes between blanks.
func word(s []byte) (first, rest []byte) {
	from := 0
	for from < len(s) && s[from] <= ' ' {
		from++
	}
	to := from
	for to < len(s) && s[to] > ' ' {
		to++
	}
	return s[from:to], s[to:]
}

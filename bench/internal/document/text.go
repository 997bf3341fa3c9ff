package document

import (
	"bytes"
	"cmp"
	"io"
	"strings"
	"unicode"

	"golang.org/x/text/width"

	"example.com/saddlebench/bench/internal/plain"
)

// Text is never narrower than leastWidth, and prose no wider than proseWidth.
const defaultWidth, leastWidth, proseWidth = 100, 30, 110

// screen is a text in the writing.
type screen struct {
	bytes.Buffer
	width int
	brief bool
	// noted holds the notes that have been written, each of which is needed once.
	noted map[string]bool
}

// WriteText writes the document for a terminal, without figures. The findings come last, where
// they stay in view.
func WriteText(w io.Writer, d *Document) error {
	s := &screen{width: max(cmp.Or(d.Width, defaultWidth), leastWidth), brief: !d.Full, noted: map[string]bool{}}
	if s.brief {
		d = d.Brief()
	}
	s.wrap("", strings.Join(append([]string{d.Title}, d.Lead...), " - "))
	for _, warning := range d.Warnings {
		s.wrap("Warning: ", warning)
	}
	for _, term := range d.Terms {
		s.hang("  ", "    ", term.Name+": "+term.Meaning)
	}
	for _, section := range d.Sections {
		s.section(section)
	}
	if s.brief && d.Footnote != "" {
		s.gap()
		s.wrap("", d.Footnote)
	}
	if findings := d.findings(); len(findings) > 0 {
		s.gap()
		s.wrap("", "Findings")
		for _, finding := range findings {
			s.wrap("* ", finding)
		}
	}
	_, err := s.WriteTo(w)
	return err
}

func (s *screen) gap() {
	if s.Len() > 0 {
		s.WriteString("\n")
	}
}

func (s *screen) section(section Section) {
	title := section.Title
	if section.hasProse() {
		s.gap()
		s.wrap("", title)
		title = ""
	}
	for _, block := range section.Blocks {
		switch b := block.(type) {
		case Text:
			s.wrap("- ", string(b))
		case Code:
			s.command(plain.Line(string(b)))
		case Table:
			s.gap()
			s.wrap("", fullTitle(title, b))
			s.table(b)
		}
	}
}

// command breaks a line only where a shell would join it again: before a flag, and outside quotes.
func (s *screen) command(line string) {
	parts := strings.Split(line, " --")
	if strings.Contains(line, "'") {
		parts = []string{line}
	}
	line = "  " + parts[0]
	for _, flag := range parts[1:] {
		if columns(line+flag)+len(` -- \`) > s.width {
			s.WriteString(line + " \\\n")
			line = "   "
		}
		line += " --" + flag
	}
	s.WriteString(line + "\n")
}

// wrap writes a paragraph whose lines all start where the prefix ends.
func (s *screen) wrap(prefix, text string) { s.hang(prefix, strings.Repeat(" ", len(prefix)), text) }

// hang writes a paragraph with a prefix on its first line, and an indent no shorter on the rest.
func (s *screen) hang(prefix, indent, text string) {
	for _, line := range breakLines(text, min(s.width, proseWidth)-len(indent)) {
		s.WriteString(prefix + line + "\n")
		prefix = indent
	}
}

// breakLines fills lines of at most that width, and cuts a word only if it is wider.
func breakLines(text string, width int) (lines []string) {
	for _, word := range strings.Fields(plain.Line(text)) {
		if last := len(lines) - 1; last >= 0 && columns(lines[last])+1+columns(word) <= width {
			lines[last] += " " + word
		} else {
			lines = append(lines, cutLines(word, width)...)
		}
	}
	return lines
}

func cutLines(text string, width int) (lines []string) {
	start, used := 0, 0
	for i, r := range text {
		size := columns(string(r))
		if used+size > width && used > 0 {
			lines, start, used = append(lines, text[start:i]), i, 0
		}
		used += size
	}
	return append(lines, text[start:])
}

func longestWord(text string) (longest int) {
	for word := range strings.FieldsSeq(plain.Line(text)) {
		longest = max(longest, columns(word))
	}
	return longest
}

func pad(text string, to int, right bool) string {
	blanks := strings.Repeat(" ", max(0, to-columns(text)))
	if right {
		return blanks + text
	}
	return text + blanks
}

// columns returns the width of text on a terminal.
func columns(text string) (total int) {
	for _, r := range text {
		switch kind := width.LookupRune(r).Kind(); {
		case kind == width.EastAsianWide || kind == width.EastAsianFullwidth:
			total += 2
		case r < unicode.MaxASCII || !unicode.Is(unicode.Mn, r):
			total++
		}
	}
	return total
}

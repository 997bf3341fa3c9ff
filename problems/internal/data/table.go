package data

import (
	"bytes"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// table streams the rows of delimited text, below any titles and headers.
type table struct {
	*text
	sep      separator
	headers  []header // the lines above the rows that span all columns
	width    int
	columns  []int    // the columns that have a name or a value in the first row
	unused   []int    // the others
	fields   [][]byte // the current row, or before that the first
	decimals decimals
}

type header struct {
	names  []string
	number int
}

func newTable(source *text) (*table, error) {
	t := &table{text: source, sep: detectSeparator(source.head)}
	first := slices.IndexFunc(t.head, t.isRow)
	if first < 0 {
		return nil, t.errorAt(t.head[0].number, "found no rows of numbers; the file begins %.60q", t.head[0].bytes)
	}
	var err error
	if t.fields, err = t.sep.split(nil, t.head[first].bytes); err != nil {
		return nil, t.errorAt(t.head[first].number, "%w", err)
	}
	t.width = filledWidth(t.fields)
	if err := t.readHeaders(t.head[:first], t.head[first].number); err != nil {
		return nil, err
	}
	for c := range t.width {
		if t.nameOf(c) != "" || isFilled(t.fields[c]) {
			t.columns = append(t.columns, c)
		} else {
			t.unused = append(t.unused, c)
		}
	}
	t.head = t.head[first:]
	return t, nil
}

// isRow tells a row from a title or a header. It leans towards a row, so that a damaged first row
// is refused and not skipped.
func (t *table) isRow(l line) bool {
	fields, _ := t.sep.split(nil, l.bytes)
	at, numbers := slices.IndexFunc(fields, isFilled), countNumeric(fields)
	return at >= 0 && !isComment(l.bytes) && (looksNumeric(fields[at]) || numbers >= 3 || 2*numbers > filledWidth(fields)-at)
}

func (t *table) readHeaders(above []line, firstRow int) error {
	for i, l := range above {
		fields, err := t.sep.split(nil, bytes.TrimLeft(l.bytes, "#%"))
		width := filledWidth(fields)
		switch {
		case err != nil || width < 2:
		case width >= t.width && width <= len(t.fields):
			h := header{make([]string, len(t.fields)), l.number}
			for c, name := range fields[:width] {
				h.names[c] = string(name)
			}
			t.headers, t.width = append(t.headers, h), width
		case i == len(above)-1 && len(t.headers) == 0 && width >= 3 && !isComment(l.bytes) && (t.sep != " " || l.bytes[0] == '"'):
			return t.errorAt(firstRow, "%d fields, but the header on line %d has %d", t.width, l.number, width)
		}
	}
	return nil
}

// nameOf returns the first name that the headers give to a column, if any.
func (t *table) nameOf(column int) string {
	for _, h := range t.headers {
		if h.names[column] != "" {
			return h.names[column]
		}
	}
	return ""
}

// named returns the columns that bear one of the names, whatever their case and punctuation.
func (t *table) named(names ...string) (columns []int) {
	for _, c := range t.columns {
		if slices.ContainsFunc(t.headers, func(h header) bool { return slices.Contains(names, fold(h.names[c])) }) {
			columns = append(columns, c)
		}
	}
	return columns
}

func fold(name string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, name)
}

// headerError blames the last header.
func (t *table) headerError(format string, args ...any) error {
	return t.errorAt(t.headers[len(t.headers)-1].number, format, args...)
}

// eachRow calls visit with t.fields set to each row in turn.
func (t *table) eachRow(visit func() error) (err error) {
	for t.next() {
		if isComment(t.bytes) {
			continue
		}
		if t.fields, err = t.sep.split(t.fields[:0], t.bytes); err != nil {
			return t.errorf("%w", err)
		}
		switch filled := filledWidth(t.fields); {
		case filled == 0:
			continue
		case len(t.fields) < t.width || filled > t.width:
			return t.errorf("the table has %[2]d columns and this line %[1]d", filled, t.width)
		}
		for _, c := range t.unused {
			if isFilled(t.fields[c]) {
				return t.errorf("column %d has a value here and none in the first row", c+1)
			}
		}
		if err := visit(); err != nil {
			return err
		}
	}
	// Semicolons go with decimal commas, and every other separator with points.
	if d := t.decimals; d.doubt != "" && (d.mark == ',') != (t.sep == ";") {
		return t.errorAt(d.line, "cannot tell whether the %q in %q marks decimals or thousands; save the file with commas between fields and points in numbers", d.mark, d.doubt)
	}
	return nil
}

func (t *table) parse(s []byte) (float64, error) { return t.decimals.parse(s, t.number) }

// value returns a field of the current row as a number.
func (t *table) value(column int) (float64, error) {
	v, err := t.parse(t.fields[column])
	return v, t.blame(column, err)
}

// id returns a field of the current row as a whole number.
func (t *table) id(column int) (int64, error) {
	v, err := parseWhole(t.fields[column], t.parse)
	return v, t.blame(column, err)
}

func (t *table) blame(column int, err error) error {
	if err == nil {
		return nil
	}
	return t.errorf("column %s: %w", t.label(column), err)
}

// label returns a column's number and, if it has one, its name.
func (t *table) label(column int) string {
	label := strconv.Itoa(column + 1)
	if name := t.nameOf(column); name != "" {
		label += " (" + strings.Trim(strconv.Quote(name[:min(len(name), 40)]), `"`) + ")"
	}
	return label
}

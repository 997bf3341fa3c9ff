package data

import (
	"bytes"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// recognition is what a line would say about the columns if it were a header.
type recognition int

const (
	namesNothing recognition = iota
	namesAsUsual             // the columns would serve as they do with no header
	namesOtherwise
)

// recogniser knows the names of the columns that a reader looks for.
type recogniser func(record) recognition

// readHead sorts the head into titles, headers and rows, and leaves the text at the first row.
func (t *table) readHead(recognise recogniser) error {
	head := make([]record, len(t.head))
	for i, l := range t.head {
		head[i] = t.sep.record(l)
	}
	namesColumns := func(r record) bool { return t.isAskedFor(r) || recognise(r) != namesNothing }
	first := firstRow(head, namesColumns)
	if first < 0 {
		return t.errorAt(head[0].number, "found no rows of numbers; the file begins %.60q", head[0].bytes)
	}
	t.preview = slices.DeleteFunc(slices.Clone(head[first:]), func(r record) bool {
		return r.comment || r.err == nil && filledWidth(r.fields) == 0
	})
	if row := t.preview[0]; row.err != nil {
		return t.errorAt(row.number, "%w", row.err)
	}
	if r, found := brokenField(head[:first+1]); found {
		return t.errorAt(r.number, "%w", r.err)
	}
	t.width = filledWidth(t.preview[0].fields)
	if err := t.findHeaders(head[:first], recognise, namesColumns); err != nil {
		return err
	}
	for _, r := range head[:first] {
		if filledWidth(r.fields) > 0 && !slices.ContainsFunc(t.headers, func(h record) bool { return h.number == r.number }) {
			t.skipped = append(t.skipped, r.number)
		}
	}
	if t.how.sizeLine {
		setting := "off"
		if len(t.headers) > 0 { // either setting ends the search for a size line, and this one keeps the names
			setting = "on"
		}
		t.notes.add("line %d taken for \"rows columns entries\" (header=%s makes it a row)", t.preview[0].number, setting)
		t.preview = t.preview[1:]
	}
	if len(t.preview) == 0 {
		return t.errorAt(head[first].number, "found no rows of numbers below this line")
	}
	t.unnamed = !slices.ContainsFunc(t.headers, hasOwnNames)
	t.head = t.head[slices.IndexFunc(t.head, func(l line) bool { return l.number == t.preview[0].number }):]
	return nil
}

// brokenField finds a header or a row with a line break within quotes, whose first part would pass for a title.
func brokenField(lines []record) (record, bool) {
	closes := func(r record) bool { return bytes.Count(r.bytes, []byte(`"`))%2 == 1 }
	for at, r := range lines {
		if r.err == nil || r.comment {
			continue
		}
		if end := slices.IndexFunc(lines[at+1:], closes); end >= 0 && countFilled(r.fields)+countFilled(lines[at+1+end].fields) > 1 {
			return r, true
		}
	}
	return record{}, false
}

// findHeaders looks for them above the first row, and then in that row itself.
func (t *table) findHeaders(above []record, recognise recogniser, namesColumns func(record) bool) error {
	if t.how.Header == "off" {
		return nil
	}
	row := t.preview[0]
	spans := func(r record) bool {
		width := filledWidth(r.fields)
		return r.err == nil && width >= max(t.width, 2) && width <= len(row.fields)
	}
	settled := false // by a header that is no comment
	for _, r := range slices.Backward(above) {
		if !spans(r) || settled && (r.comment || t.sep == " " && proseWords(r.fields) > 0) {
			continue
		}
		isHeader, err := t.isHeader(r, recognise(r))
		if err != nil {
			return err
		}
		if isHeader {
			t.addHeader(r)
			settled = settled || !r.comment && namesColumns(r)
		}
	}
	if len(t.headers) == 0 && len(above) > 0 {
		if err := t.findShortHeader(above[len(above)-1], namesColumns); err != nil {
			return err
		}
	}
	if len(t.headers) > 0 {
		return nil
	}
	if t.how.Header == "on" && !numbersColumns(row).counts(2) {
		for _, r := range slices.Backward(above) {
			if spans(r) || t.width == 1 && !r.comment {
				t.addHeader(r)
				return nil
			}
		}
	}
	return t.findHeaderInRow()
}

// addHeader takes a header above those found so far.
func (t *table) addHeader(r record) {
	t.headers, t.width = slices.Insert(t.headers, 0, r), max(t.width, filledWidth(r.fields))
}

// isHeader judges a line above the rows that is as wide as they are. Where blanks separate the
// fields, any sentence of the right length is.
func (t *table) isHeader(r record, names recognition) (bool, error) {
	prose := proseWords(bytes.Fields(r.bytes))
	switch {
	case t.isAskedFor(r) || names == namesAsUsual:
		return true, nil
	case t.sep != " ":
		return !r.comment || names != namesNothing || prose == 0, nil
	case names == namesNothing:
		return !r.comment && prose == 0, nil
	case prose == 0 || r.isQuoted():
		return true, nil
	case t.how.Header == "on" || r.comment && prose > 1:
		return false, nil
	}
	return false, t.errorAt(r.number, "cannot tell whether %.60q is a header or a remark; give the option header=on or header=off", trim(r.bytes))
}

// isAskedFor reports whether a line has a name by which an option gives a column.
func (t *table) isAskedFor(r record) bool {
	var names []string
	for _, given := range t.how.columnsGiven() {
		if given != "" && given != "last" && !numberRange.MatchString(given) {
			names = append(names, fold(given))
		}
	}
	return names != nil && columnsNamed([]record{r}, r.columns(), names...) != nil
}

// findShortHeader judges the line above the rows if it is not as wide as they are. R writes no
// field above its row names.
func (t *table) findShortHeader(r record, namesColumns func(record) bool) error {
	row, width := t.preview[0], filledWidth(r.fields)
	switch {
	case r.err != nil || r.comment || width < 2:
	case width == t.width-1 && (r.isQuoted() && row.isQuoted() && !row.quotesLast() || namesColumns(r) && proseWords(r.fields) == 0 && t.previewCounts(0, 3)):
		r.fields = slices.Insert(r.fields, 0, nil)
		t.addHeader(r)
	case width >= 3 && width != t.width && (t.sep != " " || r.isQuoted()):
		return t.errorAt(row.number, "%d fields, but the header on line %d has %d", t.width, r.number, width)
	}
	return nil
}

func (r record) quotesLast() bool { return bytes.HasSuffix(trim(r.bytes), []byte(`"`)) }

// findHeaderInRow judges a first row that may number the columns, as pandas does where they have no names.
func (t *table) findHeaderInRow() error {
	row, next := t.preview[0], t.preview[min(1, len(t.preview)-1)]
	numbers := numbersColumns(row)
	if t.sep == " " && numbers.counts(3) && numbers.from == 0 && len(next.fields) == len(row.fields)+1 {
		row.fields = slices.Insert(slices.Clone(row.fields), 0, nil) // blanks cannot show the empty name above an index
	}
	setApart := isEmpty(row.field(0)) && isFilled(next.field(0)) || row.quotesLast() && !next.quotesLast()
	switch {
	case t.how.Header == "on" || numbers.counts(2) && setApart:
		t.addHeader(row)
		t.preview = t.preview[1:]
	case numbers.counts(3) && numbers.from == 0:
		return t.errorAt(row.number, "cannot tell whether 0, 1, 2, ... is a header or a row of data; give the option header=on or header=off")
	case numbers.counts(3):
		t.notes.add("line %d taken for data, though it may number the columns (header=on skips it)", row.number)
	}
	return nil
}

// numbersColumns returns a counter that has seen the line's fields. A header has plain digits.
func numbersColumns(r record) *counter {
	c := new(counter)
	for _, field := range r.fields {
		if isFilled(field) {
			c.see(field)
			c.broken = c.broken || string(field) != strconv.FormatInt(c.from+c.seen-1, 10)
		}
	}
	return c
}

// stockName matches what programs call a column that has no name.
var stockName = regexp.MustCompile(`^(v|var|col|column|field|unnamed)\d+$`)

func hasOwnNames(h record) bool {
	return slices.ContainsFunc(h.fields, func(name []byte) bool { return isText(name) && !stockName.MatchString(fold(string(name))) })
}

// commonWords are frequent in a remark about a table, and rare as names of its columns.
var commonWords = strings.Fields(`about after all an and are as at be been before by column columns come comes contains
	each every file first follow followed follows for from goes has have here holds in into is it its last line lines my
	not of on only our per rest rows that the their then these this to used was we were which with`)

// proseWords counts the words that mark a sentence.
func proseWords(words [][]byte) (n int) {
	for _, w := range words {
		if slices.Contains(commonWords, strings.ToLower(string(bytes.TrimRight(w, ".,:;!")))) {
			n++
		}
		if len(w) > 1 && bytes.ContainsAny(w[len(w)-1:], ":!") || string(w) == "=" {
			n++
		}
	}
	return n
}

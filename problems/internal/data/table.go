package data

import (
	"bytes"
	"slices"
)

// table streams the rows of delimited text, below any titles and headers.
type table struct {
	*text
	how     *reading
	sep     separator
	headers []record // the lines above the rows that name the columns
	unnamed bool     // there is no header, or it only numbers the columns
	skipped []int    // the other lines above the rows
	preview []record // the rows in the head; at least one
	width   int
	// columns have a name or a value in the first row. The row numbers of pandas and R are not
	// among them, nor among the unused.
	columns, unused []int
	rowNumbers      []int // their column, if any
	notes           account

	fields   [][]byte // the current row
	rows     int      // so far
	counter  counter  // watches the first of the columns
	decimals decimals
}

// newTable finds the separator, the headers and the first row.
func newTable(source *text, how *reading, recognise recogniser) (*table, error) {
	t := &table{text: source, how: how, sep: detectSeparator(source.head)}
	if t.sep == "\t" && (how.tabRuns || alignedByTabs(source.head)) {
		t.sep = tabRun
		t.notes.add("a run of tabs taken for one separator")
	}
	if err := t.readHead(recognise); err != nil {
		return nil, err
	}
	for c := range t.width {
		if t.nameOf(c) != "" || isFilled(t.preview[0].field(c)) {
			t.columns = append(t.columns, c)
		} else {
			t.unused = append(t.unused, c)
		}
	}
	if len(t.headers) > 0 && len(t.columns) > 1 && slices.Contains([]string{"", "Unnamed: 0"}, t.nameOf(t.columns[0])) {
		t.rowNumbers, t.columns = t.columns[:1], t.columns[1:]
	}
	return t, nil
}

// eachRow calls visit with t.fields set to each row in turn.
func (t *table) eachRow(visit func() error) (err error) {
	var rowLike []int
	var totals int // the line of the last row, if it may hold totals
	beginsWithText, labels := t.holdsText(0), slices.Concat(t.rowNumbers, t.columns)[0]
	for t.next() {
		t.fields, err = t.sep.split(t.fields[:0], t.bytes)
		switch {
		case isComment(t.bytes):
			if beginsWithText && filledWidth(t.fields) == t.width && countNumeric(t.fields) > 0 {
				rowLike = append(rowLike, t.number)
			}
			continue
		case err != nil:
			return t.errorf("%w", err)
		case filledWidth(t.fields) == 0:
			continue
		}
		if err := t.checkWidth(); err != nil {
			if t.sep == "\t" && countFilled(t.fields) == t.width-len(t.unused) {
				return learn(&t.how.tabRuns)
			}
			return err
		}
		t.rows, totals = t.rows+1, 0
		if saysTotal(t.fields[labels]) {
			totals = t.number
		}
		t.counter.see(t.fields[t.columns[0]])
		if err := visit(); err != nil {
			return err
		}
	}
	if totals > 0 && t.how.IDs != "text" && t.inPreview(labels, saysTotal) <= 1 {
		return t.errorAt(totals, "the last row is labelled as totals or means, not as data; remove it")
	}
	t.notes.addList("taken for comments, though shaped like rows", "line", rowLike)
	// Semicolons go with decimal commas, and every other separator with points.
	if d := t.decimals; d.doubt != "" && (d.mark == ',') != (t.sep == ";") {
		return t.errorAt(d.line, "cannot tell whether the %q in %q marks decimals or thousands; save the file with commas between fields and points in numbers", d.mark, d.doubt)
	}
	return nil
}

// saysTotal matches the label of a row of totals, which would go unseen in a column that is left out.
func saysTotal(field []byte) bool {
	return isFilled(field) && field[0] > '9' && slices.ContainsFunc(totalLabels, func(label []byte) bool {
		return bytes.EqualFold(bytes.TrimSuffix(field, []byte(":")), label)
	})
}

var totalLabels = bytes.Split([]byte("total,totals,grand total,sum,mean,average"), []byte(","))

func (t *table) checkWidth() error {
	if filled := filledWidth(t.fields); len(t.fields) < t.width || filled > t.width {
		return t.errorf("the table has %[2]d columns and this line %[1]d", filled, t.width)
	}
	for _, c := range t.unused {
		if isFilled(t.fields[c]) {
			return t.errorf("column %d has a value here and none in the first row", c+1)
		}
	}
	return nil
}

func (t *table) parse(s []byte) (float64, error) { return t.decimals.parse(s, t.number) }

// value returns a field of the current row as a number. The advice is for a whole column of text.
func (t *table) value(column int, advice string) (float64, error) {
	v, err := t.parse(t.fields[column])
	if err != nil && t.holdsText(column) {
		return 0, t.errorAt(t.number, "column %s: %w; %s", t.label(column), err, advice)
	}
	return v, t.blame(column, err)
}

func (t *table) blame(column int, err error) error {
	if err == nil {
		return nil
	}
	return t.errorf("column %s: %w", t.label(column), err)
}

// inPreview returns how many rows of the head have a matching field in a column.
func (t *table) inPreview(column int, matches func([]byte) bool) (rows int) {
	for _, r := range t.preview {
		if matches(r.field(column)) {
			rows++
		}
	}
	return rows
}

func (t *table) holdsOnly(column int, matches func([]byte) bool) bool {
	return t.inPreview(column, matches) == len(t.preview)
}

func (t *table) holdsMostly(column int, matches func([]byte) bool) bool {
	return 2*t.inPreview(column, matches) > len(t.preview)
}

func (t *table) holdsText(column int) bool { return t.holdsMostly(column, isText) }

// describe returns the clauses on the header, on what the columns served as, and on what was assumed.
func (t *table) describe(roles account) (a account) {
	var lines []int
	for _, h := range t.headers {
		lines = append(lines, h.number)
	}
	a.addList("header", "line", lines)
	if len(lines) == 0 {
		a.add("no header")
	} else if slices.ContainsFunc(t.headers, func(h record) bool { return h.comment }) {
		a[0] += ", a comment"
	}
	a.addList("skipped as title or comment", "line", t.skipped)
	a = append(a, roles...)
	a.addList("row numbers", "column", fromOne(t.rowNumbers))
	return append(a, t.notes...)
}

// fromOne returns the numbers by which a user knows the columns.
func fromOne(columns []int) []int {
	numbers := make([]int, len(columns))
	for k, c := range columns {
		numbers[k] = c + 1
	}
	return numbers
}

// without returns the columns that are not among the others.
func without(columns []int, others ...int) []int {
	others = slices.Sorted(slices.Values(others))
	return slices.DeleteFunc(slices.Clone(columns), func(c int) bool {
		_, found := slices.BinarySearch(others, c)
		return found
	})
}

// counter notices fields that count 0, 1, 2, ... or 1, 2, 3, ...
type counter struct {
	from, seen int64
	broken     bool
}

func (c *counter) see(field []byte) {
	if c.broken {
		return
	}
	number, err := parseWhole(field, parseNumber)
	if c.seen == 0 {
		c.from = number
	}
	c.broken = err != nil || c.from > 1 || number != c.from+c.seen
	c.seen++
}

// counts reports whether at least so many fields were seen, and all of them count.
func (c *counter) counts(least int64) bool { return !c.broken && c.seen >= least }

// previewCounts reports whether a column counts the rows of the head, of which there are at least so many.
func (t *table) previewCounts(column int, least int64) bool {
	var c counter
	for _, r := range t.preview {
		c.see(r.field(column))
	}
	return c.counts(least)
}

package document

import (
	"cmp"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// Table has one cell for each column in every row.
type Table struct {
	// Name is what the table is asked for by. Document.AssignNames makes it from the titles if it is empty.
	Name, Title string
	Columns     []Column
	Rows        [][]Cell
	Notes       []string
	// Detail keeps the table out of a brief report.
	Detail bool
	// Digest marks a table that only arranges the figures of others, and that CSV leaves out.
	Digest bool
}

// Column is the head of a column.
type Column struct {
	Name string
	// Over and Under, if set, are Name on two lines. Neighbours with the same Over share it.
	Over, Under string
	Numeric     bool
	// Group shows a value only where it differs from the row above.
	Group bool
}

// LabelColumns returns columns of text with those heads.
func LabelColumns(names ...string) (columns []Column) {
	for _, name := range names {
		columns = append(columns, Column{Name: name})
	}
	return columns
}

// NumericColumns returns columns of numbers with those heads.
func NumericColumns(names ...string) []Column {
	columns := LabelColumns(names...)
	for c := range columns {
		columns[c].Numeric = true
	}
	return columns
}

func (c Column) head() string { return cmp.Or(c.Under, c.Name) }

// fullTitle is a table's title for use away from its section.
func fullTitle(section string, t Table) string {
	if section == "" || t.Title == "" {
		return section + t.Title
	}
	return section + ": " + t.Title
}

// Without returns the table less the columns of those names.
func (t Table) Without(names map[string]bool) Table {
	var kept []int
	for c, column := range t.Columns {
		if !names[column.Name] {
			kept = append(kept, c)
		}
	}
	return t.only(kept)
}

// shown returns row r as it is displayed, with the repeated cells of Group columns empty.
func (t Table) shown(r int) []Cell {
	row := append([]Cell(nil), t.Rows[r]...)
	for c := 0; r > 0 && c < len(row) && t.Columns[c].Group && row[c].Text == t.Rows[r-1][c].Text; c++ {
		row[c] = Cell{}
	}
	return row
}

// startsGroup reports whether a rule belongs above row r: it is the first of a new group, in a
// table where groups have several rows.
func (t Table) startsGroup(r int) bool {
	same := func(i int) bool { return i > 0 && i < len(t.Rows) && t.Rows[i][0].Text == t.Rows[i-1][0].Text }
	return r > 0 && t.Columns[0].Group && !same(r) && (same(r-1) || same(r+1))
}

// hasAside reports whether any cell of column c has one.
func (t Table) hasAside(c int) bool {
	for _, row := range t.Rows {
		if row[c].Aside != "" {
			return true
		}
	}
	return false
}

// hasBest reports whether any cell of column c is marked as the best.
func (t Table) hasBest(c int) bool {
	return slices.ContainsFunc(t.Rows, func(row []Cell) bool { return row[c].Best })
}

// spans returns the length of each run of columns that share their upper head, or nil if none has one.
func (t Table) spans() (lengths []int) {
	if !slices.ContainsFunc(t.Columns, func(c Column) bool { return c.Over != "" }) {
		return nil
	}
	for c, column := range t.Columns {
		if c > 0 && column.Over != "" && column.Over == t.Columns[c-1].Over {
			lengths[len(lengths)-1]++
		} else {
			lengths = append(lengths, 1)
		}
	}
	return lengths
}

// keys returns the number of leading columns that say what a row is about.
func (t Table) keys() int {
	count := slices.IndexFunc(t.Columns, func(c Column) bool { return c.Numeric && !c.Group && c.Name != "n" })
	return min(max(count, 1), 4)
}

// fold splits a table whose columns, of those widths, exceed the room. Each part repeats the keys,
// and keeps columns that share an upper head together if they fit.
func (t Table) fold(widths []int, room int) (parts [][]int) {
	var keys []int
	for c := range t.keys() {
		keys, room = append(keys, c), room-widths[c]
	}
	part, used := slices.Clone(keys), 0
	for c := len(keys); c < len(t.Columns); c++ {
		needed := widths[c]
		if over := t.Columns[c].Over; over != "" && over != t.Columns[c-1].Over {
			for next := c + 1; next < len(t.Columns) && t.Columns[next].Over == over; next++ {
				needed += widths[next]
			}
		}
		if used > 0 && used+needed > room {
			parts, part, used = append(parts, part), slices.Clone(keys), 0
		}
		part, used = append(part, c), used+widths[c]
	}
	return append(parts, part)
}

// foldEvenly is fold with as few parts, but of nearly equal width, so that no column is left over alone.
func (t Table) foldEvenly(widths []int, room int) [][]int {
	parts := t.fold(widths, room)
	splitGroups := func(parts [][]int) (count int) {
		for _, part := range parts[1:] {
			if c := part[t.keys()]; t.Columns[c].Over != "" && t.Columns[c].Over == t.Columns[c-1].Over {
				count++
			}
		}
		return count
	}
	for ; len(parts) > 1 && room > 0; room-- {
		narrower := t.fold(widths, room-1)
		if len(narrower) > len(parts) || splitGroups(narrower) > splitGroups(parts) {
			break
		}
		parts = narrower
	}
	return parts
}

// only returns the table with just those columns.
func (t Table) only(columns []int) Table {
	whole := t
	t.Columns, t.Rows = nil, make([][]Cell, len(t.Rows))
	for _, c := range columns {
		t.Columns = append(t.Columns, whole.Columns[c])
		for r, row := range whole.Rows {
			t.Rows[r] = append(t.Rows[r], row[c])
		}
	}
	return t
}

// clone returns the table with cells of its own.
func (t Table) clone() Table {
	t.Rows = slices.Clone(t.Rows)
	for r := range t.Rows {
		t.Rows[r] = slices.Clone(t.Rows[r])
	}
	return t
}

// Uniform returns the table with one number format in each column.
func (t Table) Uniform() Table {
	t = t.clone()
	for c := range t.Columns {
		var texts []string
		for _, row := range t.Rows {
			if row[c].rewrite != nil {
				texts = append(texts, row[c].String())
			}
		}
		format := commonFormat(printedNumber.FindAllStringSubmatch(strings.Join(texts, " "), -1))
		for _, row := range t.Rows {
			if format != nil && row[c].rewrite != nil {
				again := row[c].rewrite(format)
				row[c].Text, row[c].Aside = again.Text, cmp.Or(again.Aside, row[c].Aside)
			}
		}
	}
	return t
}

var printedNumber = regexp.MustCompile(`([0-9]+)(?:\.([0-9]+))?(?:e(-?[0-9]+))?`)

// commonFormat returns a format that shows every digit of the numbers, or nil if they share one.
// It has fixed decimals where those stay short, and otherwise an exponent.
func commonFormat(numbers [][]string) Format {
	shapes := map[[2]int]bool{}
	wholes, decimals, digits, raised := 1, 0, 2, false
	for _, n := range numbers {
		if n[0] == "0" {
			continue
		}
		exponent, _ := strconv.Atoi(n[3])
		shapes[[2]int{len(n[2]), min(len(n[3]), 1)}] = true
		wholes, decimals, raised = max(wholes, len(n[1])+exponent), max(decimals, len(n[2])-exponent), raised || exponent < 0
		if n[2] != "" {
			digits = max(digits, len(strings.TrimLeft(n[1]+n[2], "0")))
		}
	}
	switch {
	case len(shapes) < 2:
		return nil
	case wholes+decimals <= 10 && (decimals <= 4 || !raised):
		return func(x float64) string { return strconv.FormatFloat(x, 'f', decimals, 64) }
	}
	return func(x float64) string {
		if x == 0 || math.IsNaN(x-x) {
			return Short(x)
		}
		return exponential(x, digits-1)
	}
}

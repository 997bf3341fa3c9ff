package data

import (
	"bytes"
	"slices"
)

// record is a line of a table's head, in fields.
type record struct {
	line
	fields  [][]byte // of a comment, what follows its mark
	comment bool
	err     error
}

func (sep separator) record(l line) record {
	r, content := record{line: l, comment: isComment(l.bytes)}, l.bytes
	if r.comment {
		content = bytes.TrimLeft(bytes.TrimLeft(content, " \t"), "#%")
	}
	r.fields, r.err = sep.split(nil, content)
	if r.err != nil { // the first fields are enough to tell a row, which is then refused
		r.fields = r.fields[:min(len(r.fields), 100)]
	}
	return r
}

// field returns the field in a column, which is empty beyond the end of the line.
func (r record) field(column int) []byte {
	if column < len(r.fields) {
		return r.fields[column]
	}
	return nil
}

// columns returns 0, 1, ... up to the last field that is not empty.
func (r record) columns() []int {
	columns := make([]int, filledWidth(r.fields))
	for c := range columns {
		columns[c] = c
	}
	return columns
}

func (r record) isQuoted() bool { return trim(r.bytes)[0] == '"' }

// isPlainRow tells a row from a title or a header without looking at other lines. It leans towards
// a row, so that a damaged first row is refused and not skipped.
func (r record) isPlainRow() bool {
	at, numbers := slices.IndexFunc(r.fields, isFilled), countNumeric(r.fields)
	return at >= 0 && !r.comment && (looksNumeric(r.fields[at]) || numbers >= 3 || 2*numbers > filledWidth(r.fields)-at)
}

// pattern says where the rows of a table have their numbers.
type pattern struct {
	numeric []int // the columns in which most rows have one
	widest  int
	hasText bool
}

// patternOf goes by the later lines with a number, which are the least likely to be titles.
func patternOf(head []record) (p pattern) {
	rows := slices.DeleteFunc(slices.Clone(head), func(r record) bool { return r.comment || !slices.ContainsFunc(r.fields, looksNumeric) })
	rows = rows[len(rows)/2:]
	var numbers []int
	for _, r := range rows {
		p.widest = max(p.widest, len(r.fields))
		numbers = append(numbers, make([]int, p.widest-len(numbers))...)
		for c, field := range r.fields {
			if looksNumeric(field) {
				numbers[c]++
			} else if isFilled(field) {
				p.hasText = true
			}
		}
	}
	for c, n := range numbers {
		if 2*n > len(rows) {
			p.numeric = append(p.numeric, c)
		}
	}
	return p
}

// narrowest returns the width up to the last number.
func (p pattern) narrowest() int { return p.numeric[len(p.numeric)-1] + 1 }

// fits reports whether a line has as many fields as the rows.
func (p pattern) fits(r record) bool {
	return !r.comment && countFilled(r.fields) >= 2 && len(r.fields) >= p.narrowest() && filledWidth(r.fields) <= p.widest
}

// numbersIn returns how many numbers a line has where the rows have theirs.
func (p pattern) numbersIn(r record) (n int) {
	for _, c := range p.numeric {
		if looksNumeric(r.field(c)) {
			n++
		}
	}
	return n
}

// firstRow returns the place in the head of the first row, or -1. A row with more text than
// numbers shows by having its numbers where the later rows have them.
func firstRow(head []record, namesColumns func(record) bool) int {
	plain, p := slices.IndexFunc(head, record.isPlainRow), patternOf(head)
	if !p.hasText || len(p.numeric) == 0 {
		return plain
	}
	if plain >= 0 {
		head = head[:plain+1]
	}
	isHeader := func(r record) bool { return !r.isPlainRow() && p.numbersIn(r) < len(p.numeric) && namesColumns(r) }
	below := slices.IndexFunc(head, isHeader) + 1
	for at := below; at < len(head); at++ {
		switch r := head[at]; {
		case r.isPlainRow():
			return at
		case isHeader(r):
			below = at + 1
		case p.fits(r) && p.numbersIn(r) > 0:
			return below + p.firstDamaged(head[below:at], below > 0)
		}
	}
	return plain
}

// firstDamaged looks among the lines above a row of mostly text for a row that lacks its numbers.
// It could pass for a title or a second header, and would be lost without a word. If there is none,
// the result is len(above).
func (p pattern) firstDamaged(above []record, belowHeader bool) int {
	for at, r := range above {
		if belowHeader && !r.comment && countFilled(r.fields) >= 2 || p.fits(r) && filledWidth(r.fields) < p.narrowest() {
			return at
		}
		belowHeader = belowHeader || p.fits(r)
	}
	return len(above)
}

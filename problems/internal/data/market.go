package data

import (
	"bytes"
	"cmp"
	"slices"
	"strings"
)

func isMarketBanner(s []byte) bool {
	first, _ := word(s)
	return len(first) > 0 && first[0] == '%' && bytes.EqualFold(bytes.TrimLeft(first, "%"), []byte("MatrixMarket"))
}

// market is the header of a Matrix Market file.
type market struct {
	*text
	kind               string // the last three words of the banner
	dense, pattern     bool
	row, col           int64   // of a dense matrix, the place of the last value
	mirror             float64 // the factor from an entry to its mirror image; 0 if there is none
	rows, cols, stored int64
	sizeLine           int
	skipped            account // the lines above the banner
}

// sink takes an entry, under the ids that the file gives it, from the current line of t.
type sink func(t *text, row, col int64, value float64) error

// scanMarket reads a Matrix Market file. Every place of a dense one is an entry.
func scanMarket(t *text, o Options, add sink) (m *market, err error) {
	m = &market{text: t}
	if err := cmp.Or(o.refuseColumns(t, "Matrix Market"), m.readBanner()); err != nil {
		return nil, err
	}
	var read int64
	for t.next() {
		switch {
		case isComment(t.bytes):
		case m.sizeLine == 0:
			err = m.readSize()
		case read == m.stored:
			err = t.errorf("more entries than the %d that line %d promises", m.stored, m.sizeLine)
		default:
			read++
			err = m.readEntry(add)
		}
		if err != nil {
			return nil, err
		}
	}
	switch limit := int64(maxExtent(int(read))); {
	case m.sizeLine == 0:
		return nil, t.errorAt(t.number, "the file is cut off before the line %q", m.sizeForm())
	case read < m.stored:
		return nil, t.errorAt(t.number, "the file is cut off: line %d promises %d entries and %d follow", m.sizeLine, m.stored, read)
	case max(m.rows, m.cols) > limit:
		return nil, t.errorAt(m.sizeLine, "the header promises %d x %d, but %d entries allow at most %d rows or columns", m.rows, m.cols, read, limit)
	}
	for i := int64(1); m.dense && m.mirror < 0 && i <= m.rows && err == nil; i++ {
		err = add(t, i, i, 0)
	}
	return m, err
}

// describe returns the clauses on the format.
func (m *market) describe() account {
	a := append(account{"Matrix Market format, " + m.kind}, m.skipped...)
	if m.mirror != 0 {
		a.add("%d stored, and mirrored", m.stored)
	}
	return a
}

func (m *market) sizeForm() string {
	if m.dense {
		return "rows columns"
	}
	return "rows columns entries"
}

func (m *market) readBanner() error {
	m.skipped = m.skipTo(m.find(isMarketBanner))
	m.next()
	words := strings.Fields(strings.ToLower(string(m.bytes[:min(len(m.bytes), 200)])))[1:]
	allowed := [][]string{
		{"matrix"}, {"coordinate", "array"}, {"real", "double", "integer", "unsigned-integer", "pattern"},
		{"general", "symmetric", "skew-symmetric", "hermitian"},
	}
	if len(words) != len(allowed) {
		return m.errorf("want a banner such as %q", "%%MatrixMarket matrix coordinate real general")
	}
	for i, choices := range allowed {
		if !slices.Contains(choices, words[i]) {
			return m.errorf("the Matrix Market type %q is not read; want %s", words[i], anyOf(choices))
		}
	}
	m.kind, m.dense, m.pattern = strings.Join(words[1:], " "), words[1] == "array", words[2] == "pattern"
	m.mirror = map[string]float64{"symmetric": 1, "hermitian": 1, "skew-symmetric": -1}[words[3]]
	if m.dense && m.pattern {
		return m.errorf("a Matrix Market array cannot be a pattern")
	}
	return nil
}

// wholes reads the first words of the current line into the targets, and returns the rest.
func (m *market) wholes(targets ...*int64) (rest []byte, err error) {
	rest = m.bytes
	for _, target := range targets {
		var w []byte
		w, rest = word(rest)
		if *target, err = parseWhole(w, parseNumber); err != nil {
			return nil, err
		}
	}
	return rest, nil
}

func (m *market) readSize() error {
	sizes := []*int64{&m.rows, &m.cols, &m.stored}
	if m.dense {
		sizes = sizes[:2]
	}
	rest, err := m.wholes(sizes...)
	switch {
	case err != nil || len(bytes.TrimSpace(rest)) > 0:
		return m.errorf("want %q, not %.60q", m.sizeForm(), m.bytes)
	case max(m.rows, m.cols, m.stored) > maxEntries || m.dense && m.rows*m.cols > maxEntries:
		return m.errorf("the header promises more than the limit of %d rows, columns or entries", maxEntries)
	case m.mirror != 0 && m.rows != m.cols:
		return m.errorf("a symmetric matrix cannot be %d x %d", m.rows, m.cols)
	}
	m.sizeLine = m.number
	if m.dense {
		m.stored, m.col = m.rows*m.cols, 1
		if m.mirror != 0 {
			m.stored = m.rows * (m.rows + int64(m.mirror)) / 2
		}
		m.row = m.topRow() - 1
	}
	return nil
}

// topRow returns the first row that a dense file stores of the current column. Of a symmetric
// matrix it has the lower triangle, and of a skew-symmetric one that without the diagonal.
func (m *market) topRow() int64 {
	switch m.mirror {
	case 1:
		return m.col
	case -1:
		return m.col + 1
	}
	return 1
}

// place returns the row and column of the current line's entry, and the rest of the line.
func (m *market) place() (i, j int64, rest []byte, err error) {
	if !m.dense {
		rest, err = m.wholes(&i, &j)
		return i, j, rest, err
	}
	m.row++
	if m.row > m.rows {
		m.col++
		m.row = m.topRow()
	}
	return m.row, m.col, m.bytes, nil
}

func (m *market) readEntry(add sink) error {
	i, j, rest, err := m.place()
	value := 1.0
	if err == nil && !m.pattern {
		var w []byte
		w, rest = word(rest)
		value, err = parseNumber(w)
	}
	rest = bytes.TrimSpace(rest)
	switch {
	case err != nil:
		return m.errorf("%w", err)
	case len(rest) > 0:
		return m.errorf("%.40q follows the entry", rest)
	case i < 1 || i > m.rows || j < 1 || j > m.cols:
		return m.errorf("entry (%d, %d) lies outside the %d x %d matrix, whose indices count from 1", i, j, m.rows, m.cols)
	case m.mirror < 0 && i == j && value != 0:
		return m.errorf("a skew-symmetric matrix has no diagonal entry")
	}
	if err := add(m.text, i, j, value); err != nil || m.mirror == 0 || i == j {
		return err
	}
	return add(m.text, j, i, m.mirror*value)
}

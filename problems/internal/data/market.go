package data

import (
	"bytes"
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
	pattern            bool
	mirror             float64 // the factor from an entry to its mirror image; 0 if there is none
	rows, cols, stored int64
	sizeLine           int
}

// scanMarket reads a Matrix Market coordinate file.
func scanMarket(t *text, add sink) (shape [2]int, err error) {
	m := market{text: t}
	if err := m.readBanner(); err != nil {
		return shape, err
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
			return shape, err
		}
	}
	switch limit := int64(maxExtent(int(read))); {
	case m.sizeLine == 0:
		return shape, t.errorAt(t.number, "the file is cut off before the line \"rows columns entries\"")
	case read < m.stored:
		return shape, t.errorAt(t.number, "the file is cut off: line %d promises %d entries and %d follow", m.sizeLine, m.stored, read)
	case max(m.rows, m.cols) > limit:
		return shape, t.errorAt(m.sizeLine, "the header promises %d x %d, but %d entries allow at most %d rows or columns", m.rows, m.cols, read, limit)
	}
	return [2]int{int(m.rows), int(m.cols)}, nil
}

func (m *market) readBanner() error {
	m.head = m.head[m.find(isMarketBanner):]
	m.next()
	words := strings.Fields(strings.ToLower(string(m.bytes[:min(len(m.bytes), 200)])))[1:]
	allowed := [][]string{{"matrix"}, {"coordinate"}, {"real", "double", "integer", "pattern"}, {"general", "symmetric", "skew-symmetric"}}
	if len(words) != len(allowed) {
		return m.errorf("want a banner such as %q", "%%MatrixMarket matrix coordinate real general")
	}
	for i, choices := range allowed {
		if !slices.Contains(choices, words[i]) {
			return m.errorf("the Matrix Market type %q is not read; want %s", words[i], anyOf(choices))
		}
	}
	m.pattern = words[2] == "pattern"
	m.mirror = map[string]float64{"symmetric": 1, "skew-symmetric": -1}[words[3]]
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
	rest, err := m.wholes(&m.rows, &m.cols, &m.stored)
	switch {
	case err != nil || len(bytes.TrimSpace(rest)) > 0:
		return m.errorf("want \"rows columns entries\", not %.60q", m.bytes)
	case max(m.rows, m.cols, m.stored) > maxEntries:
		return m.errorf("the header promises more than the limit of %d rows, columns or entries", maxEntries)
	case m.mirror != 0 && m.rows != m.cols:
		return m.errorf("a symmetric matrix cannot be %d x %d", m.rows, m.cols)
	}
	m.sizeLine = m.number
	return nil
}

func (m *market) readEntry(add sink) error {
	var i, j int64
	rest, err := m.wholes(&i, &j)
	value := 1.0
	if err == nil && !m.pattern {
		var w []byte
		w, rest = word(rest)
		value, err = parseNumber(w)
	}
	switch rest = bytes.TrimSpace(rest); {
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

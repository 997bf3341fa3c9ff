package data

import (
	"bytes"
	"math"
)

// sizeCheck finds out whether the first row of a table of entries is "rows columns entries", as in
// a Matrix Market file without its banner. That shows only once all the rows have been seen.
type sizeCheck struct {
	stated  [3]int64
	outside bool    // a later entry lies outside the stated shape
	recurs  [2]bool // the first row's id stands in a later row too
	largest float64 // of the later values
}

// newSizeCheck returns nil unless the first row could be a size line.
func newSizeCheck(t *table, columns []int) *sizeCheck {
	if t.how.Header != "" || t.how.sizeLine || t.width != 3 || len(columns) != 3 || columns[2] != 2 {
		return nil
	}
	s := new(sizeCheck)
	for c := range s.stated {
		size, err := parseWhole(t.preview[0].field(c), parseNumber) // numpy.savetxt writes 2 as 2.000e+00
		s.stated[c] = size
		if err != nil || size == 0 || size > maxEntries {
			return nil
		}
	}
	if s.stated[2] > s.stated[0]*s.stated[1] {
		return nil
	}
	return s
}

// see takes the value of the current row.
func (s *sizeCheck) see(t *table, value float64) {
	if s == nil || t.rows == 1 {
		return
	}
	s.largest = max(s.largest, math.Abs(value))
	for c := range s.recurs {
		if !s.outside {
			index, err := parseWhole(t.fields[c], parseNumber)
			s.outside = err != nil || index > s.stated[c]
		}
		s.recurs[c] = s.recurs[c] || bytes.Equal(t.fields[c], t.preview[0].fields[c])
	}
}

// judge follows the last row. A size line may also count the different ids; distinct gives those
// counts, with the first row's own ids among them, if they are known.
func (s *sizeCheck) judge(t *table, distinct ...int) error {
	if s == nil {
		return nil
	}
	line, promised, rest := t.preview[0].number, s.stated[2], int64(t.rows-1)
	countsIDs := len(distinct) > 0 && rest > 3 // fewer rows match any small numbers too easily
	for c, n := range distinct {
		if !s.recurs[c] {
			n--
		}
		countsIDs = countsIDs && int64(n) == s.stated[c]
	}
	// In a file of a few lines, a rating may be their number by chance.
	const few = 10
	byChance := promised <= few && !countsIDs
	advice := "give header=on to skip it, or header=off if it is an entry"
	if len(t.headers) > 0 { // header=on would then keep the line, and header=off lose the names
		advice = "remove it, or give header=on if it is an entry"
	}
	switch {
	case s.outside && !countsIDs || rest == 0:
	case promised == rest && byChance && max(s.stated[0], s.stated[1]) <= promised:
		return t.errorAt(line, "cannot tell whether this line is \"rows columns entries\" or an entry; %s", advice)
	case promised == rest && !byChance:
		t.how.statedShape = [2]int64(s.stated[:])
		return learn(&t.how.sizeLine)
	case promised > few && float64(promised) > 2*s.largest:
		return t.errorAt(line, "this line looks like \"rows columns entries\", but promises %d entries and %d follow; %s", promised, rest, advice)
	case promised >= rest:
		t.notes.add("line %d taken for data, though it may be \"rows columns entries\" (%s)", line, advice)
	}
	return nil
}

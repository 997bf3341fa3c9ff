package data

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
)

// ratingsTable reads a table of user, item and rating, such as the three forms of MovieLens.
type ratingsTable struct {
	*table
	ratingColumns
	axes    *[2]axis
	textIDs [2]bool
}

func (r *entryReader) scanRatings(source *text) (err error) {
	t := ratingsTable{axes: &r.axes}
	if t.table, err = newTable(source, r.how, recogniseRatings); err != nil {
		return err
	}
	if t.ratingColumns, err = findRatingColumns(t.table); err != nil {
		return err
	}
	for role := range t.textIDs {
		t.textIDs[role] = r.how.IDs == "text" || r.how.IDs == "" && (r.how.textIDs[role] || t.holdsText(t.at[role]))
	}
	var times timeColumn
	endsInTime, size := t.endsInTime(), newSizeCheck(t.table, t.at[:])
	err = t.eachRow(func() (err error) {
		if t.counted && t.counter.broken {
			return learn(&r.how.noRowNumbers)
		}
		var e entry
		if e.row, err = t.id(0); err != nil {
			return err
		}
		if e.col, err = t.id(1); err != nil {
			return err
		}
		if e.value, err = t.value(t.at[2], chooseRoles); err != nil {
			return err
		}
		if endsInTime {
			if err := times.check(source, t.fields[t.width-1]); err != nil {
				return err
			}
		}
		size.see(t.table, e.value)
		return r.visit(source, e)
	})
	if err != nil {
		return err
	}
	first, second := &r.axes[0], &r.axes[1] // a size line is in the order of the columns
	if t.at[0] > t.at[1] {
		first, second = second, first
	}
	if err := size.judge(t.table, first.len(), second.len()); err != nil {
		return err
	}
	if stated := r.how.statedShape; max(stated[0], stated[1]) <= int64(maxExtent(t.rows)) {
		first.stated, second.stated = stated[0], stated[1]
	}
	err = t.checkAssumed()
	r.notes = t.describeRoles()
	return err
}

func (t *ratingsTable) endsInTime() bool {
	last := t.width - 1
	name := fold(t.nameOf(last))
	return last != t.at[0] && last != t.at[1] && last != t.at[2] && (t.assumed || strings.Contains(name, "time") || name == "date")
}

// id returns the number of the current row's user, or for role 1 of its item.
func (t *ratingsTable) id(role int) (int32, error) {
	column := t.at[role]
	field := t.fields[column]
	if t.textIDs[role] {
		number, isNew := t.axes[role].numberName(field)
		switch {
		case isEmpty(field):
			return 0, t.blame(column, errors.New("the value is missing"))
		case isNew && t.how.IDs == "" && (absent.Match(field) || bytes.EqualFold(field, []byte("nan"))):
			return 0, t.blame(column, fmt.Errorf("%q marks a missing value; if it is an id, give the option ids=text", field))
		}
		return number, nil
	}
	id, err := parseWhole(field, t.parse)
	switch {
	case err == nil:
		return t.axes[role].number(id), nil
	case isEmpty(field) || t.how.IDs != "":
		return 0, t.blame(column, err)
	case isCode(field, t.preview[0].field(column)):
		return 0, learn(&t.how.textIDs[role])
	}
	return 0, t.blame(column, fmt.Errorf("%w; if it is an id, give the option ids=text", err))
}

// isCode tells an id among whole numbers from a slip or a row of totals. It is a number too long to
// hold, or like an ISBN it has a digit, a letter and the length of the first id.
func isCode(field, first []byte) bool {
	const digits, letters = "0123456789", "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz"
	rest := bytes.Trim(field, digits)
	return isEmpty(rest) || len(field) >= 6 && len(field) == len(first) && bytes.ContainsAny(field, digits) && isEmpty(bytes.Trim(rest, digits+letters))
}

// checkAssumed holds the usual order of the columns against what they turned out to be.
func (t *ratingsTable) checkAssumed() error {
	const fewestToJudge = 5
	if !t.assumed || t.counted {
		return nil
	}
	if t.rows >= fewestToJudge && t.axes[0].len() == t.rows || t.counter.counts(3) {
		if c := fromOne(t.columns); mayBeginWithRowNumbers(t.table) {
			return t.errorAt(t.preview[0].number, "no value in column %d occurs twice, so it may be row numbers and not users; give the options user=%d,item=%d,rating=%d, or else user=%[1]d", c[0], c[1], c[2], c[3])
		}
		t.notes.add("every user has one rating")
	}
	if t.holdsOnly(t.at[2], looksLikeTime) {
		t.notes.add("the ratings look like times")
	}
	return nil
}

func (t *ratingsTable) describeRoles() account {
	var parts []string
	for role, name := range roles {
		part := name + ": column " + t.label(t.at[role])
		if role < len(t.textIDs) && t.textIDs[role] {
			part += " as text"
			if one, other, found := t.axes[role].lookAlikes(); found {
				t.notes.add("%.40q and %.40q look alike, and are kept as two %ss", one, other, name)
			}
		}
		parts = append(parts, part)
	}
	if t.counted {
		t.rowNumbers = t.columns[:1]
	}
	t.rowNumbers = without(t.rowNumbers, t.at[:]...)
	a := account{strings.Join(parts, ", ")}
	a.addList("ignored", "column", fromOne(without(without(t.columns, t.rowNumbers...), t.at[:]...)))
	return t.describe(a)
}

// timeColumn notices a file that stops within a timestamp or a date, which are otherwise ignored.
type timeColumn struct{ rows, shortest int }

func (c *timeColumn) check(t *text, field []byte) error {
	// Timestamps have had 9 or 10 digits since 1973, and a date has at least 8 characters.
	if t.unterminated && c.shortest >= 8 && len(field) < c.shortest && (c.rows > 100 || len(field) < 8) {
		return t.errorf("the time %q is shorter than all before it", field)
	}
	if c.rows++; c.rows == 1 || len(field) < c.shortest {
		c.shortest = len(field)
	}
	return nil
}

package data

import (
	"bytes"
	"regexp"
	"strings"
)

// ratingColumns are the names under which a header may give the user, the item and the rating.
var ratingColumns = [3][]string{
	{"userid", "user", "uid", "customerid", "customer", "custid", "row"},
	{"movieid", "movie", "itemid", "item", "iid", "productid", "product", "column", "col"},
	{"rating", "ratings", "score", "value"},
}

// scanRatings reads a table of user, item and rating, such as the three forms of MovieLens.
func scanRatings(source *text, add sink) error {
	t, err := newTable(source)
	if err != nil {
		return err
	}
	at, err := findRatingColumns(t)
	if err != nil {
		return err
	}
	last := t.width - 1
	endsInTime := last != at[0] && last != at[1] && last != at[2] &&
		(len(t.headers) == 0 || strings.Contains(fold(t.nameOf(last)), "time") || fold(t.nameOf(last)) == "date")
	var times timeColumn
	return t.eachRow(func() error {
		user, err := t.id(at[0])
		if err != nil {
			return err
		}
		item, err := t.id(at[1])
		if err != nil {
			return err
		}
		rating, err := t.value(at[2])
		if err != nil {
			return err
		}
		if endsInTime {
			if err := times.check(source, t.fields[last]); err != nil {
				return err
			}
		}
		return add(source, user, item, rating)
	})
}

func findRatingColumns(t *table) (at [3]int, err error) {
	if len(t.headers) == 0 {
		if n := len(t.columns); n != 3 && n != 4 {
			return at, t.errorAt(t.head[0].number, "%d columns and no header; want user, item, rating and perhaps a time", n)
		}
		if t.columns[2] != t.columns[0]+2 {
			return at, t.errorAt(t.head[0].number, "the item or the rating is missing")
		}
		return [3]int(t.columns), nil
	}
	for role, names := range ratingColumns {
		switch found := t.named(names...); len(found) {
		case 0:
			return at, t.headerError("the header has no column named %s", anyOf(names))
		case 1:
			at[role] = found[0]
		default:
			return at, t.headerError("columns %s and %s could both be the %s; rename one", t.label(found[0]), t.label(found[1]), names[1])
		}
	}
	return at, nil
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

// netflixMovie matches the line that opens a movie's ratings, also as a spreadsheet pads it.
var netflixMovie = regexp.MustCompile(`^"?(\d{1,18}):"?[,;\s]*$`)

// scanNetflix reads blocks of a line "movie:" and lines "customer,rating,date".
func scanNetflix(t *text, add sink) error {
	first := t.find(netflixMovie.Match)
	rows := table{text: t, sep: detectSeparator(t.head[first:])}
	for _, l := range t.head[:first] {
		if rows.isRow(l) {
			return t.errorAt(l.number, "a rating before the first line \"movie:\"")
		}
	}
	t.head = t.head[first:]
	var (
		movie  int64
		opened int // the line of a movie that has no rating yet
		times  timeColumn
		err    error
	)
	for t.next() {
		if bytes.IndexByte(t.bytes, ':') >= 0 {
			if match := netflixMovie.FindSubmatch(bytes.TrimSpace(t.bytes)); match != nil {
				movie, _ = parseDigits(match[1])
				opened = t.number
				continue
			}
		}
		if rows.fields, err = rows.sep.split(rows.fields[:0], t.bytes); err != nil {
			return t.errorf("%w", err)
		}
		switch width := filledWidth(rows.fields); {
		case width == 0 || isComment(t.bytes):
			continue
		case width != 3:
			return t.errorf("want customer, rating and date, not %.60q", t.bytes)
		}
		customer, err := rows.id(0)
		if err != nil {
			return err
		}
		rating, err := rows.value(1)
		if err != nil {
			return err
		}
		if err := times.check(t, rows.fields[2]); err != nil {
			return err
		}
		if err := add(t, customer, movie, rating); err != nil {
			return err
		}
		opened = 0
	}
	if opened > 0 {
		return t.errorAt(opened, "the file is cut off: movie %d has no ratings", movie)
	}
	return nil
}

package data

import (
	"bytes"
	"regexp"
)

// netflixMovie matches the line that opens a movie's ratings, also as a spreadsheet pads it.
var netflixMovie = regexp.MustCompile(`^"?(\d{1,18}):"?[,;\s]*$`)

// shortestDate is the length of a spreadsheet's day number. A shorter third field is the rating of an
// ordinary table, below a title such as "2024:".
const shortestDate = 5

// scanNetflix reads blocks of a line "movie:" and lines "customer,rating,date".
func (r *entryReader) scanNetflix(t *text) error {
	if err := r.how.refuseColumns(t, "Netflix prize"); err != nil {
		return err
	}
	r.notes = account{"Netflix prize format", "user: the customer, item: the movie"}
	first := t.find(netflixMovie.Match)
	rows := table{text: t, sep: detectSeparator(t.head[first:])}
	for _, l := range t.head[:first] {
		if rows.sep.record(l).isPlainRow() {
			return t.errorAt(l.number, "a rating before the first line \"movie:\"")
		}
	}
	if skipped := t.skipTo(first); len(r.files) == 1 { // a line number means nothing among several files
		r.notes = append(r.notes, skipped...)
	}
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
		case width != 3 || len(rows.fields[2]) < shortestDate:
			return t.errorf("want customer, rating and date, as a line \"movie:\" marks a Netflix prize file, not %.60q", t.bytes)
		}
		customer, err := parseWhole(rows.fields[0], rows.parse)
		if err != nil {
			return rows.blame(0, err)
		}
		rating, err := rows.parse(rows.fields[1])
		if err != nil {
			return rows.blame(1, err)
		}
		if err := times.check(t, rows.fields[2]); err != nil {
			return err
		}
		if err := r.add(t, customer, movie, rating); err != nil {
			return err
		}
		opened = 0
	}
	if opened > 0 {
		return t.errorAt(opened, "the file is cut off: movie %d has no ratings", movie)
	}
	return nil
}

package data

import (
	"errors"
	"strings"
)

// Options settles what a file leaves open. The zero value goes by the content alone.
// A column is given by its name, by its number from 1, or as "last".
type Options struct {
	// Header is "on" if a table has a header, whatever it looks like, and "off" if it has none.
	Header string
	// Target is the column to predict.
	Target string
	// Drop lists the columns to leave out, joined by +. A range of numbers is written 2-5.
	Drop string
	// User, Item and Rating are the columns of a table of ratings.
	User, Item, Rating string
	// IDs is "text" or "numbers".
	IDs string
	// Repeats is "first", "last", "mean" or "sum": what becomes of an entry that is given again.
	Repeats string
}

// columnsGiven returns the columns that the options speak of.
func (o Options) columnsGiven() []string {
	return append(strings.Split(o.Drop, "+"), o.Drop, o.Target, o.User, o.Item, o.Rating)
}

// refuseColumns refuses the options that only a table can obey.
func (o Options) refuseColumns(t *text, format string) error {
	for _, option := range [][2]string{
		{"header", o.Header}, {"target", o.Target}, {"drop", o.Drop}, {"user", o.User}, {"item", o.Item}, {"rating", o.Rating}, {"ids", o.IDs},
	} {
		if option[1] != "" {
			return t.errorAt(0, "a %s file has no columns to choose from, so the option %s does not apply", format, option[0])
		}
	}
	return nil
}

// reading is how a file is to be read: the options, and what an earlier pass has shown.
type reading struct {
	Options
	tabRuns      bool     // a run of tabs is one separator
	sizeLine     bool     // the first row is "rows columns entries"
	statedShape  [2]int64 // by that row
	noRowNumbers bool     // the first column counts the rows in the head alone
	textIDs      [2]bool  // of the users and of the items
}

var errReadAgain = errors.New("the head of the file was misleading")

// learn sets a finding of a reading that was not yet set, and ends the pass.
func learn(finding *bool) error {
	*finding = true
	return errReadAgain
}

// untilSettled repeats a pass until it has nothing more to learn. An ordinary file takes one.
func untilSettled[T any](o Options, pass func(*reading) (T, error)) (T, error) {
	how := &reading{Options: o}
	for {
		if result, err := pass(how); !errors.Is(err, errReadAgain) {
			return result, err
		}
	}
}

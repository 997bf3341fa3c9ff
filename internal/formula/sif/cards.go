// Package sif reads unconstrained problems in the Standard Input Format of CUTEst, as "The SIF
// reference document" (Conn, Gould and Toint) defines it, and builds the same model as a formula does.
//
// A file is a small program. Its loops are run once, with a symbol for the index, so that each
// statement becomes a rule for a whole family of names such as G(I). Only a loop in which one pass
// depends on the last is run pass by pass. The objective is then put together by looking the groups,
// their elements and their variables up in those rules.
package sif

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
)

// MostBytes bounds a file.
const MostBytes = 64 << 20

// card is a line that is no comment.
type card struct {
	line int
	// section is the heading that it stands under, in the first of its spellings.
	section string
	// code is field 1. Of the others, 2, 3 and 5 are names and 4 and 6 numbers. In the part on
	// functions, formula takes the place of all after field 3.
	code    string
	field   [7]string
	formula string
	// numbers has the fields as numbers, or NaN.
	numbers [7]float64
	// body holds the statements of a DO, and stride the name that a DI gives it.
	body   []*card
	stride string
	// adjustable marks a parameter that the user may set.
	adjustable bool
}

// Error is a fault in a file, or something there that saddlebench does not solve.
type Error struct {
	File    string
	Line    int
	Message string
}

func (e *Error) Error() string { return fmt.Sprintf("%s:%d: %s", e.File, e.Line, e.Message) }

func (f *File) fail(line int, format string, args ...any) {
	panic(&Error{f.path, line, fmt.Sprintf(format, args...)})
}

// catch, when deferred, recovers an Error into *err.
func catch(err *error) {
	switch value := recover().(type) {
	case nil:
	case *Error:
		*err = value
	default:
		panic(value)
	}
}

// Where each field starts and ends, in columns from 0.
var fieldColumns = [7][2]int{1: {1, 3}, 2: {4, 14}, 3: {14, 24}, 4: {24, 36}, 5: {39, 49}, 6: {49, 61}}

const formulaStart, formulaEnd = 24, 65

func columns(text string, from, to int) string {
	return strings.TrimSpace(text[min(from, len(text)):min(to, len(text))])
}

// cut splits a line into its fields. A dollar that opens a field makes the rest a comment.
func (f *File) cut(text string, line int, section string) *card {
	c := &card{line: line, section: section}
	for i, span := range fieldColumns {
		if field := columns(text, span[0], span[1]); strings.HasPrefix(field, "$") {
			dollar := span[0] + strings.IndexByte(text[span[0]:], '$')
			text, c.adjustable = text[:dollar], strings.HasPrefix(text[dollar:], "$-PARAMETER")
			break
		}
		if gap := strings.IndexByte(columns(text, span[1], span[1]+3), '$'); i == 4 && gap >= 0 {
			c.adjustable, text = strings.Contains(text, "$-PARAMETER"), text[:span[1]]
		}
		c.field[i] = columns(text, span[0], span[1])
	}
	if strings.ContainsRune(strings.TrimRight(text, " \t"), '\t') {
		f.fail(line, "there is a tab, and SIF's fields go by column; use spaces")
	}
	for _, field := range []int{4, 6} {
		var ok bool
		c.numbers[field], ok = parseNumber(c.field[field])
		if !ok {
			c.numbers[field] = math.NaN()
		}
	}
	c.code, c.formula = c.field[1], columns(text, formulaStart, formulaEnd)
	return c
}

var fortranNumber = regexp.MustCompile(`^[-+]?(\d+\.?\d*|\.\d+)([EeDd][-+]?\d+|[-+]\d+)?$`)

// parseNumber reads a number as Fortran does, which ignores blanks and may leave out an exponent's letter.
func parseNumber(text string) (value float64, ok bool) {
	text = strings.ReplaceAll(text, " ", "")
	parts := fortranNumber.FindStringSubmatch(text)
	if parts == nil {
		return 0, false
	}
	if exponent := parts[2]; exponent != "" {
		text = strings.TrimSuffix(text, exponent) + "e" + strings.TrimLeft(exponent, "EeDd")
	}
	value, err := strconv.ParseFloat(text, 64)
	return value, err == nil && !math.IsInf(value, 0)
}

// number returns field 4 or 6, or otherwise if that is empty.
func (f *File) number(c *card, field int, otherwise float64) float64 {
	if c.field[field] == "" {
		return otherwise
	}
	value := c.numbers[field]
	if math.IsNaN(value) {
		f.fail(c.line, "%q in columns %d to %d is no number", c.field[field], fieldColumns[field][0]+1, fieldColumns[field][1])
	}
	return value
}

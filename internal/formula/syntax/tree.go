// Package syntax reads the text of a formula into a tree, and words the errors that point into it.
// docs/formulas.md describes the language.
package syntax

import (
	"fmt"
	"strings"
)

// Limits on a text.
const (
	MostBytes   = 1 << 20
	MostNesting = 200
)

// File is a parsed text.
type File struct {
	// Name is what messages call it.
	Name       string
	Statements []*Statement
	// Comment is the first line of the comment that opens the text, if there is one.
	Comment string
	lines   []string
}

// Place is a line and a column in characters, both from 1.
type Place struct{ Line, Column int }

// Word is a name where it stands.
type Word struct {
	Place
	Text string
}

// Statement is a keyword, and what that takes of the other fields. An assignment has no keyword.
type Statement struct {
	Keyword Word
	Names   []Word
	Ranges  []Range
	Values  []*Node
	// Text is the first value as it was written, and Comment the comment that ends the statement.
	Text, Comment string
}

// Range is "Name in First:Stride:Last". Stride may be nil, and Name empty.
type Range struct {
	Name                Word
	First, Stride, Last *Node
}

// Kind says what a node is.
type Kind int

// The kinds of node.
const (
	Number    Kind = iota
	Name           // Text
	Subscript      // Text[Args]
	Call           // Text(Args), or Text(Args[0] for Ranges if Filter)
	Operator       // Text, with one or two Args
)

// Node is an expression.
type Node struct {
	Kind Kind
	Word
	Value  float64
	Args   []*Node
	Ranges []Range
	Filter *Node
}

// Error is a mistake at a place in a file.
type Error struct {
	File *File
	Place
	Message string
}

// shownWidth is the most characters of a line that an error shows.
const shownWidth = 100

// Error gives the place and the message, and then the line with a caret under the place.
func (e *Error) Error() string {
	line := []rune(strings.ReplaceAll(e.File.lines[e.Line-1], "\t", " "))
	from := min(len(line), max(0, e.Column-shownWidth*3/4))
	shown := strings.TrimRight(string(line[from:min(len(line), from+shownWidth)]), " ")
	return fmt.Sprintf("%s:%d:%d: %s\n    %s\n    %*s", e.File.Name, e.Line, e.Column, e.Message, shown, e.Column-from, "^")
}

// Fail panics with an Error. Catch turns that into a result.
func (f *File) Fail(at Place, format string, args ...any) {
	panic(&Error{f, at, fmt.Sprintf(format, args...)})
}

// Catch recovers an Error into *err. It must be deferred.
func Catch(err *error) {
	switch value := recover().(type) {
	case nil:
	case *Error:
		*err = value
	default:
		panic(value)
	}
}

package syntax

import (
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"
)

type class int

const (
	number class = iota
	name
	symbol
	endOfStatement
	endOfFile
)

type token struct {
	class class
	Word
	// start and end are offsets in the text.
	start, end int
	// comment stands before an endOfStatement.
	comment string
}

// symbols are tried in order. Some have a second spelling, as Julia and typeset text have them.
var symbols = [][2]string{
	{"**", "**"}, {"<=", "<="}, {">=", ">="}, {"==", "=="}, {"!=", "!="}, {"&&", "&&"}, {"||", "||"},
	{"≤", "<="}, {"≥", ">="}, {"≠", "!="}, {"−", "-"}, {"∈", "in"},
}

const singleSymbols = "+-*/^%<>=!()[],:"

var numberPattern = regexp.MustCompile(`^(\d+(_\d+)*\.?\d*|\.\d+)([eE][-+]?\d+)?`)

// scan splits the text into tokens. A statement goes on while a bracket is open or its line ends in an operator.
func (f *File) scan(text string) []token {
	var tokens []token
	var open []Word
	at, comment := Place{1, 1}, ""
	for offset := 0; ; {
		rest := text[offset:]
		r, size := utf8.DecodeRuneInString(rest)
		t := token{Word: Word{Place: at}, start: offset}
		switch {
		case rest == "" && len(open) > 0:
			f.Fail(open[len(open)-1].Place, "this %s is never closed", open[len(open)-1].Text)
		case rest == "":
			t.class, t.comment = endOfStatement, comment
			return append(tokens, t, token{class: endOfFile, Word: t.Word})
		case r == '\n':
			if len(open) == 0 && len(tokens) > 0 && endsStatement(tokens[len(tokens)-1]) {
				t.class, t.comment = endOfStatement, comment
				tokens = append(tokens, t)
			}
			at, comment = Place{at.Line + 1, 0}, ""
		case r == '#':
			line, _, _ := strings.Cut(rest, "\n")
			size, comment = len(line), strings.Trim(line, "# \t")
			if len(tokens) == 0 && f.Comment == "" {
				f.Comment = comment
			}
		case !unicode.IsSpace(r):
			t.class, t.Text, size = f.next(rest, at)
			t.end = offset + size
			tokens, open = append(tokens, t), f.match(open, t.Word)
		}
		at.Column += utf8.RuneCountInString(rest[:size])
		offset += size
	}
}

func endsStatement(t token) bool {
	return t.class == number || t.class == name || t.Text == ")" || t.Text == "]"
}

// next returns the token that the text starts with, and its length in bytes.
func (f *File) next(text string, at Place) (kind class, spelling string, size int) {
	r, _ := utf8.DecodeRuneInString(text)
	if r == '_' || unicode.IsLetter(r) {
		size = len(text) - len(strings.TrimLeftFunc(text, func(r rune) bool {
			return r == '_' || unicode.In(r, unicode.Letter, unicode.Digit, unicode.Mark) || r >= '₀' && r <= '₉'
		}))
		return name, text[:size], size
	}
	if r == '.' || r >= '0' && r <= '9' {
		if digits := numberPattern.FindString(text[:min(len(text), 400)]); digits != "" {
			return number, strings.ReplaceAll(digits, "_", ""), len(digits)
		}
	}
	for _, s := range symbols {
		if strings.HasPrefix(text, s[0]) {
			return symbol, s[1], len(s[0])
		}
	}
	if !strings.ContainsRune(singleSymbols, r) {
		f.Fail(at, "the character %q has no meaning here", r)
	}
	return symbol, text[:1], 1
}

// match keeps the list of open brackets.
func (f *File) match(open []Word, w Word) []Word {
	opener, closes := map[string]string{")": "(", "]": "["}[w.Text]
	switch {
	case w.Text == "(" || w.Text == "[":
		return append(open, w)
	case !closes:
		return open
	case len(open) == 0:
		f.Fail(w.Place, "this %s closes nothing", w.Text)
	case open[len(open)-1].Text != opener:
		last := open[len(open)-1]
		f.Fail(w.Place, "this %s does not close the %s at line %d, column %d", w.Text, last.Text, last.Line, last.Column)
	}
	return open[:len(open)-1]
}

package child

import (
	"errors"
	"fmt"
	"strings"
	"unicode"
)

// Words splits a command at white space. Single or double quotes keep a word together, and no
// other character is special, so a Windows path needs no escapes.
func Words(command string) ([]string, error) {
	var (
		words  []string
		word   strings.Builder
		inWord bool
		quote  rune
	)
	for _, c := range command + " " {
		switch {
		case quote != 0 && c == quote:
			quote = 0
		case quote == 0 && (c == '"' || c == '\''):
			quote, inWord = c, true
		case quote != 0 || !unicode.IsSpace(c):
			word.WriteRune(c)
			inWord = true
		case inWord:
			words, inWord = append(words, word.String()), false
			word.Reset()
		}
	}
	if quote != 0 {
		return nil, fmt.Errorf("its %c is not closed", quote)
	}
	if len(words) == 0 {
		return nil, errors.New("it is empty")
	}
	return words, nil
}

package data

import (
	"fmt"
	"strconv"
	"strings"
)

// account collects the clauses of the line that says how a file was read.
type account []string

func (a *account) add(format string, args ...any) { *a = append(*a, fmt.Sprintf(format, args...)) }

// addList adds a clause such as "ignored: columns 1, 4-6", unless there are no numbers.
func (a *account) addList(role, noun string, numbers []int) {
	if len(numbers) > 0 {
		a.add("%s: %s", role, listOf(noun, numbers))
	}
}

// line returns the summary and the clauses, after the name of a file that the user did not give.
func (a account) line(f file, summary string) string {
	if f.chosen != "" {
		summary = printable(f.chosen, 100) + ": " + summary
	}
	return strings.Join(append([]string{summary}, a...), "; ")
}

// listOf writes rising numbers as "line 2" or "lines 2, 4-6".
func listOf(noun string, numbers []int) string {
	const mostRanges = 8
	if len(numbers) > 1 {
		noun += "s"
	}
	var ranges []string
	for from, to := 0, 0; from < len(numbers); from = to + 1 {
		if len(ranges) == mostRanges {
			return fmt.Sprintf("%s %s and %d more", noun, strings.Join(ranges, ", "), len(numbers)-from)
		}
		for to = from; to+1 < len(numbers) && numbers[to+1] == numbers[to]+1; {
			to++
		}
		text := strconv.Itoa(numbers[from])
		if to > from {
			text += "-" + strconv.Itoa(numbers[to])
		}
		ranges = append(ranges, text)
	}
	return noun + " " + strings.Join(ranges, ", ")
}

// counted writes "1 row" or "2 rows".
func counted(n int, noun string) string {
	switch {
	case n == 1:
	case strings.HasSuffix(noun, "y"):
		noun = noun[:len(noun)-1] + "ies"
	default:
		noun += "s"
	}
	return strconv.Itoa(n) + " " + noun
}

// printable shortens text from a file, and escapes whatever a terminal would act on.
func printable(text string, limit int) string {
	quoted := fmt.Sprintf("%.*q", limit, text)
	return quoted[1 : len(quoted)-1]
}

// anyOf lists words as "a, b or c".
func anyOf(words []string) string {
	last := len(words) - 1
	if last == 0 {
		return words[0]
	}
	return strings.Join(words[:last], ", ") + " or " + words[last]
}

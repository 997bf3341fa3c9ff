package document

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"example.com/saddlebench/bench/internal/stats"
)

// Cell is one entry of a table.
type Cell struct {
	// Text is the value, and Aside what follows it in a column of its own, such as an interval.
	Text, Aside string
	// fields replace Text in CSV, where numbers keep their precision and their parts stand apart.
	fields []field
	// Best sets the text in bold.
	Best bool
	// rewrite, if the cell holds numbers, writes them in another format.
	rewrite func(Format) Cell
}

type field struct{ suffix, value string }

// Format writes a number for people.
type Format func(float64) string

// Label returns a cell of text.
func Label(text string) Cell { return Cell{Text: text} }

// Number returns a cell that holds x.
func Number(x float64, format Format) Cell {
	return Cell{Text: format(x), fields: []field{{"", Precise(x)}}, rewrite: func(f Format) Cell { return Number(x, f) }}
}

// Share returns the cell "k/n".
func Share(k, n int) Cell {
	return Cell{Text: fmt.Sprintf("%d/%d", k, n), fields: []field{{"", strconv.Itoa(k)}, {"_of", strconv.Itoa(n)}}}
}

// Percent returns k of n as a percentage with its Wilson interval.
func Percent(k, n int) Cell {
	if n == 0 {
		return Cell{Text: "-", fields: []field{}}
	}
	low, high := stats.Wilson(k, n)
	return Interval(100*float64(k)/float64(n), 100*low, 100*high, func(x float64) string { return fmt.Sprintf("%.1f", x) })
}

// Interval returns the cell "x [low, high]".
func Interval(x, low, high float64, format Format) Cell {
	return Cell{
		Text: format(x), Aside: "[" + format(low) + ", " + format(high) + "]",
		fields:  []field{{"", Precise(x)}, {"_low", Precise(low)}, {"_high", Precise(high)}},
		rewrite: func(f Format) Cell { return Interval(x, low, high, f) },
	}
}

// Estimate returns a median with its interval. A censored median reads ">bound", or "never",
// and leaves its CSV field empty, so that it cannot be mistaken for a measurement.
func Estimate(e stats.Estimate, format Format) Cell {
	if e.N == 0 {
		return Cell{Text: "-", fields: []field{}}
	}
	cell := Cell{Text: value(e.Median, format), rewrite: func(f Format) Cell { return Estimate(e, f) }}
	if !e.Known() {
		cell.fields = []field{{"", ""}, {"_exceeds", strconv.FormatFloat(e.Median.X, 'g', -1, 64)}}
		return cell
	}
	cell.fields = []field{{"", Precise(e.Median.X)}}
	if e.N == 1 {
		return cell
	}
	if low, high := value(e.Low, format), value(e.High, format); low != high {
		cell.Aside = "[" + low + ", " + high + "]"
	}
	high := e.High.X
	if e.High.Censored {
		high = math.Inf(1)
	}
	cell.fields = append(cell.fields, field{"_low", Precise(e.Low.X)}, field{"_high", strconv.FormatFloat(high, 'g', -1, 64)})
	return cell
}

// Median is Estimate without the interval.
func Median(e stats.Estimate, format Format) Cell {
	e.N = min(e.N, 1)
	return Estimate(e, format)
}

// Reworded returns the cell with a word in place of another, such as "never".
func (c Cell) Reworded(old, word string) Cell {
	c.Text, c.Aside = strings.ReplaceAll(c.Text, old, word), strings.ReplaceAll(c.Aside, old, word)
	if rewrite := c.rewrite; rewrite != nil {
		c.rewrite = func(f Format) Cell { return rewrite(f).Reworded(old, word) }
	}
	return c
}

func value(v stats.Value, format Format) string {
	switch {
	case !v.Censored:
		return format(v.X)
	case math.IsInf(v.X, 1):
		return "never"
	}
	return ">" + format(v.X)
}

// String returns the cell on one line.
func (c Cell) String() string { return strings.TrimSuffix(c.Text+" "+c.Aside, " ") }

// Precise writes x so that it reads back exactly, and nothing if it is not finite.
func Precise(x float64) string {
	switch {
	case x-x != 0:
		return ""
	case x == math.Trunc(x) && math.Abs(x) < 1e15:
		return strconv.FormatFloat(x, 'f', 0, 64)
	}
	return strconv.FormatFloat(x, 'g', -1, 64)
}

// Count writes a whole number, or three digits of one from ten million up.
func Count(x float64) string {
	if math.Abs(x) < 1e7 {
		return strconv.FormatFloat(math.Round(x), 'f', 0, 64)
	}
	return Digits(3)(x)
}

// Size writes a dimension exactly: 100, 1e6, 16025.
func Size(x float64) string {
	if short := exponential(x, -1); x >= 1000 && strings.IndexByte(short, 'e') == 1 {
		return short
	}
	return Precise(x)
}

// Digits returns the format with that many significant digits, which keeps whole numbers whole.
func Digits(digits int) Format {
	return func(x float64) string {
		size := math.Abs(x)
		switch {
		case x-x != 0:
			return strconv.FormatFloat(x, 'g', -1, 64)
		case x == 0:
			return "0"
		case size < 1e-3 || size >= 1e6:
			return exponential(x, digits-1)
		}
		_, power, _ := strings.Cut(exponential(x, digits-1), "e")
		exponent, _ := strconv.Atoi(power)
		return strconv.FormatFloat(x, 'f', max(0, digits-1-exponent), 64)
	}
}

// exponential writes 1.5e-6 for what strconv writes as 1.5e-06.
func exponential(x float64, decimals int) string {
	mantissa, power, _ := strings.Cut(strconv.FormatFloat(x, 'e', decimals, 64), "e")
	exponent, _ := strconv.Atoi(power)
	return mantissa + "e" + strconv.Itoa(exponent)
}

// Short writes a setting, such as a tolerance, in at most six digits and without trailing zeros.
func Short(x float64) string {
	return strings.NewReplacer("e-0", "e-", "e+0", "e", "e+", "e").Replace(strconv.FormatFloat(x, 'g', 6, 64))
}

// Plural writes "1 run" or "2 runs".
func Plural(count int, noun string) string {
	if count == 1 {
		return "1 " + noun
	}
	return strconv.Itoa(count) + " " + noun + "s"
}

// Capital starts a phrase with a capital letter. It is for our own words: a user's name keeps its case.
func Capital(phrase string) string {
	first := min(1, len(phrase))
	return strings.ToUpper(phrase[:first]) + phrase[first:]
}

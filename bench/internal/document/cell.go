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

// Unmeasured is the cell of a figure that the runs do not give.
var Unmeasured = Cell{Text: "-", fields: []field{}}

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
		return Unmeasured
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
		return Unmeasured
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

package regression

import (
	"fmt"
	"math"
	"slices"

	"example.com/saddlebench/bench/internal/document"
)

// Count returns the number of changes with that verdict.
func (c Comparison) Count(verdict Verdict) (count int) {
	for _, change := range c.Changes {
		if change.Verdict == verdict {
			count++
		}
	}
	return count
}

// Document lists the changes that pass the threshold, and every change in detail.
func (c Comparison) Document(before, after string, rule Rule) *document.Document {
	d := &document.Document{Title: "saddlebench: from " + before + " to " + after}
	for _, w := range []struct {
		count      int
		unit, text string
	}{
		{c.OnlyBefore, "run", "Not compared, since " + after + " lacks them"},
		{c.OnlyAfter, "run", "Not compared, since " + before + " lacks them"},
		{c.Relabelled, "cell", "Paired by their keys, since their labels differ"},
		{c.Altered, "cell", "Compared although their options, data or limits differ"},
		{c.Untimed, "cell", "Seconds not compared, or not in full, for want of timings from one machine and thread count"},
		{c.FewSeeds, "cell", fmt.Sprintf("Seconds cannot fail the check with fewer than %d seeds", rule.MinSeeds())},
	} {
		if w.count > 0 {
			d.Warnings = append(d.Warnings, w.text+": "+document.Plural(w.count, w.unit)+".")
		}
	}
	headline := "No regression"
	switch all := c.Paired + c.OnlyBefore + c.OnlyAfter; {
	case c.Count(Worse) > 0:
		headline = "Regression"
	case c.Paired < all:
		headline = fmt.Sprintf("Incomplete, with %d of %d runs compared", c.Paired, all)
	case c.Unmade > 0:
		headline = "Incomplete, as a suite is unfinished"
	case !c.Complete():
		headline = "Incomplete, as not all seconds could be tested"
	}
	blocks := []document.Block{document.Finding(fmt.Sprintf("%s: %d worse, %d unsure, %d better and %d unchanged, at a threshold of %s%% and a level of %s.",
		headline, c.Count(Worse), c.Count(Unsure), c.Count(Better), c.Count(Same), document.Short(100*rule.Threshold), document.Short(rule.Alpha)))}
	if notable := c.table("Past the threshold", Worse, Unsure, Better); notable.Rows != nil {
		notable.Notes = []string{
			"Medians over the seeds in both folders. Lost counts the seeds with a worse outcome.",
			"Change is the median over pairs of runs; of two misses, it is that in seconds for each call.",
			"The final f is that of the seeds that missed both times. Its change is a share of the lesser of what was left to gain and what was gained.",
		}
		blocks = append(blocks, notable)
	}
	if rest := c.table("Unchanged", Same); rest.Rows != nil {
		rest.Detail = true
		blocks = append(blocks, rest)
	}
	d.Sections = []document.Section{{Title: "Changes", Blocks: blocks}}
	return d
}

func (c Comparison) table(title string, verdicts ...Verdict) document.Table {
	t := document.Table{Title: title, Columns: slices.Concat(
		document.LabelColumns("problem", "method", "backend"), document.NumericColumns("n"), document.LabelColumns("cost"),
		document.NumericColumns("seeds", "before", "after", "change", "lost", "p"), document.LabelColumns("verdict"))}
	for _, verdict := range verdicts {
		for _, change := range c.Changes {
			if change.Verdict == verdict {
				t.Rows = append(t.Rows, change.row())
			}
		}
	}
	return t
}

func (c Change) row() []document.Cell {
	format := document.Count
	switch c.Measure {
	case Seconds:
		format = document.Digits(3)
	case finalF:
		format = document.Digits(6)
	}
	before, after := document.Estimate(c.Before, format), document.Estimate(c.After, format)
	before.Aside, after.Aside = "", "" // The test is paired, so the spread between seeds says little.
	return []document.Cell{
		document.Label(c.Problem), document.Label(c.Method), document.Label(c.Backend), document.Number(float64(c.N), document.Size),
		document.Label(c.Measure), document.Number(float64(c.Before.N), document.Count), before, after,
		document.Number(c.Ratio-1, percentChange), document.Number(float64(c.Lost), document.Count),
		document.Number(c.P, document.Digits(2)), document.Label(string(c.Verdict)),
	}
}

func percentChange(x float64) string {
	switch {
	case math.IsInf(x, 1):
		return "now misses"
	case x >= 1000:
		return fmt.Sprintf("%.2g times", x+1)
	case x == -1:
		return "recovered"
	}
	return fmt.Sprintf("%+.1f%%", 100*x)
}

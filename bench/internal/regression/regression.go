// Package regression compares the cost of the same runs before and after a change.
package regression

import (
	"slices"

	"example.com/saddlebench/bench/internal/runs"
	"example.com/saddlebench/bench/internal/stats"
)

// The costs that can be compared.
const (
	Calls   = "calls"
	Seconds = "seconds"
)

// finalF is compared, whatever the rule's measures, where both runs missed their goal.
const finalF = "final f"

// Rule says which changes count.
type Rule struct {
	Threshold, Alpha float64
	Measures         []string
}

// Verdict is the judgement of one change.
type Verdict string

// The verdicts. Unsure marks a rise past the threshold that is not significant.
const (
	Worse  Verdict = "worse"
	Unsure Verdict = "unsure"
	Better Verdict = "better"
	Same   Verdict = "same"
)

// Change is that of one cost in one cell, over the seeds that ran both times.
type Change struct {
	Problem, Method, Backend, Measure string
	N                                 int
	Before, After                     stats.Estimate
	// Ratio is the median of after over before; a run that no longer succeeds gives +Inf.
	Ratio float64
	// Lost counts the seeds whose outcome worsened, less those whose outcome improved.
	Lost    int
	P       float64
	Verdict Verdict
}

// Comparison holds every change, and counts what could not be compared.
type Comparison struct {
	Changes []Change
	// Paired counts the runs that are in both folders, and OnlyBefore and OnlyAfter the others.
	Paired, OnlyBefore, OnlyAfter int
	// Unmade counts the runs that the folders' suites ask for and that have not been made. The caller sets it.
	Unmade int
	// Untimed counts the cells in which some pair has no timings from one machine.
	Untimed int
	// FewSeeds counts the timings that have too few seeds ever to be significant.
	FewSeeds int
	// Altered counts cells whose options, data or limits differ, and Relabelled those paired by keys.
	Altered, Relabelled int
}

// Complete reports whether a regression in any run and measure could have been found.
func (c Comparison) Complete() bool {
	return c.OnlyBefore+c.OnlyAfter+c.Unmade+c.Untimed+c.FewSeeds == 0
}

type place struct {
	experiment, problem, method, backend string
	n                                    int
}

// placed is a cell with its labels.
type placed struct {
	place
	*runs.Cell
	study string
}

func cellsOf(data *runs.Data) (cells []placed, count int) {
	for _, s := range data.Studies {
		for curve, cell := range s.Cells {
			cells = append(cells, placed{place{s.Experiment, s.Problem, curve.Label, curve.Backend, cell.N}, cell, s.Name()})
			count += len(cell.Runs)
		}
	}
	return cells, count
}

// Compare matches cells by their labels, backend and size, and those that are left by their runs' keys.
func Compare(before, after *runs.Data, rule Rule) (c Comparison) {
	earlier, runsBefore := cellsOf(before)
	later, runsAfter := cellsOf(after)
	wasThere := map[place]bool{}
	for _, cell := range earlier {
		wasThere[cell.place] = true
	}
	byPlace, byKey := map[place]*runs.Cell{}, map[string][]*runs.Cell{}
	for _, cell := range later {
		byPlace[cell.place] = cell.Cell
		for _, r := range cell.Runs {
			if !wasThere[cell.place] && r.Key != "" {
				byKey[r.Key] = append(byKey[r.Key], cell.Cell)
			}
		}
	}
	taken := map[*runs.Cell]bool{}
	for _, cell := range earlier {
		twin := byPlace[cell.place]
		for i := 0; twin == nil && i < len(cell.Runs); i++ {
			candidates := byKey[cell.Runs[i].Key]
			if at := slices.IndexFunc(candidates, func(other *runs.Cell) bool { return !taken[other] }); at >= 0 {
				twin, taken[candidates[at]] = candidates[at], true
				c.Relabelled++
			}
		}
		if twin != nil {
			c.add(Change{Problem: cell.study, Method: cell.method, Backend: cell.backend, N: cell.n}, cell.Cell, twin, rule)
		}
	}
	c.OnlyBefore, c.OnlyAfter = runsBefore-c.Paired, runsAfter-c.Paired
	return c
}

// add compares two cells on the seeds that they have in common.
func (c *Comparison) add(change Change, before, after *runs.Cell, rule Rule) {
	a, b := paired(before.Runs, after.Runs)
	if a == nil {
		return
	}
	c.Paired += len(a)
	if a[0].Key != b[0].Key {
		c.Altered++
	}
	if slices.Contains(rule.Measures, Calls) {
		change.Measure = Calls
		c.Changes = append(c.Changes, rule.judge(change, a, b))
	}
	if slices.Contains(rule.Measures, Seconds) {
		change.Measure = Seconds
		if c.addTimings(change, before, after, rule) < len(a) {
			c.Untimed++
		}
	}
	var missedBefore, missedAfter runs.Set
	for i := range a {
		if standing(a[i]) == missed && standing(b[i]) == missed && (a[i].F + b[i].F).Finite() {
			missedBefore, missedAfter = append(missedBefore, a[i]), append(missedAfter, b[i])
		}
	}
	if missedBefore != nil {
		change.Measure = finalF
		c.Changes = append(c.Changes, rule.judge(change, missedBefore, missedAfter))
	}
}

// addTimings compares the seconds on each machine that both cells have, and counts the pairs.
func (c *Comparison) addTimings(change Change, before, after *runs.Cell, rule Rule) (pairs int) {
	for _, was := range before.Timings {
		for _, is := range after.Timings {
			if a, b := paired(was.Runs, is.Runs); a != nil && was.Platform.Machine() == is.Platform.Machine() {
				change.Backend, pairs = is.Platform.Name, pairs+len(a)
				c.Changes = append(c.Changes, rule.judge(change, a, b))
				if rule.tooFew(len(a)) {
					c.FewSeeds++
				}
			}
		}
	}
	return pairs
}

func paired(before, after runs.Set) (a, b runs.Set) {
	for x, y := range runs.Pair(before, after) {
		a, b = append(a, x), append(b, y)
	}
	return a, b
}

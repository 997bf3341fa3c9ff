// Package regression compares the cost of the same runs before and after a change.
package regression

import (
	"math"
	"slices"

	"example.com/saddlebench/bench/internal/runs"
	"example.com/saddlebench/bench/internal/stats"
	"example.com/saddlebench/bench/record"
)

// The costs that can be compared.
const (
	Calls   = "calls"
	Seconds = "seconds"
)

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

// Comparison holds every change, and counts the cells that could not be compared in full.
type Comparison struct {
	Changes []Change
	// OnlyBefore and OnlyAfter count cells with no seed in the other folder, and Untimed those with
	// no timings from one machine in both.
	OnlyBefore, OnlyAfter, Untimed int
	// Altered counts cells whose options, data or limits differ.
	Altered int
	// FewSeeds counts the timings that have too few seeds ever to be significant.
	FewSeeds int
}

type place struct {
	experiment, problem, method, backend string
	n                                    int
}

// Compare matches cells by their labels, backend and size.
func Compare(before, after *runs.Data, rule Rule) (c Comparison) {
	later := map[place]*runs.Cell{}
	for _, s := range after.Studies {
		for curve, cell := range s.Cells {
			later[place{s.Experiment, s.Problem, curve.Label, curve.Backend, cell.N}] = cell
		}
	}
	matched := map[*runs.Cell]bool{}
	for _, s := range before.Studies {
		for curve, cell := range s.Cells {
			twin := later[place{s.Experiment, s.Problem, curve.Label, curve.Backend, cell.N}]
			if twin == nil || !c.add(Change{Problem: s.Name(), Method: curve.Label, Backend: curve.Backend, N: cell.N}, cell, twin, rule) {
				c.OnlyBefore++
				continue
			}
			matched[twin] = true
		}
	}
	c.OnlyAfter = len(later) - len(matched)
	return c
}

// add compares two cells, and reports whether they have a seed in common.
func (c *Comparison) add(change Change, before, after *runs.Cell, rule Rule) bool {
	a, b := paired(before.Runs, after.Runs)
	if a == nil {
		return false
	}
	if a[0].Key != b[0].Key {
		c.Altered++
	}
	if slices.Contains(rule.Measures, Calls) {
		change.Measure = Calls
		c.Changes = append(c.Changes, rule.judge(change, a, b))
	}
	if !slices.Contains(rule.Measures, Seconds) {
		return true
	}
	timed := false
	for _, was := range before.Timings {
		for _, is := range after.Timings {
			if a, b := paired(was.Runs, is.Runs); a != nil && was.Platform.Machine() == is.Platform.Machine() {
				change.Measure, change.Backend, timed = Seconds, is.Platform.Name, true
				c.Changes = append(c.Changes, rule.judge(change, a, b))
				if rule.tooFew(len(a)) {
					c.FewSeeds++
				}
			}
		}
	}
	if !timed {
		c.Untimed++
	}
	return true
}

func paired(before, after runs.Set) (a, b runs.Set) {
	for x, y := range runs.Pair(before, after) {
		a, b = append(a, x), append(b, y)
	}
	return a, b
}

// MinSeeds returns the fewest pairs with which the test can be significant.
func (r Rule) MinSeeds() int { return int(math.Ceil(-math.Log2(r.Alpha))) }

func (r Rule) tooFew(seeds int) bool { return seeds < r.MinSeeds() }

func (r Rule) judge(change Change, before, after runs.Set) Change {
	m := runs.OracleCalls
	if change.Measure == Seconds {
		m = runs.Measure{Of: func(r *record.Record) float64 { return r.Seconds }}
	}
	change.Before, change.After = before.ToSolve(m).Median(), after.ToSolve(m).Median()

	var outcomes []float64 // +Inf for each seed whose outcome worsened, -Inf for each that improved
	rises, falls := make([]float64, len(before)), make([]float64, len(before))
	for i := range before {
		rises[i] = logRatio(change.Measure, before[i], after[i])
		falls[i] = -rises[i]
		if math.IsInf(rises[i], 0) {
			outcomes = append(outcomes, rises[i])
			change.Lost += int(math.Copysign(1, rises[i]))
		}
	}
	slices.Sort(rises)
	middle := (rises[(len(rises)-1)/2] + rises[len(rises)/2]) / 2
	if math.IsNaN(middle) { // Half the seeds were lost and half won.
		middle = 0
	}
	change.Ratio = math.Exp(middle)

	direction := rises
	if middle < 0 {
		direction = falls
	}
	change.P = stats.SignedRank(direction)
	limit := math.Log1p(r.Threshold) + 1e-12
	// Counts repeat exactly, so where no test could succeed it is enough that every seed agrees.
	unanimous := change.Measure == Calls && r.tooFew(len(rises)) && slices.Min(direction) > limit
	significant := change.P <= r.Alpha || unanimous
	switch {
	case middle > limit && significant:
		change.Verdict = Worse
	case stats.SignedRank(outcomes) <= r.Alpha: // The median is blind to a minority that breaks.
		change.Verdict, change.P = Worse, stats.SignedRank(outcomes)
	case middle > limit || change.Lost > 0:
		change.Verdict = Unsure
	case middle < -limit && significant:
		change.Verdict = Better
	default:
		change.Verdict = Same
	}
	return change
}

// logRatio compares two runs of one seed. Success ranks above a miss and a miss above a
// breakdown. Two misses have no cost to the goal, and only their pace can be compared.
func logRatio(measure string, before, after *record.Record) float64 {
	switch was, is := standing(before), standing(after); {
	case was != is:
		return math.Inf(was - is)
	case runs.Solved(before) && measure == Calls:
		return math.Log(float64(max(1, after.Calls())) / float64(max(1, before.Calls())))
	case measure == Calls:
		return 0
	}
	was, okBefore := runs.Pace(before)
	is, okAfter := runs.Pace(after)
	switch {
	case !okBefore || !okAfter:
		return 0
	case runs.Solved(before):
		return math.Log(after.Seconds / before.Seconds)
	}
	return math.Log(is / was)
}

func standing(r *record.Record) int {
	switch {
	case runs.Solved(r):
		return 2
	case runs.Broke(r):
		return 0
	}
	return 1
}

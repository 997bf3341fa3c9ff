package regression

import (
	"math"
	"slices"

	"example.com/saddlebench/bench/internal/runs"
	"example.com/saddlebench/bench/internal/stats"
	"example.com/saddlebench/bench/record"
)

// MinSeeds returns the fewest pairs with which the test can be significant.
func (r Rule) MinSeeds() int { return int(math.Ceil(-math.Log2(r.Alpha))) }

func (r Rule) tooFew(seeds int) bool { return seeds < r.MinSeeds() }

func (r Rule) judge(change Change, before, after runs.Set) Change {
	change.Before, change.After = median(change.Measure, before), median(change.Measure, after)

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
	// Counts and values repeat exactly, so where no test could succeed it is enough that every seed agrees.
	unanimous := change.Measure != Seconds && r.tooFew(len(rises)) && slices.Min(direction) > limit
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

func median(measure string, set runs.Set) stats.Estimate {
	switch measure {
	case finalF:
		return set.Median(func(r *record.Record) float64 { return float64(r.F) })
	case Seconds:
		return set.ToSolve(runs.Measure{Of: func(r *record.Record) float64 { return r.Seconds }}).Median()
	}
	return set.ToSolve(runs.OracleCalls).Median()
}

// riseOfF is the logarithm of 1 plus the difference in the final f, as a share of the lesser of
// what the better run had left to gain and what it had gained. So neither a large start nor a large
// constant in f hides it. Without a known minimum, what is left is taken to be the size of f.
func riseOfF(before, after *record.Record) float64 {
	was, is := float64(before.F), float64(after.F)
	best, start := min(was, is), float64(before.StartF)
	scale := math.Abs(best)
	if before.Minimum.Finite() {
		scale = math.Abs(best - float64(before.Minimum))
	}
	rounding := 1e-12*math.Abs(best) + math.SmallestNonzeroFloat64
	if before.StartF.Finite() && start > best {
		scale, rounding = min(scale, start-best), rounding+0x1p-52*math.Abs(start)
	}
	if math.Abs(is-was) <= rounding {
		return 0
	}
	return math.Copysign(math.Log1p(min(math.Abs(is-was)/max(scale, rounding), 1e300)), is-was)
}

// logRatio compares two runs of one seed. Success ranks above a miss and a miss above a
// breakdown. Two misses have no cost to the goal, and only their pace and their f can be compared.
func logRatio(measure string, before, after *record.Record) float64 {
	switch was, is := standing(before), standing(after); {
	case was != is:
		return math.Inf(was - is)
	case measure == finalF:
		return riseOfF(before, after)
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

// The standings of a run, from the worst.
const (
	broke = iota
	missed
	solved
)

func standing(r *record.Record) int {
	switch {
	case runs.Solved(r):
		return solved
	case runs.Broke(r):
		return broke
	}
	return missed
}

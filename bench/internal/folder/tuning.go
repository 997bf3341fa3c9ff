package folder

import (
	"cmp"
	"slices"

	"example.com/saddlebench/bench/internal/runs"
	"example.com/saddlebench/bench/record"
)

// Choice returns the index of the point that the cell reports. There is none until every tuning
// run has been made. Readers choose anew, so the rule is part of the folder's format.
func (c *Cell) Choice(stored *Runs) (point int, ok bool) {
	if len(c.Points) == 1 {
		return 0, true
	}
	var best score
	for i, p := range c.Points {
		records := make([]*record.Record, len(p.Tuning))
		for j, key := range p.Tuning {
			if records[j] = stored.Get(key); records[j] == nil {
				return 0, false
			}
		}
		if s := scoreOf(records); i == 0 || s.beats(best) {
			point, best = i, s
		}
	}
	return point, true
}

// score sums up the tuning runs of one point.
type score struct {
	reached int
	median  *record.Record // of an even number, the worse of the middle two
}

func scoreOf(records []*record.Record) score {
	slices.SortFunc(records, compareRuns)
	s := score{median: records[len(records)/2]}
	for _, r := range records {
		if runs.Solved(r) {
			s.reached++
		}
	}
	return s
}

func (s score) beats(other score) bool {
	return cmp.Or(other.reached-s.reached, compareRuns(s.median, other.median)) < 0
}

// compareRuns puts runs that reached the goal first, by calls; then censored ones and those
// that stopped at a saddle, by f; then broken ones.
func compareRuns(a, b *record.Record) int {
	rank := func(r *record.Record) (class int, value float64) {
		switch {
		case runs.Solved(r):
			return 0, float64(r.Calls())
		case !runs.Broke(r) && r.F.Finite():
			return 1, float64(r.F)
		}
		return 2, 0
	}
	classA, valueA := rank(a)
	classB, valueB := rank(b)
	return cmp.Or(classA-classB, cmp.Compare(valueA, valueB))
}

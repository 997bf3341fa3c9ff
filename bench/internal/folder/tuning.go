package folder

import (
	"cmp"
	"slices"

	"example.com/saddlebench/bench/record"
)

// Choice returns the index of the point that the cell reports. There is none until every tuning
// run has been made.
func (c *Cell) Choice(runs *Runs) (point int, ok bool) {
	if len(c.Points) == 1 {
		return 0, true
	}
	var best score
	for i, p := range c.Points {
		records := make([]*record.Record, len(p.Tuning))
		for j, key := range p.Tuning {
			if records[j] = runs.Get(key); records[j] == nil {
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
		if r.Reached() {
			s.reached++
		}
	}
	return s
}

func (s score) beats(other score) bool {
	return cmp.Or(other.reached-s.reached, compareRuns(s.median, other.median)) < 0
}

// compareRuns puts runs that reached the goal first, by calls; then censored ones, by f; then
// broken ones.
func compareRuns(a, b *record.Record) int {
	rank := func(r *record.Record) (class int, value float64) {
		switch {
		case r.Reached():
			return 0, float64(r.Calls())
		case r.Status != record.Failed && r.Status != record.Diverged && r.F.Finite():
			return 1, float64(r.F)
		}
		return 2, 0
	}
	classA, valueA := rank(a)
	classB, valueB := rank(b)
	return cmp.Or(classA-classB, cmp.Compare(valueA, valueB))
}

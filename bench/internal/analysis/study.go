package analysis

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"example.com/saddlebench/bench/internal/document"
	"example.com/saddlebench/bench/internal/runs"
	"example.com/saddlebench/bench/internal/stats"
	"example.com/saddlebench/bench/record"
)

// This file says what kind of study a set of runs is, and what it had to reach.

// StudyTitle names a study, with what a reader must know of its data and its objective.
func StudyTitle(s *runs.Study) string {
	var marks []string
	for _, cell := range s.Cells {
		r := cell.Runs[0]
		marks = append(marks, r.Data)
		if r.Synthetic {
			marks = append(marks, "synthetic data")
		}
		if r.OnHost {
			marks = append(marks, "objective on the host")
		}
	}
	marks = slices.DeleteFunc(Distinct(marks, strings.TrimSpace), func(mark string) bool { return mark == "" })
	if len(marks) == 0 {
		return s.Name()
	}
	return s.Name() + " (" + strings.Join(marks, ", ") + ")"
}

// FixedBudget reports whether most cells have no median cost, so that runs are better judged by
// where they ended.
func FixedBudget(s *runs.Study) bool {
	balance := 0
	for _, cell := range s.Cells {
		if 2*cell.Runs.Count(runs.Finished) > len(cell.Runs) {
			balance--
		} else {
			balance++
		}
	}
	return balance > 0
}

// goal says what the runs of a study had to reach.
func goal(s *runs.Study) string {
	var first *record.Limits
	for _, cell := range s.Cells {
		for _, r := range cell.Runs {
			first = cmp.Or(first, &r.Limits)
			if !sameGoal(*first, r.Limits) {
				return "each instance's goal"
			}
		}
	}
	switch {
	case first == nil:
		return "the goal"
	case first.Target != nil:
		return "f <= " + document.Short(*first.Target)
	}
	return "gradient norm <= " + document.Short(first.Eps)
}

func sameGoal(a, b record.Limits) bool {
	if a.Target == nil || b.Target == nil {
		return a.Target == b.Target && a.Eps == b.Eps
	}
	return *a.Target == *b.Target
}

// seedRange returns the fewest and the most runs behind a median of the study.
func seedRange(s *runs.Study) (fewest, most int) {
	fewest = math.MaxInt
	for _, cell := range s.Cells {
		fewest, most = min(fewest, len(cell.Runs)), max(most, len(cell.Runs))
		for _, timing := range cell.Timings {
			fewest = min(fewest, len(timing.Runs))
		}
	}
	return fewest, most
}

// intervalNote says what the intervals of a study are worth.
func intervalNote(s *runs.Study) string {
	switch fewest, most := seedRange(s); {
	case fewest >= stats.MinSample:
		return "Median over seeds [95% interval]."
	case most == 1:
		return fmt.Sprintf("One seed each, so no intervals: 95%% takes %d seeds.", stats.MinSample)
	case fewest == most:
		return fmt.Sprintf("Median [range] of %d seeds, which is only a %.0f%% interval: 95%% takes %d seeds.",
			most, 100*stats.RangeCoverage(most), stats.MinSample)
	}
	return fmt.Sprintf("Median over seeds [95%% interval]. With fewer than %d seeds it is the range, which falls short of 95%%.", stats.MinSample)
}

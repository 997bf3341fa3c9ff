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
)

const (
	// maxRanked is the most methods that a finding names.
	maxRanked = 8
	// leastFactor is the least ratio of two costs that parts them, however surely it is measured.
	leastFactor = 1.05
	// leastGap does the same for values of f, as a share of their size. Their tables show six digits.
	leastGap = 1e-6
)

// rival is a method with a known median.
type rival struct {
	name   string
	sample stats.Sample
	median float64
}

// tiers sorts the views that have a median at size n into groups. A method starts a new group when
// it is clearly worse than the best of the group before.
func tiers(q Quantity, views []View, n int) (groups [][]rival) {
	var rivals []rival
	for _, v := range views {
		if sample := q.sample(v, n); sample.Median().Known() {
			rivals = append(rivals, rival{v.Title, sample, sample.Median().Median.X})
		}
	}
	slices.SortStableFunc(rivals, func(a, b rival) int { return cmp.Compare(a.median, b.median) })
	for _, r := range rivals {
		if last := len(groups) - 1; last >= 0 && !q.clearlyAbove(r, groups[last][0]) {
			groups[last] = append(groups[last], r)
		} else {
			groups = append(groups, []rival{r})
		}
	}
	return groups
}

// level reports whether r, which is no better than best, is too near it for the difference to matter.
func (q Quantity) level(r, best rival) bool {
	if q.signed {
		return r.median-best.median <= leastGap*math.Abs(best.median)
	}
	return r.median == best.median || r.median < leastFactor*best.median
}

// clearlyAbove is Wilcoxon's two-sided signed-rank test on the seeds that both ran. With too few
// for that to say anything, it asks whether the two ranges lie apart.
func (q Quantity) clearlyAbove(r, best rival) bool {
	if q.level(r, best) {
		return false
	}
	differences := r.sample.Minus(best.sample)
	if len(differences) < stats.MinSample {
		top := best.sample.Rank(best.sample.Len() - 1)
		return !top.Censored && r.sample.Rank(0).X > top.X
	}
	return stats.SignedRank(differences) <= (1-stats.Confidence)/2
}

// wordGroup names the methods of a group, and gives its leader as a multiple of the best of all. A
// difference that the seeds leave in doubt is not called level, since it may be large.
func (q Quantity) wordGroup(group []rival, best rival) string {
	leader := group[0]
	text := leader.name + " " + q.format(leader.median)
	switch {
	case leader.name == best.name:
	case q.signed || best.median <= 0:
		text = "then " + text
	default:
		text += " (" + document.Digits(2)(leader.median/best.median) + "x)"
	}
	var level, doubtful []string
	for _, r := range group[1:] {
		if named := r.name + " " + q.format(r.median); q.level(r, leader) {
			level = append(level, named)
		} else {
			doubtful = append(doubtful, named)
		}
	}
	if level != nil {
		text += ", level with " + document.List(level)
	}
	if doubtful != nil {
		text += ", not clearly ahead of " + document.List(doubtful)
	}
	return text
}

// ranking words the first groups, until most methods have been named. Where only the best is
// wanted, several close rivals are counted and not named, so that noisy timings cannot lengthen a report.
func (q Quantity) ranking(groups [][]rival, most int) string {
	if most == 1 && len(groups) > 0 && len(groups[0]) > 2 {
		return fmt.Sprintf("%s, not clearly ahead of %d others", q.wordGroup(groups[0][:1], groups[0][0]), len(groups[0])-1)
	}
	var parts []string
	named := 0
	for _, group := range groups {
		if named < most {
			parts, named = append(parts, q.wordGroup(group, groups[0][0])), named+len(group)
		}
	}
	if left := len(slices.Concat(groups...)) - named; most > 1 && left > 0 {
		parts = append(parts, fmt.Sprintf("then %d more", left))
	}
	return strings.Join(parts, "; ")
}

// fewSeeds warns of a ranking that rests on too few seeds for a test, and is otherwise empty.
func fewSeeds(groups [][]rival) string {
	all, seeds := slices.Concat(groups...), math.MaxInt
	for _, r := range all {
		seeds = min(seeds, r.sample.Len())
	}
	if len(all) < 2 || seeds >= stats.MinSample {
		return ""
	}
	return " (only " + document.Plural(seeds, "seed") + ")"
}

// RankingFinding ranks the methods at the largest size by the first quantity, and names the best by
// the others. Seconds are those of the first platform. Ending at a saddle is no success.
func RankingFinding(s *runs.Study, quantities ...Quantity) []document.Block {
	n, ok := LargestShared(s, quantities[0].views(s), func(v View, cell *runs.Cell) bool { return v.runsAt(cell.N) != nil })
	var text, warned string
	for i, q := range quantities {
		sides := sidesOf(q, s)
		if !ok || len(sides) == 0 || i > 0 && !q.toGoal {
			continue
		}
		name := q.name
		if q.timed {
			q.format = document.Digits(2)
			if len(sides) > 1 {
				name += " on " + sides[0].name
			}
		}
		switch groups := tiers(q, sides[0].views, n); {
		case groups == nil:
		case i == 0:
			warned = fewSeeds(groups)
			text = fmt.Sprintf("%s, %s at n = %s%s: %s.", StudyTitle(s), name, size(n), warned, q.ranking(groups, maxRanked))
		case text != "" && len(sides[0].views) > 1:
			if warning := fewSeeds(groups); warning != warned {
				name += warning
			}
			text += fmt.Sprintf(" Fewest %s: %s.", name, q.ranking(groups, 1))
		}
	}
	if text == "" {
		return nil
	}
	return []document.Block{document.Finding(text)}
}

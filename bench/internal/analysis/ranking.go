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

// clearlyAbove is Wilcoxon's two-sided signed-rank test on the seeds that both ran. With too few
// for that to say anything, it asks whether the two ranges lie apart.
func (q Quantity) clearlyAbove(r, best rival) bool {
	if r.median == best.median || !q.signed && r.median < leastFactor*best.median {
		return false
	}
	differences := r.sample.Minus(best.sample)
	if len(differences) < stats.MinSample {
		top := best.sample.Rank(best.sample.Len() - 1)
		return !top.Censored && r.sample.Rank(0).X > top.X
	}
	return stats.SignedRank(differences) <= (1-stats.Confidence)/2
}

func (q Quantity) named(group []rival) string {
	names := make([]string, len(group))
	for i, r := range group {
		names[i] = r.name + " " + q.format(r.median)
	}
	if len(names) == 1 {
		return names[0]
	}
	return names[0] + ", level with " + document.List(names[1:])
}

// ranking words the first groups, with the factor from the best of each to the best of the next.
func (q Quantity) ranking(groups [][]rival, most int) string {
	var parts []string
	named, seeds := 0, math.MaxInt
	all := slices.Concat(groups...)
	for _, r := range all {
		seeds = min(seeds, r.sample.Len())
	}
	for i, group := range groups {
		if named >= most {
			break
		}
		part := q.named(group)
		if i > 0 && !q.signed && groups[i-1][0].median > 0 {
			part = document.Digits(2)(group[0].median/groups[i-1][0].median) + "x that: " + part
		} else if i > 0 {
			part = "then " + part
		}
		parts, named = append(parts, part), named+len(group)
	}
	if most > 1 && named < len(all) {
		parts = append(parts, fmt.Sprintf("then %d more", len(all)-named))
	}
	text := strings.Join(parts, "; ")
	if len(all) > 1 && seeds < stats.MinSample {
		text += " (only " + document.Plural(seeds, "seed") + ")"
	}
	return text
}

// RankingFinding ranks the methods at the largest size by the first quantity, and names the best by
// the others. Seconds are those of the first platform. Ending at a saddle is no success.
func RankingFinding(s *runs.Study, quantities ...Quantity) []document.Block {
	n, ok := LargestShared(s, quantities[0].views(s), func(v View, cell *runs.Cell) bool { return v.runsAt(cell.N) != nil })
	var text string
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
			text = fmt.Sprintf("%s, %s at n = %s: %s.", StudyTitle(s), name, size(n), q.ranking(groups, maxRanked))
		case text != "" && len(sides[0].views) > 1:
			text += fmt.Sprintf(" Fewest %s: %s.", name, q.ranking(groups, 1))
		}
	}
	if text == "" {
		return nil
	}
	return []document.Block{document.Finding(text)}
}

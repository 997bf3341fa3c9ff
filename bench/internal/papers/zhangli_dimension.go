package papers

import (
	"fmt"
	"slices"

	"example.com/saddlebench/bench/internal/analysis"
	"example.com/saddlebench/bench/internal/chart"
	"example.com/saddlebench/bench/internal/document"
	"example.com/saddlebench/bench/internal/runs"
	"example.com/saddlebench/bench/record"
)

// Figure 3 says that the finder and pgd perform alike on their two schedules, and gives no
// numbers. Here a run misses unless it gains dimensionBar of the possible decrease, and two
// shares are alike within alikeWithin.
const (
	dimensionBar = 0.9
	alikeWithin  = 0.1
)

// setting is the arms of Figure 3 for one problem, step size and n.
type setting struct {
	problem, eta string
	n            int
	arms         []arm
}

func dimensionSettings(studies []*runs.Study) (settings []setting) {
	for _, s := range studies {
		for _, a := range armsOf(s, func(r *record.Record) float64 { return dimensionBar * possibleDecrease(r) }) {
			r := a.Set[0]
			own := setting{problem: s.Problem, eta: r.MethodResolved["eta"], n: r.N}
			i := slices.IndexFunc(settings, func(other setting) bool { return other.name() == own.name() && other.n == own.n })
			if i < 0 {
				i, settings = len(settings), append(settings, own)
			}
			settings[i].arms = append(settings[i].arms, a)
		}
	}
	order := analysis.Distinct(settings, setting.name)
	slices.SortStableFunc(settings, func(a, b setting) int { return slices.Index(order, a.name()) - slices.Index(order, b.name()) })
	return settings
}

func (s setting) name() string { return s.problem + ", eta = " + s.eta }

// judge rules on the two being alike. That is trivial where every run of both misses.
func (s setting) judge() (r ruling, trivial bool) {
	finder, haveFinder := withRole(s.arms, finderRole)
	rival, haveRival := withRole(s.arms, rivalRole)
	if !haveFinder || !haveRival {
		return undecided, false
	}
	finderLow, finderHigh := finder.interval()
	rivalLow, rivalHigh := rival.interval()
	least, most := max(finderLow-rivalHigh, rivalLow-finderHigh), max(finderHigh-rivalLow, rivalHigh-finderLow)
	return below(least, most, alikeWithin, alikeWithin), finder.missed == len(finder.Set) && rival.missed == len(rival.Set)
}

func dimensionSection(studies []*runs.Study) document.Section {
	settings := dimensionSettings(studies)
	table := document.Table{
		Title: "Percentage of runs that miss " + document.Short(100*dimensionBar) + "% of the possible decrease",
		Columns: slices.Concat([]document.Column{{Name: "setting", Group: true}},
			document.NumericColumns("n", "ncgd", "short step", "pgd", "control"), document.LabelColumns("the claim")),
		Notes: []string{"The claim is that ncgd and pgd perform alike, read as within " + document.Short(100*alikeWithin) + " points. Intervals are 95%."},
	}
	rulings, escapes := map[string]ruling{}, map[string]bool{}
	for _, s := range settings {
		row := []document.Cell{document.Label(s.name()), document.Number(float64(s.n), document.Count)}
		for _, wanted := range []role{finderRole, shortStepRole, rivalRole, controlRole} {
			a, _ := withRole(s.arms, wanted)
			cell := a.cell()
			if wanted == shortStepRole { // The table must fit a terminal.
				cell.Aside = ""
			}
			row = append(row, cell)
		}
		r, trivial := s.judge()
		rulings[s.name()], escapes[s.name()] = max(rulings[s.name()], r), escapes[s.name()] || !trivial
		verdict := r.String()
		if trivial {
			verdict = "is vacuous"
		}
		table.Rows = append(table.Rows, append(row, document.Label(verdict)))
	}
	blocks := []document.Block{dimensionFinding(rulings, escapes), table}
	for _, s := range settings {
		if s.name() == settings[0].name() {
			title := fmt.Sprintf("%s, %s, n = %d", dimensionFigure, s.name(), s.n)
			blocks = append(blocks, document.Figure{
				Name: title + " decrease", Caption: histogramCaption,
				Chart: func() chart.Chart {
					return decreaseChart(title, s.arms, dimensionBar*possibleDecrease(s.arms[0].Set[0]))
				},
			})
		}
	}
	return document.Section{Title: dimensionFigure, Blocks: blocks}
}

// dimensionFinding gives the claim its best reading: it holds if any setting bears it out.
func dimensionFinding(rulings map[string]ruling, escapes map[string]bool) document.Finding {
	var counts [fails + 1]int
	best, vacuous := fails, 0
	for name, r := range rulings {
		if escapes[name] {
			best = min(best, r)
			counts[r]++
		} else {
			vacuous++
		}
	}
	if vacuous == len(rulings) {
		best = undecided
	}
	return document.Finding(fmt.Sprintf("%s %s. Of %s, ncgd and pgd are alike at every n in %d, differ in %d, are undecided in %d, and never escape in %d.",
		dimensionFigure, best, document.Plural(len(rulings), "setting"), counts[holds], counts[fails], counts[undecided], vacuous))
}

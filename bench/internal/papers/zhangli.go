package papers

import (
	"fmt"
	"slices"
	"strings"

	"example.com/saddlebench/bench/internal/analysis"
	"example.com/saddlebench/bench/internal/document"
	"example.com/saddlebench/bench/internal/runs"
	"example.com/saddlebench/bench/internal/stats"
	"example.com/saddlebench/bench/record"
)

func init() { analysis.Register("zhang-li", zhangLiSections) }

// caption is what Zhang and Li say of a figure in the plane. A run misses if it lowers f by no
// more than the bar. The finder is said to miss in under one share of the runs, and its rival in
// over another. A share of 1 stands for every run, and no shares for the ranking alone.
type caption struct {
	bar, finderUnder, rivalOver float64
	// box is how far the contour plot reaches from the saddle.
	box [2]float64
}

// captions are keyed by the start of an experiment's name. The bar of Figure 6 is not the
// paper's, which has none: it is 90% of the possible decrease.
var captions = map[string]caption{
	"Figure 1": {0.9, 0.05, 0.4, [2]float64{3, 1.5}},
	"Figure 2": {0.6, 0.1, 0.5, [2]float64{1.6, 1.6}},
	"Figure 4": {0.9, 0.05, 0.2, [2]float64{3, 1.5}},
	"Figure 5": {0.9, 0.05, 0.2, [2]float64{1.6, 1.3}},
	"Figure 6": {0.45, 0, 0, [2]float64{3.2, 1}},
	"Figure 7": {0.95, 0.1, 1, [2]float64{1.6, 1.3}},
	"Figure 8": {0.9, 0.1, 0.2, [2]float64{3.2, 1}},
}

const dimensionFigure = "Figure 3"

// figureOf returns the "Figure 1" with which a name starts.
func figureOf(name string) string { return name[:min(len(name), len(dimensionFigure))] }

// role is the part that a method has in a figure.
type role int

const (
	finderRole role = iota
	shortStepRole
	rivalRole
	noResetRole
	controlRole
)

func roleOf(r *record.Record) role {
	switch options := r.MethodOptions; {
	case r.Method == "find" && options["nc-step"] == "line":
		return finderRole
	case r.Method == "find":
		return shortStepRole
	case r.Method == "attempt" && options["line"] != "off":
		return controlRole
	case options["reset"] == "off":
		return noResetRole
	}
	return rivalRole
}

// arm is the runs of one method in a figure, with the number that missed the bar.
type arm struct {
	name string
	role role
	runs.Set
	missed int
}

// decrease counts a run that broke as having gained nothing.
func decrease(r *record.Record) float64 {
	if runs.Broke(r) {
		return 0
	}
	return float64(r.StartF - r.F)
}

func possibleDecrease(r *record.Record) float64 { return float64(r.StartF - r.Minimum) }

func armsOf(s *runs.Study, bar func(*record.Record) float64) (arms []arm) {
	for _, v := range analysis.CountCurves(s) {
		for _, cell := range v.Cells {
			missed := cell.Runs.Count(func(r *record.Record) bool { return decrease(r) <= bar(r) })
			arms = append(arms, arm{v.Title, roleOf(cell.Runs[0]), cell.Runs, missed})
		}
	}
	return arms
}

func withRole(arms []arm, wanted role) (a arm, ok bool) {
	if i := slices.IndexFunc(arms, func(a arm) bool { return a.role == wanted }); i >= 0 {
		return arms[i], true
	}
	return arm{}, false
}

func (a arm) interval() (low, high float64) { return stats.Wilson(a.missed, len(a.Set)) }
func (a arm) cell() document.Cell           { return document.Percent(a.missed, len(a.Set)) }

// ruling is what the measurements say of a claim. The ruling on several is the greatest.
type ruling int

const (
	holds ruling = iota
	undecided
	fails
)

func (r ruling) String() string { return [...]string{"holds", "is undecided", "fails"}[r] }

// below rules on the claim that a share in the interval from low to high is under one in the
// interval from limitLow to limitHigh.
func below(low, high, limitLow, limitHigh float64) ruling {
	switch {
	case high < limitLow:
		return holds
	case low >= limitHigh:
		return fails
	}
	return undecided
}

// judge returns the caption's claim on an arm, and the ruling. A control has no claim.
func (c caption) judge(a arm, arms []arm) (claim string, r ruling) {
	low, high := a.interval()
	finds := a.role == finderRole || a.role == shortStepRole
	switch {
	case a.role == controlRole:
		return "", undecided
	case c.finderUnder == 0 && finds:
		rival, ok := withRole(arms, rivalRole)
		if !ok {
			return "< rival", undecided
		}
		if rival.missed == len(rival.Set) && a.missed == len(a.Set) {
			return "< " + rival.name, fails
		}
		rivalLow, rivalHigh := rival.interval()
		return "< " + rival.name, below(low, high, rivalLow, rivalHigh)
	case c.finderUnder == 0:
		finder, ok := withRole(arms, finderRole)
		if !ok {
			return "> finder", undecided
		}
		finderLow, finderHigh := finder.interval()
		return "> " + finder.name, below(finderLow, finderHigh, low, high)
	case finds:
		return "< " + document.Short(100*c.finderUnder), below(low, high, c.finderUnder, c.finderUnder)
	case c.rivalOver < 1:
		return "> " + document.Short(100*c.rivalOver), below(c.rivalOver, c.rivalOver, low, high)
	case a.missed < len(a.Set):
		return "100", fails
	}
	return "100", holds
}

func zhangLiSections(data *runs.Data) (sections []document.Section) {
	var dimension []*runs.Study
	for _, s := range data.Studies {
		if c, known := captions[figureOf(s.Experiment)]; known && len(s.Sizes) > 0 {
			sections = append(sections, c.section(s))
		} else if figureOf(s.Experiment) == dimensionFigure {
			dimension = append(dimension, s)
		}
	}
	if dimension != nil {
		sections = append(sections, dimensionSection(dimension))
	}
	slices.SortStableFunc(sections, func(a, b document.Section) int { return strings.Compare(figureOf(a.Title), figureOf(b.Title)) })
	return append(sections, document.Section{Blocks: analysis.BrokenFinding(data)})
}

func (c caption) section(s *runs.Study) document.Section {
	arms := armsOf(s, func(*record.Record) float64 { return c.bar })
	table := document.Table{
		Title: "Percentage of runs that lower f by " + document.Short(c.bar) + " or less",
		Columns: append(document.LabelColumns("method"),
			append(document.NumericColumns("iterations", "runs", "median decrease", "claimed", "measured"), document.LabelColumns("the claim")...)...),
		Notes: []string{"A claim holds or fails only if the whole 95% interval says so."},
	}
	for _, a := range arms {
		claim, r := c.judge(a, arms)
		verdict := r.String()
		if claim == "" {
			verdict = ""
		}
		table.Rows = append(table.Rows, []document.Cell{
			document.Label(a.name), document.Number(a.Median(runs.Iterations.Of).Median.X, document.Count),
			document.Number(float64(len(a.Set)), document.Count), document.Number(a.Median(decrease).Median.X, document.Digits(3)),
			document.Label(claim), a.cell(), document.Label(verdict),
		})
	}
	blocks := append(c.finding(s, arms), table)
	return document.Section{Title: s.Name(), Blocks: append(blocks, c.figures(s, arms)...)}
}

// finding rules on the caption by the finder with its line search and the rival as published.
func (c caption) finding(s *runs.Study, arms []arm) []document.Block {
	finder, haveFinder := withRole(arms, finderRole)
	rival, haveRival := withRole(arms, rivalRole)
	if !haveFinder || !haveRival {
		return nil
	}
	if possible := possibleDecrease(finder.Set[0]); possible <= c.bar {
		return []document.Block{document.Finding(fmt.Sprintf("%s fails as printed: it counts decreases above %s, and f can fall by only %s.",
			s.Experiment, document.Short(c.bar), document.Short(possible)))}
	}
	overall := holds
	var shares, provisos []string
	for _, a := range arms {
		claim, r := c.judge(a, arms)
		share := fmt.Sprintf("%s %s%%", a.name, a.cell().Text)
		switch {
		case a.name == finder.name || a.name == rival.name:
			overall, shares = max(overall, r), append(shares, share+" (claimed "+claim+")")
		case a.role == controlRole:
			shares = append(shares, "the control "+a.cell().Text+"%")
		case r == fails && a.role == shortStepRole:
			provisos = append(provisos, "with the paper's short step ("+a.cell().Text+"%)")
		case r == fails:
			provisos = append(provisos, "without the reset of "+rival.name+" ("+a.cell().Text+"%)")
		}
	}
	text := fmt.Sprintf("%s %s with a line search. Runs that miss the bar: %s.", s.Experiment, overall, document.List(shares))
	if overall != fails && provisos != nil {
		text += " It fails " + document.List(provisos) + "."
	}
	return []document.Block{document.Finding(text)}
}

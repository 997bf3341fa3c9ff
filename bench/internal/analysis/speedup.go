package analysis

import (
	"fmt"
	"slices"
	"strings"

	"example.com/saddlebench/bench/internal/chart"
	"example.com/saddlebench/bench/internal/document"
	"example.com/saddlebench/bench/internal/runs"
	"example.com/saddlebench/bench/internal/stats"
)

// maxRivalPlatforms is the most platforms that are all compared with each other. More are
// compared with the first only.
const maxRivalPlatforms = 3

const speedupNote = "Median ratio of seconds for each oracle call, between runs with the same seed."

// speedup is how many times as fast a method runs on one platform as on another, at each size.
type speedup struct {
	View
	sizes  []int
	ratios []stats.Estimate
}

// speedupBlocks compares the platforms of a study in pairs.
func speedupBlocks(s *runs.Study) (blocks []document.Block) {
	views := timedCurves(s)
	all := platforms(views)
	// The reference backend comes first and a GPU last, so that speed-ups tend to exceed 1.
	order := map[string]int{"gonum": -2, "cpu": -1}
	slices.SortStableFunc(all, func(a, b *runs.Platform) int { return order[a.Backend] - order[b.Backend] })
	for i, base := range all {
		if i > 0 && len(all) > maxRivalPlatforms {
			break
		}
		for _, other := range all[i+1:] {
			if speedups := speedups(on(views, base), on(views, other)); speedups != nil {
				blocks = append(blocks, compareSpeeds(s, base.Name, other.Name, speedups)...)
			}
		}
	}
	return blocks
}

// speedups pairs runs by seed and compares their seconds for each call, which stays fair when
// rounding or a budget makes the two runs differ in length.
func speedups(bases, others []View) (all []speedup) {
	byLabel := map[string]View{}
	for _, other := range others {
		byLabel[other.Label] = other
	}
	for _, base := range bases {
		other, ok := byLabel[base.Label]
		if !ok {
			continue
		}
		s := speedup{View: base}
		for _, cell := range base.Cells {
			if twin := other.At(cell.N); twin != nil {
				if ratio := paceRatio(cell.On(base.platform).Runs, twin.On(other.platform).Runs); ratio.N > 0 {
					s.sizes, s.ratios = append(s.sizes, cell.N), append(s.ratios, ratio)
				}
			}
		}
		if s.sizes != nil {
			all = append(all, s)
		}
	}
	return all
}

func paceRatio(base, other runs.Set) stats.Estimate {
	var ratios []float64
	for a, b := range runs.Pair(base, other) {
		slow, okA := runs.Pace(a)
		if fast, okB := runs.Pace(b); okA && okB {
			ratios = append(ratios, slow/fast)
		}
	}
	return stats.Median(ratios)
}

// leader says which platform is ahead at the largest size that has enough seeds, and from which
// size on. To be ahead, the whole 95% interval must lie on one side of 1.
func (s speedup) leader(base, other string) string {
	var sizes []int
	var ahead []string
	for i, ratio := range s.ratios {
		name := ""
		switch {
		case ratio.N < stats.MinSample:
			continue
		case ratio.Low.X > 1:
			name = other
		case ratio.High.X < 1:
			name = base
		}
		sizes, ahead = append(sizes, s.sizes[i]), append(ahead, name)
	}
	if sizes == nil {
		return tooFewToLead
	}
	last := len(sizes) - 1
	from := last
	for from > 0 && ahead[from-1] == ahead[last] {
		from--
	}
	switch {
	case ahead[last] == "":
		return "neither is clearly ahead at n = " + size(sizes[last])
	case len(sizes) == len(s.sizes) && from == 0:
		return ahead[last] + " is ahead at every n"
	}
	return ahead[last] + " is ahead from n = " + size(sizes[from])
}

var tooFewToLead = fmt.Sprintf("it takes %d seeds to name the faster", stats.MinSample)

// compareSpeeds returns the finding, the tables and the figure of the speed-ups of other over base.
func compareSpeeds(s *runs.Study, base, other string, speedups []speedup) []document.Block {
	what := "Speed-up of " + other + " over " + base
	t := document.Table{
		Name: s.Name() + " " + what, Title: what, Detail: true, Notes: []string{speedupNote},
		Columns: []document.Column{{Name: "method", Group: true}, {Name: "n", Numeric: true}, {Name: "speed-up", Numeric: true}, {Name: "lead"}},
	}
	c := chart.Chart{
		Title: StudyTitle(s), Rules: []chart.Rule{{At: 1}},
		X: chart.Axis{Label: "dimension n", Log: true}, Y: chart.Axis{Label: "s" + what[1:], Log: true},
	}
	for _, up := range speedups {
		series := up.Series(chart.Markers)
		lead := up.leader(base, other)
		for i, n := range up.sizes {
			t.Rows = append(t.Rows, []document.Cell{
				document.Label(up.Title), document.Number(float64(n), document.Size), document.Estimate(up.ratios[i], three), document.Label(lead),
			})
			series.Points = append(series.Points, EstimatePoint(float64(n), up.ratios[i]))
			lead = ""
		}
		c.Series = append(c.Series, series)
	}
	blocks := []document.Block{speedupFinding(s, base, other, speedups), speedupsBySize(s, "s"+what[1:], speedups), t}
	if len(s.Sizes) > 1 {
		blocks = append(blocks, document.Figure{
			Name: s.Name() + " " + what, Panel: "speed-up", Choice: other + " over " + base,
			Caption: speedupNote + " " + bandNote(s), Chart: func() chart.Chart { return c },
		})
	}
	return blocks
}

// speedupsBySize has a row for each method and a column for each size that any of them has.
func speedupsBySize(s *runs.Study, title string, speedups []speedup) document.Table {
	g := newGrid(s.Name()+" "+title+" by n", title, "method", Distinct(speedups, func(up speedup) string { return up.Title }))
	g.note(speedupNote)
	for _, n := range s.Sizes {
		ratios := map[string]stats.Estimate{}
		for _, up := range speedups {
			if i := slices.Index(up.sizes, n); i >= 0 {
				ratios[up.Title] = up.ratios[i]
			}
		}
		head := size(n)
		if len(g.Columns) == 1 {
			head = "n = " + head
		}
		if len(ratios) > 0 {
			g.add(document.Column{Name: head}, func(row string) document.Cell { return document.Median(ratios[row], document.Digits(2)) })
		}
	}
	return g.Uniform()
}

// speedupFinding speaks of the largest size that has enough seeds for an interval.
func speedupFinding(s *runs.Study, base, other string, speedups []speedup) document.Finding {
	ratios, n := map[int][]float64{}, 0
	methods := map[string][]string{}
	for _, up := range speedups {
		for i, ratio := range up.ratios {
			if ratio.N >= stats.MinSample {
				ratios[up.sizes[i]], n = append(ratios[up.sizes[i]], ratio.Median.X), max(n, up.sizes[i])
			}
		}
		lead := up.leader(base, other)
		methods[lead] = append(methods[lead], up.Title)
	}
	if len(ratios) == 0 {
		return document.Finding(fmt.Sprintf("%s: %s of %s and %s.", s.Name(), tooFewToLead, base, other))
	}
	text := fmt.Sprintf("%s at n = %s: %s runs %s times as fast as %s", s.Name(), size(n), other, document.Span(ratios[n], document.Digits(2)), base)
	for _, lead := range Distinct(speedups, func(up speedup) string { return up.leader(base, other) }) {
		if len(methods) > 1 {
			lead += " for " + document.List(methods[lead])
		}
		if len(s.Sizes) > 1 || !strings.Contains(lead, "is ahead") {
			text += "; " + lead
		}
	}
	return document.Finding(text + ".")
}

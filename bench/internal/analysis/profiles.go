package analysis

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"example.com/saddlebench/bench/internal/chart"
	"example.com/saddlebench/bench/internal/document"
	"example.com/saddlebench/bench/internal/runs"
)

// profile holds the oracle calls of every method on the instances that all of them ran.
type profile struct {
	solvers   []*solver
	instances int
}

type solver struct {
	label, method string
	// calls and ratios, to the fewest calls of any method, are sorted and cover the solved instances.
	calls, ratios []float64
}

// fewest counts the instances on which no method needed fewer calls.
func (s *solver) fewest() int {
	count, _ := slices.BinarySearch(s.ratios, math.Nextafter(1, 2))
	return count
}

// newProfile compares the methods over the studies, each on its first backend and code version.
func newProfile(studies []*runs.Study) (p profile) {
	type instance struct {
		study *runs.Study
		n     int
		seed  uint64
	}
	costs := map[instance]map[*solver]float64{}
	solvers := map[string]*solver{}
	for _, s := range studies {
		for curve, cell := range s.Cells {
			if solvers[curve.Label] == nil {
				solvers[curve.Label] = &solver{label: curve.Label, method: curve.Method}
				p.solvers = append(p.solvers, solvers[curve.Label])
			}
			if curve.Backend != s.Curves[0].Backend || curve.Code != s.Curves[0].Code {
				continue
			}
			for _, r := range cell.Runs {
				at, cost := instance{s, r.N, r.Seed}, math.Inf(1)
				if runs.Solved(r) {
					cost = max(1, runs.OracleCalls.Of(r))
				}
				if costs[at] == nil {
					costs[at] = map[*solver]float64{}
				}
				costs[at][solvers[curve.Label]] = cost
			}
		}
	}
	for _, bySolver := range costs {
		if len(bySolver) == len(solvers) {
			p.add(bySolver)
		}
	}
	for _, s := range p.solvers {
		slices.Sort(s.calls)
		slices.Sort(s.ratios)
	}
	return p
}

func (p *profile) add(costs map[*solver]float64) {
	p.instances++
	best := math.Inf(1)
	for _, cost := range costs {
		best = min(best, cost)
	}
	for s, cost := range costs {
		if !math.IsInf(cost, 1) {
			s.calls, s.ratios = append(s.calls, cost), append(s.ratios, cost/best)
		}
	}
}

// profileSections summarises each set of several problems on which the same methods ran.
func profileSections(data *runs.Data) (sections []document.Section) {
	team := func(s *runs.Study) string {
		return fmt.Sprintf("%q", slices.Sorted(slices.Values(distinct(s.Curves, func(c *runs.Curve) string { return c.Label }))))
	}
	groups := map[string][]*runs.Study{}
	for _, s := range data.Studies {
		groups[team(s)] = append(groups[team(s)], s)
	}
	for _, key := range distinct(data.Studies, team) {
		studies := groups[key]
		p := newProfile(studies)
		solved := slices.ContainsFunc(p.solvers, func(s *solver) bool { return s.calls != nil })
		if len(p.solvers) < 2 || p.instances < 2 || !solved || len(studies) == 1 && len(studies[0].Sizes) == 1 {
			continue
		}
		scope := "all problems"
		if len(groups) > 1 {
			scope = list(distinct(studies, (*runs.Study).Name))
		}
		sections = append(sections, p.section(scope, len(data.Studies) > maxStudyFindings))
	}
	return sections
}

// section leads the findings if it is the main one, and otherwise stays out of the text format.
func (p profile) section(scope string, main bool) document.Section {
	t := document.Table{
		Title: "Instances solved", Detail: !main,
		Columns: []document.Column{{Name: "method"}, {Name: "solved", Numeric: true}, {Name: "fewest calls", Numeric: true}},
		Notes:   []string{"An instance is a problem, size and seed that every method ran. Stopping at a saddle does not solve it. Ties count for each method."},
	}
	ranked := slices.Clone(p.solvers)
	slices.SortStableFunc(ranked, func(a, b *solver) int { return cmp.Or(len(b.calls)-len(a.calls), b.fewest()-a.fewest()) })
	var solved, fewest []string
	for _, s := range ranked {
		t.Rows = append(t.Rows, []document.Cell{document.Label(s.label), document.Share(len(s.calls), p.instances), document.Share(s.fewest(), p.instances)})
		solved = append(solved, fmt.Sprint(s.label, " ", len(s.calls)))
	}
	slices.SortStableFunc(ranked, func(a, b *solver) int { return b.fewest() - a.fewest() })
	for _, s := range ranked {
		if s.fewest() > 0 {
			fewest = append(fewest, fmt.Sprint(s.label, " on ", s.fewest()))
		}
	}
	section := document.Section{Title: "Summary of " + scope, Blocks: []document.Block{t, document.Figure{
		Name:    scope + " performance profile",
		Caption: "Performance profile: the share of instances solved within a multiple of the fewest calls that any method needed.",
		Chart: func() chart.Chart {
			return p.chart("Performance profile", "multiple of the fewest oracle calls", func(s *solver) []float64 { return s.ratios })
		},
	}, document.Figure{
		Name: scope + " data profile", Caption: "Data profile: the share of instances solved within a budget of calls.",
		Chart: func() chart.Chart {
			return p.chart("Data profile", "oracle calls", func(s *solver) []float64 { return s.calls })
		},
	}}}
	if main {
		section.Blocks = append(section.Blocks,
			document.Finding(fmt.Sprintf("Instances solved, of %d on %s: %s.", p.instances, scope, list(solved))),
			document.Finding("The fewest oracle calls were needed by "+list(fewest)+"."))
	}
	return section
}

func (p profile) chart(title, x string, of func(*solver) []float64) chart.Chart {
	var curves []cumulative
	for _, s := range p.solvers {
		curves = append(curves, cumulative{s.label, s.method, of(s), p.instances})
	}
	return cumulativeChart(title, x, "share of instances solved", curves)
}

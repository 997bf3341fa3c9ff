package analysis

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"example.com/saddlebench/bench/internal/chart"
	"example.com/saddlebench/bench/internal/document"
	"example.com/saddlebench/bench/internal/runs"
	"example.com/saddlebench/bench/internal/stats"
)

func init() { Register("sweep", sweepSections) }

// gridLabel matches the label of one point of a grid that is not tuned: "pgd radius=0.1".
var gridLabel = regexp.MustCompile(`^(.*) ([\w-]+)=([^ =,]+)$`)

// Stem returns a label without the value that a grid has added to it.
func Stem(label string) string { return gridLabel.ReplaceAllString(label, "$1") }

// Swept is a view as a method at one value of an option, which is empty outside a grid.
type Swept struct {
	View
	option, value string
}

// SweptViews is CountCurves with the values of grids taken out of the labels.
func SweptViews(s *runs.Study) (all []Swept) {
	for _, v := range CountCurves(s) {
		one := Swept{View: v}
		if part := gridLabel.FindStringSubmatch(v.Label); part != nil {
			one.Curve = new(*v.Curve)
			one.Label, one.Title, one.option, one.value = part[1], part[1]+strings.TrimPrefix(v.Title, v.Label), part[2], part[3]
		}
		all = append(all, one)
	}
	return all
}

// sweepSections shows how the ranking moves with an option that every method has a grid of.
func sweepSections(data *runs.Data) (sections []document.Section) {
	for _, s := range data.Studies {
		section := document.Section{Title: StudyTitle(s)}
		for _, n := range s.Sizes {
			section.Blocks = append(section.Blocks, sweepBlocks(s, headline(s)[0], n)...)
		}
		sections = append(sections, section)
	}
	return append(sections, document.Section{Blocks: TroubleFindings(data)})
}

func sweepBlocks(s *runs.Study, q Quantity, n int) []document.Block {
	all := SweptViews(s)
	name := fmt.Sprintf("%s n %s %s", s.Name(), size(n), q.name)
	g := newGrid(name, fmt.Sprintf("%s at n = %s", q.title(s), size(n)), "method", Distinct(all, func(v Swept) string { return v.Title }))
	g.note(medianNote)
	options := strings.Join(slices.DeleteFunc(Distinct(all, func(v Swept) string { return v.option }), func(o string) bool { return o == "" }), " or ")
	var leaders []string
	values := map[string][]string{}
	for _, value := range Distinct(all, func(v Swept) string { return v.value }) {
		var at side
		for _, v := range all {
			if v.value == value {
				at.views = append(at.views, v.View)
			}
		}
		value = cmp.Or(value, "default")
		column := document.Column{Name: value, Over: options, Under: value}
		if len(g.Columns) == 1 {
			column.Name = options + " = " + value
		}
		g.addRanked(column, q, true,
			func(row string) stats.Estimate { return q.median(at.find(row), n) })
		if groups := tiers(q, at.views, n); groups != nil {
			leader := strings.Join(slices.Sorted(slices.Values(Distinct(groups[0], func(r rival) string { return r.name }))), " or ")
			values[leader] = append(values[leader], value)
			if len(values[leader]) == 1 {
				leaders = append(leaders, leader)
			}
		}
	}
	blocks := []document.Block{g.Uniform(), document.Figure{
		Name: name + " by " + options, Caption: document.Capital(q.title(s)) + ". " + bandNote(s), Main: true,
		Chart: func() chart.Chart {
			return sweepChart(fmt.Sprintf("%s, n = %s", StudyTitle(s), size(n)), options, q, all, n)
		},
	}}
	for i, leader := range leaders {
		at := " at "
		if i == 0 && options != "" {
			at += options + " = "
		}
		leaders[i] = leader + at + document.List(values[leader])
	}
	if leaders != nil {
		blocks = append(blocks, document.Finding(fmt.Sprintf("%s, lowest %s at n = %s: %s.", s.Name(), q.name, size(n), strings.Join(leaders, "; "))))
	}
	return blocks
}

// sweepChart is empty unless the values are numbers.
func sweepChart(title, option string, q Quantity, all []Swept, n int) chart.Chart {
	c := chart.Chart{Title: title, X: chart.Axis{Label: option, Log: true}, Y: chart.Axis{Label: q.name, Log: !q.signed}}
	for _, v := range all {
		x, err := strconv.ParseFloat(v.value, 64)
		e := q.median(v.View, n)
		if err != nil || math.IsNaN(x) || e.N == 0 {
			continue
		}
		i := slices.IndexFunc(c.Series, func(s chart.Series) bool { return s.Label == v.Title })
		if i < 0 {
			i, c.Series = len(c.Series), append(c.Series, v.Series(chart.Markers))
		}
		c.Series[i].Points, c.X.Log = append(c.Series[i].Points, EstimatePoint(x, e)), c.X.Log && x > 0
		slices.SortFunc(c.Series[i].Points, func(a, b chart.Point) int { return cmp.Compare(a.X, b.X) })
	}
	return c
}

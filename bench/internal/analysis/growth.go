package analysis

import (
	"fmt"
	"math"
	"strings"

	"example.com/saddlebench/bench/internal/document"
	"example.com/saddlebench/bench/internal/growth"
	"example.com/saddlebench/bench/internal/runs"
	"example.com/saddlebench/bench/internal/stats"
)

// fitted is the growth of one cost of one curve.
type fitted struct {
	name, cost string
	growth.Result
}

func fit(name, cost string, curve *runs.Curve, sample func(*runs.Cell) stats.Sample) fitted {
	points := make([]growth.Point, len(curve.Cells))
	for i, cell := range curve.Cells {
		points[i] = growth.Point{Size: float64(cell.N), Cost: sample(cell)}
	}
	return fitted{name, cost, growth.Fit(points)}
}

// growthBlocks returns a finding and a table on oracle calls, and every law for every cost in detail.
func growthBlocks(s *runs.Study) []document.Block {
	if len(s.Sizes) < growth.MinSizes || fixedBudget(s) {
		return nil
	}
	var calls, all []fitted
	for _, c := range countCurves(s) {
		for i, m := range distinctMeasures(c.Curve, runs.OracleCalls, runs.GradientCalls, runs.Iterations) {
			all = append(all, fit(c.name, m.Name, c.Curve, func(cell *runs.Cell) stats.Sample { return cell.Runs.ToSolve(m) }))
			if i == 0 {
				calls = append(calls, all[len(all)-1])
			}
		}
	}
	for _, c := range timedCurves(s) {
		all = append(all, fit(c.name, "seconds", c.Curve, func(cell *runs.Cell) stats.Sample { return cell.On(c.platform).ToSolve() }))
	}
	return append(growthFinding(s, calls), growthTable(calls), lawTable(all))
}

// distinctMeasures leaves out each measure that equals the one before it in every run.
func distinctMeasures(curve *runs.Curve, measures ...runs.Measure) []runs.Measure {
	kept := []runs.Measure{measures[0]}
	for i, m := range measures[1:] {
		differs := false
		for _, cell := range curve.Cells {
			for _, r := range cell.Runs {
				differs = differs || m.Of(r) != measures[i].Of(r)
			}
		}
		if differs {
			kept = append(kept, m)
		}
	}
	return kept
}

var three = document.Digits(3)

// law writes the supported law, or says why there is none.
func (f fitted) law() string {
	switch f.Verdict {
	case growth.Constant:
		return "constant, " + three(f.Constant.A.Value)
	case growth.Logarithmic:
		b := f.Logarithmic.B.Value
		return strings.Replace(three(f.Logarithmic.A.Value)+" + "+three(b)+" "+f.order(), "+ -", "- ", 1)
	case growth.Power:
		return three(f.Power.A.Value) + " " + f.order()
	}
	return "cannot tell: " + string(f.Verdict)
}

// order writes the supported law without its coefficients, or nothing if there is none.
func (f fitted) order() string {
	switch k := f.Logarithmic.Exponent.Value; {
	case f.Verdict == growth.Constant:
		return "constant"
	case f.Verdict == growth.Power:
		return "n^" + document.Digits(2)(f.Power.Exponent.Value)
	case f.Verdict != growth.Logarithmic:
		return ""
	case k > 1:
		return fmt.Sprintf("log^%.0f n", k)
	}
	return "log n"
}

// growthFinding gives the slopes that describe their curves well, and then the laws.
func growthFinding(s *runs.Study, fits []fitted) []document.Block {
	var slopes, laws, unknown []string
	methods := map[string][]string{}
	for _, f := range fits {
		if f.Straight() {
			slopes = append(slopes, fmt.Sprintf("%s for %s", document.Digits(2)(f.PerDecade.Value), f.name))
		}
		if order := f.order(); order == "" {
			unknown = append(unknown, f.name)
		} else if methods[order] = append(methods[order], f.name); len(methods[order]) == 1 {
			laws = append(laws, order)
		}
	}
	var sentences []string
	if slopes != nil {
		sentences = append(sentences, "Oracle calls added by each tenfold n: "+list(slopes)+".")
	}
	for i, order := range laws {
		laws[i] = order + " for " + list(methods[order])
	}
	if sentences == nil && laws == nil {
		return nil
	}
	if unknown != nil {
		laws = append(laws, "cannot tell for "+list(unknown))
	}
	sentences = append(sentences, "Growth law: "+strings.Join(laws, "; ")+".")
	text := strings.Join(sentences, " ")
	return []document.Block{document.Finding(s.Name() + ", " + strings.ToLower(text[:1]) + text[1:])}
}

func parameterCell(p growth.Parameter, format document.Format) document.Cell {
	if math.IsNaN(p.Low) {
		return document.Number(p.Value, format)
	}
	return document.Interval(p.Value, p.Low, p.High, format)
}

// decimals writes a slope to a fixed precision, without the sign of a rounded zero.
func decimals(places int) document.Format {
	return func(x float64) string {
		if math.Abs(x) >= 1e6 {
			return three(x)
		}
		scale := math.Pow10(places)
		return fmt.Sprintf("%.*f", places, math.Round(x*scale)/scale+0)
	}
}

func growthTable(fits []fitted) document.Table {
	t := document.Table{
		Title: "Growth of oracle calls with n",
		Columns: []document.Column{
			{Name: "method"}, {Name: "supported law"}, {Name: "calls added per decade", Numeric: true}, {Name: "p in n^p", Numeric: true},
		},
		Notes: []string{"Logarithms are decimal. Best fit [95% bootstrap interval]; where no law is named, an average slope."},
	}
	for _, f := range fits {
		row := []document.Cell{document.Label(f.name), document.Label(f.law()), {}, {}}
		if f.Fitted() && f.Verdict != growth.Power {
			row[2] = parameterCell(f.PerDecade, decimals(1))
		}
		if f.Fitted() && f.Verdict != growth.Logarithmic {
			row[3] = parameterCell(f.Power.Exponent, decimals(3))
		}
		t.Rows = append(t.Rows, row)
	}
	return t
}

func lawTable(fits []fitted) document.Table {
	t := document.Table{
		Title: "Every fitted law", Detail: true,
		Columns: []document.Column{
			{Name: "method", Group: true}, {Name: "cost", Group: true}, {Name: "verdict", Group: true}, {Name: "law"},
			{Name: "a", Numeric: true}, {Name: "b", Numeric: true}, {Name: "k or p", Numeric: true}, {Name: "fit", Numeric: true},
		},
		Notes: []string{"Best fit [95% bootstrap interval]. Fit is the probability of so large a misfit if the law held; below 0.01 it is rejected."},
	}
	for _, f := range fits {
		add := func(name string, law growth.Law, b, exponent document.Cell) {
			var p document.Cell
			if !math.IsNaN(law.P) {
				p = document.Number(law.P, decimals(3))
			}
			t.Rows = append(t.Rows, []document.Cell{
				document.Label(f.name), document.Label(f.cost), document.Label(string(f.Verdict)), document.Label(name),
				parameterCell(law.A, three), b, exponent, p,
			})
		}
		if f.Fitted() {
			add("a", f.Constant, document.Cell{}, document.Cell{})
			add("a + b log^k n", f.Logarithmic, parameterCell(f.Logarithmic.B, three), parameterCell(f.Logarithmic.Exponent, document.Count))
			add("a n^p", f.Power, document.Cell{}, parameterCell(f.Power.Exponent, decimals(3)))
		}
	}
	return t
}

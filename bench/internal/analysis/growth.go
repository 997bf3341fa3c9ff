package analysis

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"example.com/saddlebench/bench/internal/document"
	"example.com/saddlebench/bench/internal/growth"
	"example.com/saddlebench/bench/internal/runs"
	"example.com/saddlebench/bench/internal/stats"
)

// growthPoints leaves out the sizes at which seconds measure a GPU's latency.
func growthPoints(q Quantity, v View) (points []growth.Point) {
	for _, cell := range v.Cells {
		if sample := q.sample(v, cell.N); sample.Len() > 0 && !mostlyLatency(v, cell.N) {
			points = append(points, growth.Point{Size: float64(cell.N), Cost: sample})
		}
	}
	return points
}

// steepRise is the factor from which a curve that is nearer to a power is described as one. Below
// it the two forms hardly differ, and one form for all makes a table easier to read.
const steepRise = 8

func steep(t growth.Trend) bool { return t.Geometric && t.Rise.Value > steepRise }

// growthCell sums up a curve for the last column of a table.
func growthCell(q Quantity, v View) document.Cell {
	points := growthPoints(q, v)
	if q.timed { // At small sizes seconds are mostly overhead.
		points = points[max(0, len(points)-2):]
	}
	switch t := growth.Describe(points); {
	case !t.Fitted() || t.Bounds > 0:
		return document.Unmeasured
	case q.timed || steep(t):
		return document.Label("n^" + document.Decimals(2)(t.Exponent.Value))
	case math.Abs(t.PerDecade.Value) < 9.95: // It has one digit before the point.
		return document.Label(signed(document.Decimals(1)(t.PerDecade.Value)))
	default:
		return document.Label(signed(document.Count(t.PerDecade.Value)))
	}
}

func signed(number string) string {
	if strings.HasPrefix(number, "-") {
		return number
	}
	return "+" + number
}

func growthNote(q Quantity) string {
	if q.timed {
		return "Growth of seconds: between the last two sizes."
	}
	return "Growth: added by each tenfold n."
}

// fitted is the growth of one quantity of one curve.
type fitted struct {
	name, cost string
	growth.Result
}

func fitAll(s *runs.Study, q Quantity) (fits []fitted) {
	for _, v := range q.views(s) {
		fits = append(fits, fitted{v.Title, q.name, growth.Fit(growthPoints(q, v))})
	}
	return fits
}

// growthBlocks returns a finding and a table on the first of the costs, and every law for each.
func growthBlocks(s *runs.Study, quantities []Quantity) []document.Block {
	if len(s.Sizes) < growth.MinSizes || !quantities[0].toGoal {
		return nil
	}
	main := fitAll(s, quantities[0])
	all := slices.Clone(main)
	for _, q := range quantities[1:] {
		all = append(all, fitAll(s, q)...)
	}
	if !slices.ContainsFunc(all, func(f fitted) bool { return f.Fitted() }) {
		return nil
	}
	return append(growthFinding(s, quantities[0], main), growthTable(s, quantities[0], main), lawTable(s, all))
}

// law writes the supported law, or says why there is none.
func (f fitted) law() string {
	switch l := f.Logarithmic; {
	case f.Verdict == growth.Constant:
		return "constant, " + three(f.Constant.A)
	case f.Verdict == growth.Logarithmic && l.Offset != 0:
		return strings.Replace(fmt.Sprintf("%s log^%.0f(%s n)", three(l.B), l.Exponent, document.Digits(2)(math.Pow(10, l.Offset))), "+Inf", "c", 1)
	case f.Verdict == growth.Logarithmic:
		return strings.Replace(three(l.A)+" + "+three(l.B)+" "+f.order(), "+ -", "- ", 1)
	case f.Verdict == growth.Power:
		return three(f.Power.A) + " " + f.order()
	}
	return string(f.Verdict)
}

// order writes the supported law without its coefficients, or nothing if there is none.
func (f fitted) order() string {
	switch k := f.Logarithmic.Exponent; {
	case f.Verdict == growth.Constant:
		return "constant"
	case f.Verdict == growth.Power:
		return "n^" + document.Digits(2)(f.Power.Exponent)
	case f.Verdict != growth.Logarithmic:
		return ""
	case k > 1:
		return fmt.Sprintf("log^%.0f n", k)
	}
	return "log n"
}

// roundedUp writes an upper bound so that it still is one.
func roundedUp(x float64, places int) string {
	scale := math.Pow10(places)
	return document.Decimals(places)(math.Ceil(x*scale-1e-9) / scale)
}

// noFall is the least factor that is no fall: to the two digits of a finding it is 1.0.
const noFall = 0.995

// growthFinding says what holds of the curves whatever their laws, and names a power where one is
// supported. It speaks of the curves that cover the widest range.
func growthFinding(s *runs.Study, q Quantity, all []fitted) []document.Block {
	if len(all) == 0 {
		return nil
	}
	widest := slices.MaxFunc(all, func(a, b fitted) int { return a.Sizes - b.Sizes })
	if !widest.Fitted() {
		return nil
	}
	fits := slices.DeleteFunc(slices.Clone(all), func(f fitted) bool { return f.From != widest.From || f.To != widest.To })
	var rises []float64
	var powers []string
	bound := math.Inf(-1)
	for _, f := range fits {
		rises, bound = append(rises, f.Rise.Value), max(bound, f.Exponent.High)
		if f.Verdict == growth.Power {
			powers = append(powers, f.name+" as "+f.order())
		}
	}
	whose := q.name
	if len(fits) < len(all) {
		whose += " of " + document.List(Distinct(fits, func(f fitted) string { return f.name }))
	}
	verb := "rise"
	if slices.Min(rises) < noFall {
		verb = "change"
	}
	text := fmt.Sprintf("%s, n = %s to %s: %s %s %sx", s.Name(), document.Size(widest.From), document.Size(widest.To), whose, verb,
		document.Span(rises, document.Digits(2)))
	if !math.IsNaN(bound) {
		text += ", at most as n^" + roundedUp(bound, 2)
	}
	if powers != nil {
		text += "; " + document.List(powers)
	}
	return []document.Block{document.Finding(text + ".")}
}

// ParameterCell writes a figure of a trend, with its interval if it has one.
func ParameterCell(p growth.Parameter, format document.Format) document.Cell {
	if math.IsNaN(p.Low + p.High) {
		return document.Number(p.Value, format)
	}
	return document.Interval(p.Value, p.Low, p.High, format)
}

func growthTable(s *runs.Study, q Quantity, fits []fitted) document.Table {
	t := document.Table{
		Name: s.Name() + " growth", Title: "growth of " + q.name + " with n", Detail: true,
		Columns: slices.Concat(document.LabelColumns("method", "sizes"), document.NumericColumns("rise", "added per decade", "p in n^p"), document.LabelColumns("law")),
		Notes: []string{fmt.Sprintf("The rise is the last median over the first. The slopes are averages over these sizes, whatever the law, "+
			"and the upper end of p is the largest that the data allow. Intervals are 95%%, and take %d seeds. Logarithms are decimal.", stats.MinSample)},
	}
	slope := document.Decimals(1)
	if q.timed {
		slope = three
	}
	for _, f := range fits {
		row := []document.Cell{document.Label(f.name), document.Unmeasured, document.Unmeasured, document.Unmeasured, document.Unmeasured, document.Label(f.law())}
		if f.Fitted() {
			row[1] = document.Label(document.Size(f.From) + " to " + document.Size(f.To))
			row[2], row[3], row[4] = ParameterCell(f.Rise, document.Decimals(2)), ParameterCell(f.PerDecade, slope), ParameterCell(f.Exponent, document.Decimals(3))
		}
		t.Rows = append(t.Rows, row)
	}
	return t
}

func lawTable(s *runs.Study, fits []fitted) document.Table {
	t := document.Table{
		Name: s.Name() + " laws", Title: "Every fitted law", Detail: true,
		Columns: append([]document.Column{{Name: "method", Group: true}, {Name: "cost", Group: true}, {Name: "verdict", Group: true}, {Name: "law"}},
			document.NumericColumns("a", "b", "c", "k or p", "fit")...),
		Notes: []string{"Fit is the probability of so large a misfit if the law held; below 0.01 it is rejected."},
	}
	for _, f := range fits {
		if !f.Fitted() {
			continue
		}
		add := func(name string, a, b, c, exponent, p float64) {
			row := []document.Cell{document.Label(f.name), document.Label(f.cost), document.Label(string(f.Verdict)), document.Label(name), {}, {}, {}, {}, {}}
			for i, x := range []float64{a, b, c, exponent, p} {
				if !math.IsNaN(x) {
					row[4+i] = document.Number(x, []document.Format{three, three, three, document.Decimals(3), document.Decimals(3)}[i])
				}
			}
			t.Rows = append(t.Rows, row)
		}
		none, l := math.NaN(), f.Logarithmic
		add("a", f.Constant.A, none, none, none, f.Constant.P)
		if l.Offset != 0 {
			add("b (c + log n)^k", none, l.B, l.Offset, l.Exponent, l.P)
		} else {
			add("a + b log^k n", l.A, l.B, none, l.Exponent, l.P)
		}
		add("a n^p", f.Power.A, none, none, f.Power.Exponent, f.Power.P)
	}
	return t
}

package papers

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"example.com/saddlebench/bench/internal/analysis"
	"example.com/saddlebench/bench/internal/chart"
	"example.com/saddlebench/bench/internal/document"
	"example.com/saddlebench/bench/internal/growth"
	"example.com/saddlebench/bench/internal/runs"
	"example.com/saddlebench/bench/record"
)

func init() { analysis.Register("guarantees", guaranteeSections) }

// constants are those with which a theory preset ran.
type constants struct{ n, l, rho, gap, eps, gamma, delta float64 }

// logarithms holds, for each method, the power k of the logarithm chi in its bound on the calls,
// and that logarithm's argument.
var logarithms = map[string]struct {
	k        string
	argument func(constants) float64
}{
	"pgd":   {"4", func(c constants) float64 { return c.n * c.l * c.gap / (c.eps * c.eps * c.delta) }},
	"pagd":  {"6", func(c constants) float64 { return c.n * c.l * c.gap / (c.rho * c.eps * c.delta) }},
	"ncgd":  {"1", finderArgument},
	"ancgd": {"1", finderArgument},
}

// finderArgument shares delta among the most searches that a run can make.
func finderArgument(c constants) float64 {
	searches := max(1, 384*c.gap*c.rho*c.rho/(c.gamma*c.gamma*c.gamma))
	return c.l / c.gamma * math.Sqrt(c.n) * searches / c.delta
}

// chi returns the logarithm in the bound of a run under a theory preset.
func chi(r *record.Record) (value float64, ok bool) {
	bound, known := logarithms[r.Method]
	if !known || r.MethodResolved["preset"] != "theory" {
		return 0, false
	}
	used := func(name string) float64 {
		x, _ := strconv.ParseFloat(r.MethodResolved[name], 64)
		return x
	}
	value = math.Log(bound.argument(constants{float64(r.N), used("l"), used("rho"), used("gap"), r.Limits.Eps, used("gamma"), used("delta")}))
	return value, value > 0 && !math.IsInf(value, 1)
}

// guaranteeSections fits the cost of each method as a power of its chi, which a study varies by
// delta or by n.
func guaranteeSections(data *runs.Data) (sections []document.Section) {
	for _, s := range data.Studies {
		var sweeps []sweep
		for _, v := range analysis.SweptViews(s) {
			for _, cell := range v.Cells {
				if x, ok := chi(cell.Runs[0]); ok {
					i := slices.IndexFunc(sweeps, func(other sweep) bool { return other.Title == v.Title })
					if i < 0 {
						i, sweeps = len(sweeps), append(sweeps, sweep{View: v.View, proved: logarithms[v.Method].k})
					}
					sweeps[i].add(growth.Point{Size: x, Cost: callsToStop(cell.Runs)})
				}
			}
		}
		if sweeps != nil {
			sections = append(sections, guaranteeSection(s, sweeps))
		}
	}
	return append(sections, document.Section{Blocks: analysis.TroubleFindings(data)})
}

func guaranteeSection(s *runs.Study, sweeps []sweep) document.Section {
	table := document.Table{
		Name: s.Name() + " exponents", Title: "the exponent k in oracle calls = a chi^k",
		Columns: append(document.LabelColumns("method"), document.NumericColumns("proved", "fitted", "last two", "chi", "calls at first", "at last")...),
		Notes: []string{
			"Chi is the logarithm in the method's own bound, which grows as ln(n/delta). The proved k is for the worst function. " +
				"Last two is the slope between the two largest chi. The 95% intervals take 6 seeds, and cover their scatter alone.",
		},
	}
	var exponents []string
	for _, w := range sweeps {
		first, last := w.points[0].Size, w.points[len(w.points)-1].Size
		trend, exponent := growth.Describe(w.points), document.Unmeasured
		if trend.Fitted() {
			exponent = analysis.ParameterCell(trend.Exponent, document.Decimals(2))
			exponents = append(exponents, fmt.Sprintf("%s %s (proved %s)", w.Title, exponent.Text, w.proved))
		}
		table.Rows = append(table.Rows, []document.Cell{
			document.Label(w.Title), document.Label(w.proved), exponent, w.lastSlope(),
			document.Label(document.Span([]float64{first, last}, document.Count)), w.callsAt(first), w.callsAt(last),
		})
	}
	blocks := []document.Block{table.Uniform(), document.Figure{
		Name: s.Name() + " calls by chi", Caption: "Median oracle calls until the method stops by its own rule. The slope is the exponent.", Main: true,
		Chart: func() chart.Chart { return exponentChart(s.Name(), "chi, the logarithm in the method's bound", sweeps) },
	}}
	if exponents != nil {
		blocks = append(blocks, document.Finding(s.Name()+", the power of the logarithm: "+document.List(exponents)+"."))
	}
	return document.Section{Title: analysis.StudyTitle(s), Blocks: blocks}
}

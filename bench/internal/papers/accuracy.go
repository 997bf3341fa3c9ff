package papers

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"example.com/saddlebench/bench/internal/analysis"
	"example.com/saddlebench/bench/internal/chart"
	"example.com/saddlebench/bench/internal/document"
	"example.com/saddlebench/bench/internal/growth"
	"example.com/saddlebench/bench/internal/runs"
	"example.com/saddlebench/bench/record"
)

func init() { analysis.Register("accuracy", accuracySections) }

// provedExponents holds the k of each method's bound of eps^-k calls, logarithms aside.
var provedExponents = map[string]struct {
	k string
	// onlyInTheory is set where the practical preset is another algorithm, of which nothing is proved.
	onlyInTheory bool
}{
	"gd": {k: "2"}, "pgd": {k: "2"}, "ncgd": {k: "2"}, "folklore": {k: "2"}, "neon-gd": {k: "2"}, "rgd": {k: "2"},
	"pagd": {k: "7/4"}, "ancgd": {k: "7/4"}, "neag": {k: "7/4"}, "neon2": {k: "7/4"},
	"ragd": {k: "7/4"}, "pf-ragd": {k: "7/4"}, "pf-rhb": {k: "7/4"}, "newton-cg": {k: "7/4"},
	"pragd": {"7/4", true}, "agd-nce": {"7/4", true}, "rhb": {"7/4", true}, "guarded-agd": {"7/4", true},
}

// provedExponent is "none" where no bound is proved of the method as it was run.
func provedExponent(r *record.Record) string {
	switch proved, options := provedExponents[r.Method], r.MethodResolved; {
	case proved.k == "" || (proved.onlyInTheory && options["preset"] != "theory") || options["exploit"] == "off":
		return "none"
	case options["order"] == "3":
		return "5/3"
	default:
		return proved.k
	}
}

// accuracySections takes each experiment to be one problem, with an entry for each tolerance.
func accuracySections(data *runs.Data) (sections []document.Section) {
	for _, experiment := range analysis.Distinct(data.Studies, func(s *runs.Study) string { return s.Experiment }) {
		sweeps := sweepsOf(data, experiment)
		for _, n := range analysis.Distinct(sweeps, func(s sweep) int { return s.n }) {
			title := fmt.Sprintf("%s, n = %s", cmp.Or(experiment, "Accuracy"), document.Size(float64(n)))
			sections = append(sections, accuracySection(title, slices.DeleteFunc(slices.Clone(sweeps), func(s sweep) bool { return s.n != n })))
		}
	}
	return append(sections, document.Section{Blocks: analysis.TroubleFindings(data)})
}

func sweepsOf(data *runs.Data, experiment string) (sweeps []sweep) {
	for _, s := range data.Studies {
		if s.Experiment != experiment {
			continue
		}
		for _, v := range analysis.CountCurves(s) {
			for _, cell := range v.Cells {
				i := slices.IndexFunc(sweeps, func(other sweep) bool { return other.Title == v.Title && other.n == cell.N })
				if i < 0 {
					i, sweeps = len(sweeps), append(sweeps, sweep{View: v, proved: provedExponent(cell.Runs[0]), n: cell.N})
				}
				sweeps[i].add(growth.Point{Size: 1 / cell.Runs[0].Limits.Eps, Cost: callsToStop(cell.Runs)})
			}
		}
	}
	return sweeps
}

func accuracySection(title string, sweeps []sweep) document.Section {
	loosest, tightest := math.Inf(1), 0.0
	for _, s := range sweeps {
		loosest, tightest = min(loosest, s.points[0].Size), max(tightest, s.points[len(s.points)-1].Size)
	}
	table := document.Table{
		Name: title + " exponents", Title: "the exponent k in oracle calls = a eps^-k",
		Columns: append(document.LabelColumns("method"), document.NumericColumns("proved", "fitted", "last two", "tolerances",
			"calls at "+document.Short(1/loosest), "calls at "+document.Short(1/tightest))...),
		Notes: []string{
			"The proved k bounds the worst case over all functions; on any one function the cost may grow more slowly.",
			"The 95% intervals take 6 seeds, and cover their scatter alone. Where the slope between the last two tolerances differs, the cost is no power law.",
			"Near a nondegenerate minimum descent converges linearly. What still grows as a power there is a last search for " +
				"negative curvature, or a momentum that eps sets.",
		},
	}
	fitted := map[string][]float64{}
	for _, s := range sweeps {
		fit, exponent := growth.Describe(s.points), document.Unmeasured
		if fit.Fitted() {
			exponent = analysis.ParameterCell(fit.Exponent, document.Decimals(2))
			fitted[s.proved] = append(fitted[s.proved], fit.Exponent.Value)
		}
		table.Rows = append(table.Rows, []document.Cell{
			document.Label(s.Title), document.Label(s.proved), exponent, s.lastSlope(),
			document.Share(fit.Sizes, len(s.points)), s.callsAt(loosest), s.callsAt(tightest),
		})
	}
	return document.Section{Title: title, Blocks: append(exponentFinding(title, fitted), table, document.Figure{
		Name: title + " calls by tolerance", Caption: "Median oracle calls until the method stops within the tolerance. The slope is the exponent.",
		Chart: func() chart.Chart { return exponentChart(title, "1/eps", sweeps) },
	})}
}

// exponentFinding gives the range of the fitted exponents for each proved one.
func exponentFinding(title string, fitted map[string][]float64) []document.Block {
	var ranges []string
	for _, proved := range []string{"2", "7/4", "5/3"} {
		if exponents := fitted[proved]; exponents != nil {
			ranges = append(ranges, document.Span(exponents, document.Decimals(2))+" where "+proved+" is proved")
		}
	}
	if ranges == nil {
		return nil
	}
	return []document.Block{document.Finding(title + ": the fitted exponent is " + document.List(ranges) + ".")}
}

package analysis

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"example.com/saddlebench/bench/internal/chart"
	"example.com/saddlebench/bench/internal/document"
	"example.com/saddlebench/bench/internal/growth"
	"example.com/saddlebench/bench/internal/runs"
	"example.com/saddlebench/bench/internal/stats"
	"example.com/saddlebench/bench/record"
)

func init() { register("accuracy", special{sections: accuracySections, alone: true}) }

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

// sweep is the cost of one method at each value of something in its bound, such as 1/eps.
type sweep struct {
	view
	proved string
	n      int
	points []growth.Point
}

// accuracySections takes each experiment to be one problem, with an entry for each tolerance.
func accuracySections(data *runs.Data) (sections []document.Section) {
	for _, experiment := range distinct(data.Studies, func(s *runs.Study) string { return s.Experiment }) {
		sweeps := sweepsOf(data, experiment)
		for _, n := range distinct(sweeps, func(s sweep) int { return s.n }) {
			title := fmt.Sprintf("%s, n = %s", cmp.Or(experiment, "Accuracy"), size(n))
			sections = append(sections, accuracySection(title, slices.DeleteFunc(slices.Clone(sweeps), func(s sweep) bool { return s.n != n })))
		}
	}
	return append(sections, document.Section{Blocks: troubleFindings(data)})
}

func sweepsOf(data *runs.Data, experiment string) (sweeps []sweep) {
	for _, s := range data.Studies {
		if s.Experiment != experiment {
			continue
		}
		for _, v := range countCurves(s) {
			for _, cell := range v.Cells {
				i := slices.IndexFunc(sweeps, func(other sweep) bool { return other.name == v.name && other.n == cell.N })
				if i < 0 {
					i, sweeps = len(sweeps), append(sweeps, sweep{view: v, proved: provedExponent(cell.Runs[0]), n: cell.N})
				}
				sweeps[i].add(growth.Point{Size: 1 / cell.Runs[0].Limits.Eps, Cost: callsToStop(cell.Runs)})
			}
		}
	}
	return sweeps
}

// add keeps the points in order, and only the first of each size.
func (s *sweep) add(p growth.Point) {
	if i, taken := slices.BinarySearchFunc(s.points, p, func(a, b growth.Point) int { return cmp.Compare(a.Size, b.Size) }); !taken {
		s.points = slices.Insert(s.points, i, p)
	}
}

// callsToStop is censored wherever the budget ended a run, even at a small gradient, since the
// bounds are on the calls until the method itself stops.
func callsToStop(set runs.Set) stats.Sample {
	values := make([]stats.Value, len(set))
	for i, r := range set {
		values[i] = stats.Value{X: float64(r.Calls()), Censored: r.Status == record.Budget}
		if !values[i].Censored && !r.Reached() {
			values[i] = stats.Value{X: math.Inf(1), Censored: true}
		}
	}
	return stats.NewSample(values)
}

// unmeasured is the cell of a figure that the runs do not give.
var unmeasured = document.Estimate(stats.Estimate{}, nil)

// lastSlope is the exponent between the last two points.
func (s sweep) lastSlope() document.Cell {
	if len(s.points) < 2 {
		return unmeasured
	}
	looser, tighter := s.points[len(s.points)-2], s.points[len(s.points)-1]
	from, to := looser.Cost.Median(), tighter.Cost.Median()
	if !from.Known() || !to.Known() || from.Median.X == 0 {
		return unmeasured
	}
	return document.Number(math.Log(to.Median.X/from.Median.X)/math.Log(tighter.Size/looser.Size), decimals(2))
}

func (s sweep) callsAt(size float64) document.Cell {
	var e stats.Estimate
	if i := slices.IndexFunc(s.points, func(p growth.Point) bool { return p.Size == size }); i >= 0 {
		e = s.points[i].Cost.Median()
	}
	return document.Median(e, document.Count)
}

func accuracySection(title string, sweeps []sweep) document.Section {
	loosest, tightest := math.Inf(1), 0.0
	for _, s := range sweeps {
		loosest, tightest = min(loosest, s.points[0].Size), max(tightest, s.points[len(s.points)-1].Size)
	}
	table := document.Table{
		Name: title + " exponents", Title: "the exponent k in oracle calls = a eps^-k",
		Columns: append(labelColumns("method"), numericColumns("proved", "fitted", "last two", "tolerances",
			"calls at "+document.Short(1/loosest), "calls at "+document.Short(1/tightest))...),
		Notes: []string{
			"The proved k bounds the worst case over all functions; on any one function the cost may grow more slowly.",
			"The 95% interval is over seeds alone. Where the slope between the last two tolerances differs, the cost is no power law.",
			"Near a nondegenerate minimum descent converges linearly. What still grows as a power there is a last search for " +
				"negative curvature, or a momentum that eps sets.",
		},
	}
	fitted := map[string][]float64{}
	for _, s := range sweeps {
		fit, exponent := growth.Describe(s.points), unmeasured
		if fit.Fitted() {
			exponent = parameterCell(fit.Exponent, decimals(2))
			fitted[s.proved] = append(fitted[s.proved], fit.Exponent.Value)
		}
		table.Rows = append(table.Rows, []document.Cell{
			document.Label(s.name), document.Label(s.proved), exponent, s.lastSlope(),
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
			ranges = append(ranges, span(exponents, decimals(2))+" where "+proved+" is proved")
		}
	}
	if ranges == nil {
		return nil
	}
	return []document.Block{document.Finding(title + ": the fitted exponent is " + list(ranges) + ".")}
}

func exponentChart(title, x string, sweeps []sweep) chart.Chart {
	c := chart.Chart{Title: title, X: chart.Axis{Label: x, Log: true}, Y: chart.Axis{Label: runs.OracleCalls.Name, Log: true}}
	for _, s := range sweeps {
		series := s.series(chart.Markers)
		for _, p := range s.points {
			series.Points = append(series.Points, estimatePoint(p.Size, p.Cost.Median()))
		}
		c.Series = append(c.Series, series)
	}
	return c
}

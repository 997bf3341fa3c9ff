package report

import (
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"example.com/saddlebench/bench/internal/chart"
	"example.com/saddlebench/bench/internal/document"
	"example.com/saddlebench/bench/internal/fixture"
	"example.com/saddlebench/bench/record"
	"example.com/saddlebench/internal/usage"
)

// withCard adds every run again on "cuda", at a tenth of the seconds.
func withCard(r *record.Results) *record.Results {
	for _, e := range r.Entries {
		e.Record = new(*e.Record)
		e.Backend, e.Seconds = "cuda", e.Seconds/10
		r.Entries = append(r.Entries, e)
	}
	return r
}

// exactly returns six seeds at n = 10 to 1e4, which lie within three calls of a law.
func exactly(method string, law func(decades float64) float64) (entries []record.Entry) {
	for decades := 1.0; decades <= 4; decades++ {
		for seed, luck := range []float64{-3, -1, 0, 0, 1, 3} {
			entries = append(entries, fixture.Run("quartic", method, int(math.Pow(10, decades)), uint64(seed), int64(law(decades)+luck)))
		}
	}
	return entries
}

func crossing() *record.Results {
	return folder(exactly("pgd", func(d float64) float64 { return 100 * d }), exactly("ncgd", func(float64) float64 { return 250 }))
}

func chartNamed(t *testing.T, o Options, name string, r *record.Results) chart.Chart {
	t.Helper()
	d, err := o.document([]*record.Results{r})
	if err != nil {
		t.Fatal(err)
	}
	for _, figure := range document.Blocks[document.Figure](d) {
		if figure.Name == name {
			return figure.Chart()
		}
	}
	t.Fatalf("there is no figure %s", name)
	return chart.Chart{}
}

func TestTheMainTableIsTheOneThatPapersPrint(t *testing.T) {
	expect(t, render(t, "text", crossing()), "method n = 10 100 1e3 1e4 growth pgd 100* 200* 300 400 +100 ncgd 250 250 250* 250* +0.0",
		"pgd: perturbed gradient descent", "n = 10 to 1e4: oracle calls rise 1.0 to 4.0x, at most as n^0.21", "!Cost to reach")
	expect(t, render(t, "md", crossing()), "| pgd | **100** | **200** | 300 | 400 | +100 |", "| pgd | 10 to 1e4 | 4.00 [3.88, 4.13] | 100.0 [98.7, 101.3] |")
	expect(t, render(t, "html", crossing()), "<strong>100</strong>")
	expect(t, written(t, Options{Tables: []string{"quartic-oracle-calls"}}, "tex", crossing()),
		`\label{tab:quartic-oracle-calls}`, `pgd & {\bfseries\boldmath 100}`, `!\documentclass`, "!seconds")
	expect(t, written(t, Options{Width: 200}, "text", withCard(crossing())), "- n = 1e4 ---- --- growth --- method cpu cuda cpu cuda",
		"speed-up of cuda over cpu method n = 10 100 1e3 1e4 pgd 10 10 10 10")
}

func TestACostThatFallsIsNotSaidToRise(t *testing.T) {
	falling := folder(exactly("pgd", func(d float64) float64 { return 500 - 100*d }))
	expect(t, render(t, "text", falling), "oracle calls change 0.25x", "!calls rise")
	flat := folder(exactly("pgd", func(d float64) float64 { return 1000 - d }))
	expect(t, render(t, "text", flat), "oracle calls rise 1.0x")
}

func TestABackendThatGoesFurtherAddsColumnsAndNoRows(t *testing.T) {
	r := withCard(crossing())
	r.Entries = slices.DeleteFunc(r.Entries, func(e record.Entry) bool { return e.Backend == "cpu" && e.N == 1e4 })
	expect(t, render(t, "text", r), "growth pgd 100* 200* 300 400 +100 ncgd 250 250 250* 250* +0.0", "!pgd on")
}

func TestFindingsGroupMethodsAndGiveTheFactors(t *testing.T) {
	expect(t, render(t, "text", folder(
		seeds("ancgd", nil, 600, 800, 650, 700, 640, 760), seeds("pagd", nil, 820, 610, 740, 720, 780, 620),
		seeds("ncgd", nil, 2700, 3600, 2750, 2830, 2824, 3300), seeds("pgd", nil, 3400, 2700, 3100, 3004, 2729, 3442),
	)), "n = 10: ancgd 675, not clearly ahead of pagd 730; ncgd 2827 (4.2x), not clearly ahead of pgd 3052.")
	expect(t, render(t, "text", folder(seeds("a", nil, 100), seeds("b", nil, 104), seeds("c", nil, 200), seeds("d", nil, 600))),
		"n = 10 (only 1 seed): a 100, level with b 104; c 200 (2.0x); d 600 (6.0x). Fewest seconds: a")
	expect(t, render(t, "text", fixture.Results(falling("a", 0, 0.25), falling("b", 0, 0.25+1e-15), falling("c", 0, 0.2501))),
		"a 0.250000, level with b 0.250000; then c 0.250100.")
}

func TestTextFitsAnyWidthAndLosesNoFigure(t *testing.T) {
	r := withCard(scaling())
	for i := range r.Entries {
		r.Entries[i].MethodLabel += ":" + strings.Repeat("long=name,", 6)
	}
	figures := func(text string) []string {
		return slices.Compact(slices.Sorted(slices.Values(regexp.MustCompile(`\d\.\d+e-\d`).FindAllString(text, -1))))
	}
	for _, detail := range []bool{false, true} {
		want := figures(written(t, Options{Detail: detail, Width: 1000}, "text", r))
		for _, width := range []int{40, 61, 80} {
			text := written(t, Options{Detail: detail, Width: width}, "text", r)
			for line := range strings.Lines(text) {
				if utf8.RuneCountInString(line) > width+1 {
					t.Fatalf("more than %d columns: %s", width, line)
				}
			}
			if got := figures(text); len(want) < 10 || !slices.Equal(got, want) {
				t.Errorf("at %d columns the figures are %q, want %q", width, got, want)
			}
		}
	}
}

func TestOptionsChooseWhatIsShown(t *testing.T) {
	r := scaling()
	expect(t, written(t, Options{Measure: "seconds", Methods: []string{"p*"}, Problems: []string{"spread"}}, "text", r),
		"spread: seconds to reach", "spread, seconds at n = 1e6: pagd", "!quartic", "!ancgd", "!oracle calls")
	expect(t, written(t, Options{Methods: []string{"pgd, ancgd"}}, "text", r), "ancgd", "!pagd")
	expect(t, written(t, Options{Methods: []string{"m*"}}, "text", folder(seeds("mine/[2]", nil, 5), seeds("other", nil, 5))), "mine/[2]", "!other")
	tables, figures, err := Options{}.Contents(r)
	if err != nil || !slices.Contains(tables, "spread-growth") || !slices.Contains(figures, "spread-seconds-on-cpu-by-n") {
		t.Errorf("the contents are %q and %q: %v", tables, figures, err)
	}
	for want, o := range map[string]Options{
		`did you mean "pgd"`: {Methods: []string{"pdg"}}, `did you mean "spread"`: {Problems: []string{"quartic,sprad"}},
		`did you mean "seconds"`: {Measure: "second"}, `did you mean "spread-growth"`: {Tables: []string{"spread-growht"}},
		`unknown scale`: {XScale: "cubic"}, "from 1.5 to 30 inches": {PlotWidth: math.NaN()},
	} {
		if err := o.Write(io.Discard, "text", r); !usage.Is(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("%+v gave %v", o, err)
		}
	}
}

func TestOneFigureAtAGivenSize(t *testing.T) {
	o := Options{Figures: []string{"spread-oracle-calls-by-n"}, PlotWidth: 3.25, PlotHeight: 2.5, PlotTitle: new("Mine")}
	paths, err := o.WritePlots(t.TempDir(), "svg", scaling())
	if err != nil || len(paths) != 1 || filepath.Base(paths[0]) != "spread-oracle-calls-by-n.svg" {
		t.Fatal(paths, err)
	}
	svg, _ := os.ReadFile(paths[0])
	expect(t, string(svg), `width="234pt" height="180pt"`, ">Mine<", "!>spread<")
}

func TestALogarithmicLawIsAStraightLineAndAPowerToo(t *testing.T) {
	const name = "quartic-oracle-calls-by-n"
	if c := chartNamed(t, Options{}, name, crossing()); !c.X.Log || c.Y.Log {
		t.Errorf("a logarithm has the axes %+v and %+v", c.X, c.Y)
	}
	if c := chartNamed(t, Options{}, name, scaling()); !c.X.Log || !c.Y.Log {
		t.Errorf("a power has the axes %+v and %+v", c.X, c.Y)
	}
	if c := chartNamed(t, Options{XScale: "linear", YScale: "log"}, name, crossing()); c.X.Log || !c.Y.Log {
		t.Errorf("the chosen axes became %+v and %+v", c.X, c.Y)
	}
}

func TestALookIsKeptUnderAnyChoiceAndASuiteCanSetIt(t *testing.T) {
	r := folder(exactly("external", math.Exp), exactly("pgd", math.Exp), exactly("external", math.Exp))
	for i := range 24 {
		r.Entries[i].MethodLabel = "mine"
	}
	r.Looks = map[string]string{"external": "#123456 star dotted"}
	all := chartNamed(t, Options{}, "quartic-oracle-calls-by-n", r).Series
	alone := chartNamed(t, Options{Methods: []string{"mine"}}, "quartic-seconds-on-cpu-by-n", r).Series
	if got := fmt.Sprint(all[2].Look); alone[0].Look != all[0].Look || got != "{#123456 star dotted}" {
		t.Errorf("mine is drawn as %v and %v, and the suite's look as %s", all[0].Look, alone[0].Look, got)
	}
}

// falling returns a run of 100 calls over which f falls from 1 to its end at a steady rate.
func falling(method string, seed uint64, end float64) record.Entry {
	e := fixture.Miss(fixture.Run("quartic", method, 10, seed, 100), record.Budget)
	e.F = record.Float(end)
	return fixture.Traced(e)
}

func TestTracesShowTheMedianAndIgnoreWhatBlowsUp(t *testing.T) {
	r := fixture.Results(falling("wild", 0, 1e80))
	for seed, end := range []float64{1e-2, 1e-10, 1e-6, 1e60, 1e-4} {
		r.Entries = append(r.Entries, falling("gd", uint64(seed), end))
	}
	c := chartNamed(t, Options{}, "quartic-f-by-oracle-calls", r)
	middle := c.Series[1].Points[len(c.Series[1].Points)/2]
	if middle.X != 50 || math.Abs(middle.Y/1e-2-1)+math.Abs(middle.Low/1e-3-1)+math.Abs(middle.High/1e-1-1) > 1e-9 || c.Y.Ceiling != 1 {
		t.Errorf("halfway the median is %+v, on the axis %+v", middle, c.Y)
	}
	if c = chartNamed(t, Options{Methods: []string{"wild"}}, "quartic-f-by-oracle-calls", r); c.Y.Ceiling < 10 || c.Y.Ceiling > 1001 || c.Empty() {
		t.Errorf("alone, the run that blows up has the axis %+v", c.Y)
	}
}

func TestTheBandOfATraceLeavesOutAQuarterAtEachEnd(t *testing.T) {
	r := fixture.Results()
	for seed := range uint64(8) {
		r.Entries = append(r.Entries, falling("gd", seed, 0.1*float64(seed+1)))
	}
	points := chartNamed(t, Options{}, "quartic-f-by-oracle-calls", r).Series[0].Points
	if end := points[len(points)-1]; math.Abs(end.Low-0.3)+math.Abs(end.Y-0.45)+math.Abs(end.High-0.6) > 1e-12 {
		t.Errorf("runs that end at 0.1 to 0.8 gave %+v", end)
	}
}

func TestALabelIsExplainedByTheOptionsThatAreFixed(t *testing.T) {
	as := func(method, label string, options map[string]string) []record.Entry {
		return seeds(method, func(e *record.Entry) { e.MethodLabel, e.MethodOptions = label, options }, 5)
	}
	expect(t, render(t, "text", folder(
		as("pgd", "pgd", nil), as("pgd", "swept delta=1", map[string]string{"c": "1", "delta": "1"}), as("pgd", "swept delta=2", map[string]string{"c": "1", "delta": "2"}),
		as("pagd", "bare", map[string]string{"reset": "off"}), as("external", "mine", map[string]string{"cmd": "solver"}),
	)), "swept: pgd with c=1 bare: pagd (", ") with reset=off quartic", "!mine:")
}

func TestAStochasticComparisonIsRankedByTheDataRead(t *testing.T) {
	batches := func(size int64) func(*record.Entry) {
		return func(e *record.Entry) {
			e.Samples, e.Metrics = size*e.Calls(), map[string]record.Float{"terms": 1000, "test_accuracy": 0.9 + 0.01*record.Float(e.Seed)}
			fixture.Traced(*e)
		}
	}
	sgd, adam := seeds("sgd", batches(10), 400, 400, 400), seeds("adam", batches(100), 200, 200, 200)
	expect(t, render(t, "text", folder(sgd, adam)), "samples at n = 10 (only 3 seeds): sgd 4000; adam 20000 (5.0x)", "test accuracy sgd 10 0.9100 [0.9000, 0.9200]")
	mixed := folder(sgd, adam, seeds("gd", nil, 50, 50, 50))
	expect(t, render(t, "text", mixed), "epochs at n = 10 (only 3 seeds): sgd 4.00; adam 20.0 (5.0x); gd 50.0 (12x)")
	if points := chartNamed(t, Options{}, "quartic-f-by-epochs", mixed).Series[1].Points; points[len(points)-1].X != 20 {
		t.Errorf("adam's trace ends at %+v", points[len(points)-1])
	}
}

func TestNoPlotIsEmpty(t *testing.T) {
	r := crossing()
	for _, e := range r.Entries {
		fixture.Miss(e, record.Diverged)
	}
	if paths, err := WritePlots(t.TempDir(), "svg", r); err != nil || paths != nil {
		t.Errorf("runs that all diverged gave %q: %v", paths, err)
	}
	expect(t, render(t, "html", r), "!<figure")
}

func TestProfilesAtSeveralTolerances(t *testing.T) {
	var entries []record.Entry
	for _, problem := range []string{"a", "b"} {
		for _, e := range []record.Entry{falling("fast", 0, 1e-9), falling("slow", 0, 0.9e-2)} {
			e.ProblemLabel = problem
			entries = append(entries, e)
		}
	}
	// The traces have a point every 2.5 calls. Fast gains 0.09 decades a call, and slow 0.0205.
	for tau, want := range map[string]string{"0-1": "[12 50]", "0-001": "[35 0]", "1e-5": "[57 0]"} {
		var calls []float64
		for _, s := range chartNamed(t, Options{}, "all-problems-data-profile-tau-"+tau, folder(entries)).Series {
			calls = append(calls, 0)
			if i := slices.IndexFunc(s.Points, func(p chart.Point) bool { return p.Y == 1 }); i >= 0 {
				calls[len(calls)-1] = s.Points[i].X
			}
		}
		if fmt.Sprint(calls) != want {
			t.Errorf("at tau = %s both instances are solved within %v calls, want %s", tau, calls, want)
		}
	}
}

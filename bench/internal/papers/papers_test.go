package papers

import (
	"flag"
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"example.com/saddlebench/bench/internal/analysis"
	"example.com/saddlebench/bench/internal/document"
	"example.com/saddlebench/bench/internal/fixture"
	"example.com/saddlebench/bench/record"
	"example.com/saddlebench/methods"
)

var update = flag.Bool("update", false, "rewrite the golden files")

// analyse returns the brief report of an analysis as Markdown, and then the names of its figures, which it draws.
func analyse(t *testing.T, name string, entries []record.Entry) string {
	t.Helper()
	results := fixture.Results(entries...)
	results.Analysis = name
	d := analysis.Report(analysis.Options{}, results).Brief()
	d.Terms = nil // They are the methods' own summaries.
	var text strings.Builder
	if err := document.WriteMarkdown(&text, d); err != nil {
		t.Fatal(err)
	}
	for _, figure := range document.Blocks[document.Figure](d) {
		if !figure.Chart().Empty() {
			fmt.Fprintf(&text, "\nFigure %s: %s\n", figure.Name, figure.Caption)
		}
	}
	return text.String()
}

// wantPhrases ignores the blanks around the cells of a table.
func wantPhrases(t *testing.T, name string, entries []record.Entry, wanted ...string) {
	t.Helper()
	got := strings.ReplaceAll(analyse(t, name, entries), " | ", "|")
	for _, want := range wanted {
		if !strings.Contains(got, want) {
			t.Errorf("no %q in:\n%s", want, got)
		}
	}
}

// wantGolden holds the whole report to a file, and tries parts of the runs too, as a folder may be unfinished.
func wantGolden(t *testing.T, name string, entries []record.Entry) {
	t.Helper()
	path, got := "testdata/"+name+".md", analyse(t, name, entries)
	if *update {
		if err := os.WriteFile(path, []byte(got), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	if want, err := os.ReadFile(path); err != nil || got != string(want) {
		t.Errorf("the report is not %s, which -update rewrites (%v):\n%s", path, err, got)
	}
	for cut := 0; cut < len(entries); cut += 1 + len(entries)/7 {
		analyse(t, name, entries[:cut])
		analyse(t, name, entries[cut:])
	}
}

// figureRuns returns 1000 runs each of a finder and its rival, of which so many miss every bar.
func figureRuns(figure string, finderMisses, rivalMisses int) (entries []record.Entry) {
	for seed := range 1000 {
		finder, rival := fixture.Run("plane-quartic", "find", 2, uint64(seed), 30), fixture.Run("plane-quartic", "pgd", 2, uint64(seed), 90)
		finder.MethodOptions = map[string]string{"nc-step": "line"}
		if seed < finderMisses {
			finder.F = 0.95
		}
		if seed < rivalMisses {
			rival.F = 0.95
		}
		finder.Experiment, rival.Experiment = figure, figure
		entries = append(entries, finder, rival)
	}
	return entries
}

func TestZhangLiRulesByTheRecords(t *testing.T) {
	for _, c := range []struct {
		figure        string
		finder, rival int
		want          string
	}{
		{"Figure 1", 20, 500, "holds"},
		{"Figure 1", 45, 500, "is undecided"},
		{"Figure 1", 20, 410, "is undecided"},
		{"Figure 1", 80, 410, "fails"},
		{"Figure 1", 20, 300, "fails"},
		{"Figure 3", 500, 510, "holds"},
		{"Figure 3", 500, 600, "is undecided"},
		{"Figure 3", 800, 500, "fails"},
		{"Figure 3", 1000, 1000, "is undecided"},
		{"Figure 6", 300, 400, "holds"},
		{"Figure 6", 400, 300, "fails"},
		{"Figure 6", 1000, 1000, "fails"},
		{"Figure 7", 20, 1000, "holds"},
		{"Figure 7", 20, 999, "fails"},
	} {
		wantPhrases(t, "zhang-li", figureRuns(c.figure, c.finder, c.rival), c.figure+" "+c.want)
	}
	wantGolden(t, "zhang-li", slices.Concat(figureRuns("Figure 6", 300, 400), figureRuns("Figure 3", 800, 500), figureRuns("Figure 1", 20, 500)))
}

func TestAccuracyRecoversAKnownExponent(t *testing.T) {
	var entries []record.Entry
	for _, eps := range []float64{1e-3, 1e-1, 1e-4, 1e-2} {
		for seed := range uint64(6) {
			exact := fixture.Run("p", "gd", 2, seed, int64(100*math.Pow(eps, -1.5)))
			// The budget ends these at a small gradient, before the method has stopped.
			cut := fixture.Run("p", "pagd", 2, seed, int64(min(100/eps, 5e5)))
			if eps == 1e-4 {
				cut.Status = record.Budget
			}
			exact.Limits.Eps, cut.Limits.Eps = eps, eps
			entries = append(entries, exact, cut)
		}
	}
	wantPhrases(t, "accuracy", entries, "1.50 where 2 is proved", "gd|2|1.50 [1.50, 1.50]|1.50|4/4|3162|1.00e8", "pagd|7/4|1.00 [1.00, 1.00]|-|3/4|1000|>500000")
	wantGolden(t, "accuracy", entries)
}

func TestProvedExponentsAreThoseThatTheMethodsDeclare(t *testing.T) {
	for _, m := range methods.All() {
		for _, k := range []string{"2", "7/4"} {
			if declared := strings.Contains(m.Guarantee, "eps^-"+k); declared != (provedExponents[m.Name].k == k) {
				t.Errorf("%s has the exponent %q, and guarantees %s", m.Name, provedExponents[m.Name].k, m.Guarantee)
			}
		}
	}
	for want, options := range map[string]map[string]string{
		"none": {"preset": "practical"}, "7/4": {"preset": "theory", "order": "2"}, "5/3": {"preset": "theory", "order": "3"},
	} {
		if got := provedExponent(&record.Record{Method: "guarded-agd", MethodResolved: options}); got != want {
			t.Errorf("guarded-agd with %v has the exponent %s, want %s", options, got, want)
		}
	}
}

func TestGuaranteesRecoverAKnownPowerOfTheLogarithm(t *testing.T) {
	var entries []record.Entry
	for _, delta := range []string{"1e-4", "1e-14", "1e-34"} {
		for seed := range uint64(6) {
			// With these constants the argument of the logarithm is 1e6/delta.
			decades := 6 + map[string]float64{"1e-4": 4, "1e-14": 14, "1e-34": 34}[delta]
			e := fixture.Run("p", "pgd", 100, seed, int64(decades*decades*decades))
			e.MethodLabel, e.Limits.Eps = "pgd delta="+delta, 0.01
			e.MethodResolved = map[string]string{"preset": "theory", "delta": delta, "l": "2", "gap": "0.5"}
			entries = append(entries, e)
		}
	}
	wantPhrases(t, "guarantees", entries, "pgd 3.00 (proved 4)", "pgd|4|3.00 [3.00, 3.00]|3.00|23 to 92|1000|64000")
	wantGolden(t, "guarantees", entries)
}

func TestCarmonComparesAtEqualCalls(t *testing.T) {
	cheap := fixture.Traced(fixture.Miss(fixture.Run("mlp", "gd", 545, 1, 1000), record.Budget))
	dear := fixture.Miss(fixture.Run("mlp", "guarded-agd", 545, 1, 4000), record.Budget)
	dear.F, dear.Events = 0.0625, map[string]int64{"nonconvexity": 3}
	entries := []record.Entry{cheap, fixture.Traced(dear)}
	wantGolden(t, "carmon", entries)
	wantPhrases(t, "carmon", entries, "gd|0/1|0/1|0|0", "guarded-agd|1/1|1/1|3|0", "gd|1000|0.250000", "guarded-agd|1000|0.500000")
}

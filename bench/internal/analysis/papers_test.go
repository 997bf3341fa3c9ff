package analysis

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"example.com/saddlebench/bench/internal/document"
	"example.com/saddlebench/bench/internal/fixture"
	"example.com/saddlebench/bench/internal/runs"
	"example.com/saddlebench/bench/record"
	"example.com/saddlebench/methods"
)

// analyse returns an analysis's findings and table rows, one a line, and builds its charts.
func analyse(name string, entries []record.Entry) string {
	d := &document.Document{Sections: specials[name].sections(runs.Group(fixture.Results(entries...)))}
	var lines []string
	for _, finding := range document.Blocks[document.Finding](d) {
		lines = append(lines, string(finding))
	}
	for _, table := range document.Blocks[document.Table](d) {
		for _, row := range table.Rows {
			var cells []string
			for _, cell := range row {
				cells = append(cells, cell.Text)
			}
			lines = append(lines, strings.Join(cells, "|"))
		}
	}
	for _, figure := range document.Blocks[document.Figure](d) {
		figure.Chart()
	}
	return strings.Join(lines, "\n")
}

func wantAnalysis(t *testing.T, name string, entries []record.Entry, wanted ...string) {
	t.Helper()
	got := analyse(name, entries)
	for _, want := range wanted {
		if !strings.Contains(got, want) {
			t.Errorf("no %q in:\n%s", want, got)
		}
	}
	// A folder may be unfinished.
	for cut := 0; cut < len(entries); cut += 1 + len(entries)/7 {
		analyse(name, entries[:cut])
		analyse(name, entries[cut:])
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
		wantAnalysis(t, "zhang-li", figureRuns(c.figure, c.finder, c.rival), c.figure+" "+c.want)
	}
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
	wantAnalysis(t, "accuracy", entries, "1.50 where 2 is proved", "gd|2|1.50|1.50|4/4|3162|1.00e8", "pagd|7/4|1.00|-|3/4|1000|>500000")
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
	wantAnalysis(t, "guarantees", entries, "pgd 3.00 (proved 4)", "pgd|4|3.00|3.00|23 to 92|1000|64000")
}

func TestSweepSaysWhoLeadsAtEachValue(t *testing.T) {
	var entries []record.Entry
	for value, calls := range [][2]int64{{100, 300}, {100, 101}, {100, 20}} {
		for seed := range uint64(6) {
			for i, method := range []string{"pgd", "ncgd"} {
				e := fixture.Run("p", method, 100, seed, calls[i])
				e.MethodLabel = fmt.Sprint(method, " size=", value+1)
				entries = append(entries, e)
			}
		}
	}
	wantAnalysis(t, "sweep", entries, "pgd at 1; ncgd level with pgd at 2; ncgd at 3.", "pgd|100|100|100", "ncgd|300|101|20")
}

func TestFindersCountsAnswersAndCalls(t *testing.T) {
	entries := fixture.Curve("p", "find", 2, 6, func(float64) float64 { return 0 })
	for i, e := range entries {
		e.GradEvals, e.Metrics = int64(e.N), map[string]record.Float{"found": record.Float(min(1, i%4))}
	}
	wantAnalysis(t, "finders", entries, "found in 9 of 12 runs", "find|4/6|5/6", "find|10|100")
}

func TestCarmonComparesAtEqualCalls(t *testing.T) {
	cheap := fixture.Traced(fixture.Miss(fixture.Run("mlp", "gd", 545, 1, 1000), record.Budget))
	dear := fixture.Miss(fixture.Run("mlp", "guarded-agd", 545, 1, 4000), record.Budget)
	dear.F, dear.Events = 0.0625, map[string]int64{"nonconvexity": 3}
	wantAnalysis(t, "carmon", []record.Entry{cheap, fixture.Traced(dear)},
		"gd|0/1|0/1|0|0", "guarded-agd|1/1|1/1|3|0", "gd|1000|0.250000", "guarded-agd|1000|0.500000")
}

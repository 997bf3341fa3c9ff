package bench_test

import (
	"flag"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"
	"testing"

	"example.com/saddlebench/bench"
	"example.com/saddlebench/bench/record"
	"example.com/saddlebench/bench/report"
)

var zhangLiSeeds = flag.Int("zhang-li-seeds", 100, "the seeds on which the suite zhang-li is held against an independent run")

// runBuiltIn runs a built-in suite, and returns its records and its report as text.
func runBuiltIn(t *testing.T, name string, o bench.PlanOptions) (*record.Results, string) {
	t.Helper()
	suite, err := bench.LoadSuite(name)
	if err != nil {
		t.Fatal(err)
	}
	results := runText(t, t.TempDir(), suite.Text(), o, bench.RunOptions{}, -1)
	return results, narrowReport(t, results)
}

func narrowReport(t *testing.T, results *record.Results) string {
	t.Helper()
	var text strings.Builder
	if err := (report.Options{Width: 80}).Write(&text, "text", results); err != nil {
		t.Fatal(err)
	}
	return text.String()
}

// These come from an independent implementation in NumPy, on 20,000 samples each. They are the
// percentages of runs that miss the bar.
const independentSamples = 20000

var planeMisses = map[string]struct {
	bar    float64
	missed map[string]float64
}{
	"Figure 1":            {0.9, map[string]float64{"ncgd": 2.6, "pgd": 43.6, "pgd, control": 2.6}},
	"Figure 2":            {0.6, map[string]float64{"sncgd": 16.8, "psgd": 100, "psgd, control": 16.6}},
	"Figure 4":            {0.9, map[string]float64{"ancgd": 1.2, "pagd": 100, "pagd, no reset": 2.1, "pagd, control": 2.9}},
	"Figure 5":            {0.9, map[string]float64{"ancgd": 1.1, "pagd": 100, "pagd, no reset": 0.2, "pagd, control": 56}},
	"Figure 6":            {0.45, map[string]float64{"ancgd": 34.4, "pagd": 100, "pagd, no reset": 16.5, "pagd, control": 29.6}},
	"Figure 7":            {0.95, map[string]float64{"ancgd": 1.3, "neon+": 100, "neon+, control": 81.2}},
	"Figure 8":            {0.9, map[string]float64{"ancgd": 100, "neon+": 100, "neon+, control": 100}},
	"Figure 8 with c = 2": {0.9, map[string]float64{"ancgd": 8.2, "neon+": 23.9, "neon+, control": 3.4}},
}

// dimensionReaches holds Figure 3 from the same source: by eps and eta, the percentages of ncgd
// and of pgd that gain 90% of the possible decrease at n = 10, 100 and 1000.
var dimensionReaches = map[string][2][3]float64{
	"1 0.05":    {{52.8, 91.5, 98.8}, {0, 0, 93.2}},
	"1 0.1":     {{97.4, 100, 100}, {0, 96, 100}},
	"1 0.2":     {{100, 100, 100}, {72.7, 100, 100}},
	"0.01 0.05": {},
	"0.01 0.2":  {{87.5, 100, 100}, {}},
}

// expectedMiss returns the bar of an entry and the percentage of such runs that miss it.
func expectedMiss(e record.Entry) (bar, percent float64, known bool) {
	if figure, plane := planeMisses[e.Experiment]; plane {
		if strings.Contains(e.MethodLabel, "short step") {
			return figure.bar, 100, true
		}
		percent, known = figure.missed[e.MethodLabel]
		return figure.bar, percent, known
	}
	reaches, known := dimensionReaches[e.ProblemOptions["eps"]+" "+e.MethodOptions["eta"]]
	method := 0 // the control does as ncgd does
	if e.Method == "pgd" {
		method = 1
	}
	percent = 100 - reaches[method][int(math.Round(math.Log10(float64(e.N))))-1]
	return -0.9 * float64(e.Minimum), percent, known && e.MethodOptions["nc-step"] != "fixed"
}

func TestZhangLiAgreesWithAnIndependentRun(t *testing.T) {
	results, text := runBuiltIn(t, "zhang-li", bench.PlanOptions{Seeds: *zhangLiSeeds})
	type tally struct{ runs, missed, want float64 }
	tallies := map[string]tally{}
	for _, e := range results.Entries {
		if e.Status == record.Failed || e.Status == record.Diverged {
			t.Fatalf("%s, %s: %s", e.Experiment, e.MethodLabel, e.Message)
		}
		if bar, want, known := expectedMiss(e); known {
			name := fmt.Sprintf("%s: %s", e.Experiment, e.MethodLabel)
			sum := tally{tallies[name].runs + 1, tallies[name].missed, want / 100}
			if float64(e.StartF-e.F) <= bar {
				sum.missed++
			}
			tallies[name] = sum
		}
	}
	if len(tallies) != 35+45 {
		t.Errorf("%d shares were compared, want 80", len(tallies))
	}
	for name, sum := range tallies {
		// Four deviations, with room for the rounding of the table and for a rare event.
		allowed := 4*math.Sqrt(sum.want*(1-sum.want)*(1/sum.runs+1.0/independentSamples)) + 0.0005 + 1/sum.runs
		got := sum.missed / sum.runs
		if t.Logf("%s misses in %.2f%%, against %.1f%%", name, 100*got, 100*sum.want); math.Abs(got-sum.want) > allowed {
			t.Errorf("%s is more than %.2f points off", name, 100*allowed)
		}
	}
	for _, want := range []string{"Figure 3 fails", "Figure 6 holds with", "Figure 8 fails as printed"} {
		if !strings.Contains(text, want) {
			t.Errorf("the report does not say %q:\n%s", want, text)
		}
	}
}

// Far out on tail each coordinate follows x' = x^-(1+p), so it is ((2+p) t)^(1/(2+p)) after t steps.
func TestDescentOnTailTakesTheStepsOfItsFlow(t *testing.T) {
	const n, eps = 3, 5e-3
	var solver bench.Solver
	defer solver.Close()
	for _, p := range []float64{0.1, 0.3} {
		result, err := solver.Solve(t.Context(), bench.Task{
			Problem: fmt.Sprint("tail:p=", p), Method: "gd", Backend: "cpu", N: n, Limits: record.Limits{Eps: eps},
		})
		want := math.Pow(math.Sqrt(n)/eps, (2+p)/(1+p)) / (2 + p)
		if got := float64(result.Record.Iterations); err != nil || math.Abs(got/want-1) > 0.002 {
			t.Errorf("p = %v: %v steps, want %v; %v", p, got, want, err)
		}
	}
}

func TestFindersTellASaddleFromAMinimum(t *testing.T) {
	_, text := runBuiltIn(t, "finders", bench.PlanOptions{Seeds: 3, N: []int{20}})
	for _, want := range []string{"found in 24 of 24 runs", "found in 0 of 24 runs"} {
		if !strings.Contains(text, want) {
			t.Errorf("the report does not say %q:\n%s", want, text)
		}
	}
}

func TestScalingIsFairAndFitsOneScreen(t *testing.T) {
	// As many sizes as the suite has, at a thousandth of its cost.
	results, _ := runBuiltIn(t, "scaling", bench.PlanOptions{Seeds: 6, N: []int{10, 30, 100, 300, 1000, 3000}})
	steps := map[string]string{"pgd": "1", "ncgd": "1", "pagd": "0.25", "ancgd": "0.25"}
	for _, e := range results.Entries {
		used := e.MethodResolved
		if e.Status != record.Target || used["eta"] != steps[e.Method] || used["radius"]+used["nc-size"] != "0.1" {
			t.Fatalf("%s ended as %s with %v", e.MethodLabel, e.Status, used)
		}
		if searches := used["nc-size"] != ""; steps[e.Method] != "" && searches != (e.SearchCalls > 0) {
			t.Fatalf("%s spent %d calls on its search", e.MethodLabel, e.SearchCalls)
		}
	}
	// Its length must not depend on the clock, so the seconds are made up: the methods that match are in a close race.
	for _, near := range []string{"ncgd-lanczos", "ncgd-lanczos|pagd-no-reset", "ncgd-lanczos|pagd-no-reset|trust-region", "."} {
		for i := range results.Entries {
			e := &results.Entries[i]
			e.Seconds, e.Untimed = 1.1e-3, ""
			if regexp.MustCompile(near).MatchString(e.MethodLabel) {
				e.Seconds = 1.1e-5 * float64(1+(e.Seed+uint64(len(e.MethodLabel)))%2*uint64(len(e.MethodLabel)%4+1))
			}
		}
		text := narrowReport(t, results)
		lines := strings.Split(strings.TrimSpace(text), "\n")
		// The command adds two lines of its own.
		if len(lines) > 68 || len(slices.MaxFunc(lines, func(a, b string) int { return len(a) - len(b) })) > 80 {
			t.Errorf("the report has %d lines, or one that is too long:\n%s", len(lines), text)
		}
		if last := text[strings.LastIndex(text, "\n* "):]; !strings.HasPrefix(last, "\n* spread, oracle calls at n = 3e3: ") {
			t.Errorf("the report ends on %q", last)
		}
	}
}

package report

import (
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
	"testing"

	"example.com/saddlebench/bench/internal/analysis"
	"example.com/saddlebench/bench/internal/fixture"
	"example.com/saddlebench/bench/record"
	"example.com/saddlebench/internal/usage"
)

func TestMissesAreCensoredAndSaddlesDoNotWin(t *testing.T) {
	expect(t, detailed(t, folder(
		seeds("few", missFrom(2, record.Budget), 10, 20, 900),
		seeds("most", missFrom(1, record.Budget), 10, 900, 900),
		seeds("blown", missFrom(1, record.Diverged), 10, 2, 3),
		seeds("gd", func(e *record.Entry) { e.Verdict = record.Saddle }, 1, 1, 1),
	)),
		"few 10 2/3 0/3 20 [10, >900]", "most 10 1/3 0/3 >900", "blown 10 1/3 0/3 never", "gd 10 3/3 3/3 1",
		"oracle calls at n = 10: few 20.", "Ended at a saddle: gd in 3 of 3 runs", "Diverged or failed: blown in 2 of 3",
		"short of the goal: most in 2 of 3 runs and few in 1 of 3", "only a 75% interval")
}

func TestABudgetIsNeverShownAsACost(t *testing.T) {
	cutOff := seeds("pgd", func(e *record.Entry) { e.Status = record.Budget }, 900, 900)
	expect(t, detailed(t, folder(seeds("gd", nil, 5, 5), cutOff)), "pgd 10 2/2 0/2 >900", "oracle calls at n = 10: gd 5.", "had not stopped")
}

func TestFixedBudgetShowsFinalValues(t *testing.T) {
	ending := func(f record.Float) func(*record.Entry) {
		return func(e *record.Entry) {
			fixture.Miss(*e, record.Budget)
			e.F, e.Synthetic, e.OnHost = f, true, true
		}
	}
	expect(t, detailed(t, folder(seeds("gd", ending(0.75), 500), seeds("ragd", ending(0.125), 500))),
		"final f at n = 10 (only 1 seed): ragd 0.125000; then gd 0.750000", `"budget": iterations, calls or seconds ran out`, "gd 10 1 budget 0.750000 0.50 500",
		"quartic (synthetic data, objective on the host)", "!>500", "!short of the goal")
}

func TestUntimedSecondsAppearNowhere(t *testing.T) {
	r := scaling()
	for _, e := range r.Entries {
		e.Seconds, e.Untimed = 718293, "run side by side"
	}
	for format := range renderers {
		expect(t, render(t, format, r), "!718293", "!by seconds", "!seconds by n")
	}
	expect(t, detailed(t, r), "seconds left out: run side by side")
}

func TestPooling(t *testing.T) {
	for name, change := range map[string]func(*record.Provenance){
		"processor": func(p *record.Provenance) { p.CPU = "Other" }, "threads": func(p *record.Provenance) { p.Threads = 1 },
	} {
		t.Run(name, func(t *testing.T) {
			expect(t, detailed(t, folder(seeds("gd", taking(2), 50, 50)), elsewhere(folder(seeds("gd", taking(8), 50, 50)), change)),
				"gd 10 2/2 0/2 50 50 50 2.00 cpu #1 8.00 cpu #2", "it takes 6 seeds to name the faster of cpu #1 and cpu #2", "!times as fast", "!is ahead")
		})
	}
	t.Run("versions", func(t *testing.T) {
		newer := elsewhere(folder(seeds("gd", nil, 9, 9)), func(p *record.Provenance) { p.Code = "v2" })
		expect(t, detailed(t, folder(seeds("gd", nil, 5, 5)), newer), "different versions", "cpu at v1.0.0 10 2/2 0/2 5 5", "cpu at v2 10 2/2 0/2 9 9")
	})
	t.Run("one folder twice", func(t *testing.T) {
		r := folder(seeds("gd", nil, 5, 6, 7))
		expect(t, detailed(t, r, r), "3/3", "!6/6")
	})
	t.Run("one label for two settings", func(t *testing.T) {
		tuned := folder(seeds("gd", func(e *record.Entry) { e.MethodOptions = map[string]string{"eta": "2"} }, 9))
		loose := folder(seeds("gd", func(e *record.Entry) { e.Limits.Eps = 0.5 }, 3))
		expect(t, detailed(t, folder(seeds("gd", nil, 5)), tuned, loose), "gd (eta unset) 10 1/1 0/1 5", "gd (eta=2) 10 1/1 0/1 9", "quartic (tolerance=0.5)")
	})
}

func TestSpeedupNamesTheCrossover(t *testing.T) {
	law := func(float64) float64 { return 100 }
	card := fixture.Curve("quartic", "pgd", 6, 6, law)
	for _, e := range card {
		e.Backend, e.Seconds = "cuda", float64(e.Calls())*2.002e-5
	}
	expect(t, detailed(t, folder(card, fixture.Curve("quartic", "pgd", 6, 6, law))), "cuda runs 50 times as fast as cpu; cuda is ahead from n = 1e5")
}

func TestFloat32IsComparedWithItsTwin(t *testing.T) {
	wide := seeds("gd", taking(3), 100, 100, 100, 100, 100, 100)
	narrow := func(options map[string]string) []record.Entry {
		entries := seeds("gd", func(e *record.Entry) { e.ProblemLabel, e.ProblemOptions, e.Seconds = "narrow", options, 1.65 }, 110, 110, 110, 110, 110, 110)
		fixture.Miss(entries[5], record.Stalled)
		return entries
	}
	expect(t, render(t, "text", folder(wide, narrow(map[string]string{"precision": "float32"}))), "speed-up of float32 over float64 method n = 10 gd 2.0",
		"float32 runs 2.0 times as fast as float64", "of 6 runs that reach the goal in float64, 5 do in float32, with 1.10 times the calls")
	expect(t, render(t, "text", folder(wide, narrow(map[string]string{"precision": "float32", "rows": "9"}))), "!float64")
}

func TestAFailedRunHasNoVerdict(t *testing.T) {
	failed := seeds("mine", func(e *record.Entry) { e.Status, e.Verdict = record.Failed, record.Saddle }, 1, 1)
	expect(t, detailed(t, folder(seeds("gd", nil, 5, 5), failed)), "Diverged or failed: mine in 2 of 2", "mine 10 0/2 never", "!Ended at a saddle")
}

func TestSecondsThatAreAGPUsLatencyAreMarkedAndNotFitted(t *testing.T) {
	r := elsewhere(folder(fixture.Curve("quartic", "pgd", 8, 6, func(float64) float64 { return 100 })), func(p *record.Provenance) { p.GPU = "Example GPU" })
	for _, e := range r.Entries {
		e.Backend, e.Seconds = "cuda", 100*max(1e-5, 1e-10*float64(e.N))
	}
	expect(t, render(t, "text", r), "0.0010 (w) 0.010 0.10 1.0 n^1.00", "mostly the wait for the GPU")
	expect(t, written(t, Options{Measure: "seconds", Tables: []string{"quartic-growth"}}, "text", r), "pgd 1e6 to 1e8 100.00")
}

func TestTuningIsShownApart(t *testing.T) {
	step := func(eta string, role record.Role) func(*record.Entry) {
		return func(e *record.Entry) { e.MethodOptions, e.Role = map[string]string{"eta": eta, "wait": "9"}, role }
	}
	expect(t, detailed(t, folder(seeds("gd", step("1", record.Tuning), 300, 400), seeds("gd", step("2", record.Tuning), 100, 200), seeds("gd", step("2", record.Reported), 7))),
		"gd 10 1/1 0/1 7 7", "gd 10 eta=2 2 4 1000")
	expect(t, detailed(t, folder(seeds("gd", step("1", record.Tuning), 300))), "nothing yet")

	grid := func() []record.Entry {
		return slices.Concat(seeds("gd", step("0.5", record.Tuning), 9), seeds("gd", step("2", record.Tuning), 9), seeds("gd", step("10", record.Tuning), 9))
	}
	for eta, want := range map[string]string{"0.5": "the least eta tried", "2": "!caution", "10": "the largest eta tried"} {
		expect(t, render(t, "text", folder(grid(), seeds("gd", step(eta, record.Reported), 7))), want)
	}
	broken := folder(grid(), seeds("gd", step("2", record.Reported), 7))
	for _, e := range broken.Entries {
		fixture.Miss(e, record.Diverged)
	}
	expect(t, render(t, "text", broken), "all diverged or failed", `"none": half of the runs`)
}

func TestCertificationIsShownWhereItCosts(t *testing.T) {
	certified := seeds("pgd", func(e *record.Entry) { e.ReachCalls, e.CertifyCalls = 60, 40 }, 100)
	expect(t, detailed(t, folder(seeds("gd", nil, 5), certified)), "calls to reach calls to certify pgd 10 60 40")
	expect(t, detailed(t, folder(seeds("gd", nil, 5))), "!certify")
}

func TestManyProblemsAreSummarised(t *testing.T) {
	var entries []record.Entry
	for i := range int64(6) {
		problem := fmt.Sprint("p", i)
		entries = append(entries, fixture.Run(problem, "gd", 10, 0, 10*i+10), fixture.Run(problem, "lbfgs", 10, 0, 20))
	}
	fixture.Miss(entries[11], record.Stalled)
	expect(t, render(t, "text", folder(entries)), "of 6: gd 6 and lbfgs 5", "needed by lbfgs on 4 and gd on 3", "p1 10 20* 20* p2 10 30 20*")

	for i := 6; i < 200; i++ {
		fooled := fixture.Run(fmt.Sprint("p", i), "gd", 10, 0, 1)
		fooled.Verdict, fooled.Notes = []record.Verdict{record.Saddle, record.Unknown}[i%2], []string{fooled.Problem}
		entries = append(entries, fooled, fixture.Run(fooled.Problem, "lbfgs", 10, 0, 20))
	}
	text := render(t, "text", folder(entries))
	expect(t, text, "local-min saddle unknown lbfgs 199/200 101/200 199 0 0 gd 103/200 100/200 6 97 97", "more caveats")
	if lines := strings.Count(text, "\n"); lines > 30 {
		t.Errorf("200 problems take %d lines", lines)
	}
}

func TestDistribution(t *testing.T) {
	r := folder(seeds("gd", missFrom(8, record.Budget), 1, 2, 3, 4, 5, 6, 7, 8, 50, 50))
	r.Analysis = "distribution"
	expect(t, render(t, "text", r), "gd 8/10 1 3 6 [2, >50] 8 >50", "!Cost to reach")
	r.Analysis = "distributon"
	expect(t, render(t, "text", r), `no analysis "distributon"`, "cost to reach")
}

func TestCSVKeepsBoundsOutOfTheValues(t *testing.T) {
	rows := table(t, render(t, "csv", folder(seeds("few", missFrom(2, record.Budget), 10, 20, 900), seeds("most", missFrom(1, record.Budget), 10, 900, 900))))
	var got []string
	for _, row := range rows[:2] {
		got = append(got, row["method"], row["reached"], row["reached_of"], row["iterations"], row["iterations_low"], row["iterations_high"], row["iterations_exceeds"])
	}
	if want := []string{"few", "2", "3", "20", "10", "+Inf", "", "most", "1", "3", "", "", "", "900"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

var embeddedImage = regexp.MustCompile(`base64,[^"]*`)

// An unfinished folder may hold any subset of a suite's runs, with any outcome.
func TestAnyPartOfAFolderCanBeReported(t *testing.T) {
	all := slices.DeleteFunc(scaling().Entries, func(e record.Entry) bool { return e.Problem == "spread" && e.N > 100 })
	for i, e := range all {
		if status := []record.Status{"", "", record.Budget, record.Diverged, record.Failed}[i*i%11%5]; status != "" {
			fixture.Miss(e, status)
		}
		if i%13 == 0 {
			e.Cost = record.Cost{}
		}
		if i%17 == 0 {
			e.Backend = "gonum"
		}
		if i%23 == 0 {
			all[i].Role = record.Tuning
		}
	}
	for _, name := range append(analysis.Names(), "") {
		for _, count := range []int{0, 1, 40, len(all)} {
			r := fixture.Results(all[:count]...)
			r.Analysis, r.Missing = name, 1
			page, _, _ := strings.Cut(render(t, "html", r), "<script>")
			expect(t, embeddedImage.ReplaceAllString(page, ""), "it lacks 1 run", "!NaN", "!%!")
		}
	}
}

func TestHTMLOfALargeSuiteIsBounded(t *testing.T) {
	var entries []record.Entry
	for i := range 400 {
		for m := range 40 {
			entries = append(entries, fixture.Traced(fixture.Run(fmt.Sprint("p", i), fmt.Sprint("m", m), 10, 0, int64(100+m))))
		}
	}
	page := render(t, "html", folder(entries))
	if len(page) > 6<<20 {
		t.Errorf("the page has %d bytes", len(page))
	}
	for _, phrase := range []string{"leaves out 305 sections", "of 400 rows", "figures of this section", "saddlebench run example"} {
		if !strings.Contains(page, phrase) {
			t.Errorf("the page does not say %q", phrase)
		}
	}
}

type fullDisk struct{}

func (fullDisk) Write([]byte) (int, error) { return 0, io.ErrShortWrite }

func TestErrors(t *testing.T) {
	r := folder(seeds("gd", nil, 5))
	_, plotErr := WritePlots(t.TempDir(), "sgv", r)
	for _, err := range []error{Write(io.Discard, "htlm", r), Export(io.Discard, "json", r), plotErr} {
		if !usage.Is(err) || !strings.Contains(err.Error(), "did you mean") {
			t.Errorf("a mistyped format gave %v", err)
		}
	}
	for format := range renderers {
		if err := Write(fullDisk{}, format, r); !errors.Is(err, io.ErrShortWrite) {
			t.Errorf("report %s on a full disk: %v", format, err)
		}
	}
	for format := range exporters {
		if err := Export(fullDisk{}, format, r); !errors.Is(err, io.ErrShortWrite) {
			t.Errorf("export %s on a full disk: %v", format, err)
		}
	}
}

package report

import (
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"example.com/saddlebench/bench/internal/fixture"
	"example.com/saddlebench/bench/record"
	"example.com/saddlebench/internal/usage"
)

func TestCompare(t *testing.T) {
	// The seeds differ far more than the change does, so only a paired test can see it.
	calls := []int64{100, 200, 400, 800, 1600, 3200, 100, 200, 400, 800, 1600, 3200}
	scaled := func(factor float64) func(*record.Entry) {
		return func(e *record.Entry) { e.GradEvals = int64(math.Round(float64(e.GradEvals) * factor)) }
	}
	slower := func(e *record.Entry) { e.Seconds *= 2 }
	for _, c := range []struct {
		name      string
		seeds     int
		change    func(*record.Entry)
		regressed bool
		says      string
	}{
		{"nothing", 6, nil, false, "0 worse, 0 unsure, 0 better and 2 unchanged"},
		{"more calls", 5, scaled(1.2), true, "400 480 +20.0% 0 0.031 worse"},
		{"exactly the threshold", 6, scaled(1.1), false, "2 unchanged"},
		{"fewer calls", 6, scaled(0.5), false, "-50.0% 0 0.016 better"},
		{"more calls on one seed", 1, scaled(1.2), true, "1 worse"},
		{"slower", 5, slower, true, "+100.0%"},
		{"slower on too few seeds", 4, slower, false, "cannot fail the check with fewer than 5 seeds"},
		{"quick to diverge", 6, missFrom(0, record.Diverged), true, "now misses"},
		{"quick to a saddle", 6, func(e *record.Entry) { e.GradEvals, e.Verdict = 1, record.Saddle }, true, "now misses"},
		{"one seed lost", 12, missFrom(11, record.Failed), false, "2 unsure"},
		{"a minority lost", 12, missFrom(7, record.Failed), true, "2 worse"},
		{"untimed", 6, func(e *record.Entry) { e.Seconds, e.Untimed = 9, "side by side" }, false, "Seconds not compared"},
		{"other options", 6, func(e *record.Entry) { e.Key = "other" }, false, "although their options"},
	} {
		t.Run(c.name, func(t *testing.T) {
			var text strings.Builder
			before, after := folder(seeds("gd", nil, calls[:c.seeds]...)), folder(seeds("gd", c.change, calls[:c.seeds]...))
			regressed, err := Compare(&text, before, elsewhere(after, func(p *record.Provenance) { p.Code = "v2" }), CompareOptions{Threshold: 0.1})
			if err != nil || regressed != c.regressed {
				t.Errorf("regressed = %v, error %v", regressed, err)
			}
			expect(t, text.String(), c.says)
		})
	}
}

func TestCompareSaysNoRegressionOnlyOfWhatItCompared(t *testing.T) {
	calls := []int64{10, 20, 30, 40, 50, 60}
	keyed := func(label, method string, calls ...int64) []record.Entry {
		return seeds(label, func(e *record.Entry) { e.Key = fmt.Sprint(method, e.Seed) }, calls...)
	}
	gd, pgd := keyed("gd", "gd", calls...), keyed("pgd", "pgd", calls...)
	unfinished := folder(gd, pgd)
	unfinished.Missing = 3
	for name, c := range map[string]struct {
		after               *record.Results
		regressed, complete bool
		says                string
	}{
		"the same":            {folder(gd, pgd), false, true, "No regression"},
		"a seed is missing":   {folder(gd, pgd[1:]), false, false, "Incomplete, with 11 of 12 runs compared"},
		"a method is missing": {folder(gd), false, false, "lacks them: 6 runs"},
		"a method is new":     {folder(gd, pgd, keyed("new", "new", 5)), false, false, "12 of 13 runs"},
		"unfinished":          {unfinished, false, false, "Incomplete, as a suite is unfinished"},
		"relabelled":          {folder(gd, keyed("PGD", "pgd", calls...)), false, true, "Paired by their keys"},
		"relabelled, worse":   {folder(gd, keyed("PGD", "pgd", 99, 99, 99, 99, 99, 99)), true, true, "Regression"},
		"relabelled, altered": {folder(gd, keyed("PGD", "other", calls...)), false, false, "6 of 18 runs"},
		"another architecture": {
			elsewhere(folder(keyed("gd", "gd", calls...), keyed("pgd", "pgd", calls...)), func(p *record.Provenance) { p.Arch = "arm64" }),
			false, false, "architectures differ (amd64 and arm64)",
		},
	} {
		for _, strict := range []bool{false, true} {
			var text strings.Builder
			regressed, err := Compare(&text, folder(gd, pgd), c.after, CompareOptions{Threshold: 0.1, Strict: strict})
			if regressed != c.regressed || (err != nil) != (strict && !c.complete) || usage.Is(err) {
				t.Errorf("%s, strict %v: regressed = %v, error %v", name, strict, regressed, err)
			}
			if expect(t, text.String(), c.says); !c.complete {
				expect(t, text.String(), "!No regression")
			}
		}
	}
}

func TestCompareJudgesTheFinalFOnABudget(t *testing.T) {
	unknown := math.NaN()
	for name, c := range map[string]struct {
		start, minimum, before, after float64
		says                          string
	}{
		"twice the gap":         {1, 0, 0.01, 0.02, "final f 1 0.0100000 0.0200000 +100.0%"},
		"within the threshold":  {1, 0, 0.01, 0.0105, "No regression"},
		"lower":                 {1, 0, 0.02, 0.01, "1 better"},
		"beside a large start":  {1e6, unknown, 0.01, 0.02, "+100.0%"},
		"beside a large offset": {-999, unknown, -1000, -999.5, "+50.0%"},
		"near a known minimum":  {0, -1000, -999.99, -999.97, "+200.0%"},
		"rounding":              {1, 0, 1e-30, 1e-25, "No regression"},
		"from exactly zero":     {1, 0, 0, 0.5, "Regression"},
	} {
		ending := func(f float64) *record.Results {
			return folder(seeds("gd", func(e *record.Entry) {
				fixture.Miss(*e, record.Budget)
				e.StartF, e.Minimum, e.F = record.Float(c.start), record.Float(c.minimum), record.Float(f)
			}, 100))
		}
		var text strings.Builder
		regressed, err := Compare(&text, ending(c.before), ending(c.after), CompareOptions{Threshold: 0.1, Measures: []string{"calls"}})
		if want := strings.Contains(c.says, "+") || c.says == "Regression"; regressed != want || err != nil {
			t.Errorf("%s: regressed = %v, error %v", name, regressed, err)
		}
		expect(t, text.String(), c.says)
	}
}

func TestCompareKeepsItsLevelOnNoise(t *testing.T) {
	source := rand.New(rand.NewPCG(1, 2))
	noisy := func() *record.Results {
		return folder(seeds("gd", func(e *record.Entry) { e.Seconds = 1 + source.Float64() }, make([]int64, 9)...))
	}
	alarms := 0
	for range 1000 {
		before, after := noisy(), noisy()
		for i := range before.Entries {
			before.Entries[i].GradEvals, after.Entries[i].GradEvals = 2, 2
		}
		if regressed, _ := Compare(io.Discard, before, after, CompareOptions{}); regressed {
			alarms++
		}
	}
	if alarms < 25 || alarms > 70 {
		t.Errorf("%d false alarms in 1000 at the level 0.05", alarms)
	}
}

func TestCompareRefuses(t *testing.T) {
	r := folder(seeds("gd", nil, 5))
	other := elsewhere(folder(seeds("gd", taking(9), 5)), func(p *record.Provenance) { p.CPU = "Other" })
	mixed := elsewhere(folder(seeds("gd", nil, 5)), func(p *record.Provenance) { p.Code = "v2" })
	mixed.Entries, mixed.Provenance[fixture.Machine.ID] = append(mixed.Entries, r.Entries...), fixture.Machine
	for want, c := range map[string]struct {
		after   *record.Results
		options CompareOptions
	}{
		"no run in common":            {folder(seeds("pgd", nil, 5)), CompareOptions{}},
		"no timings from one machine": {other, CompareOptions{Measures: []string{"seconds"}}},
		`did you mean "calls"`:        {r, CompareOptions{Measures: []string{"call"}}},
		"several versions":            {mixed, CompareOptions{}},
		"threshold":                   {r, CompareOptions{Threshold: math.NaN()}},
		"significance":                {r, CompareOptions{Alpha: 5}},
	} {
		if _, err := Compare(io.Discard, r, c.after, c.options); !usage.Is(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

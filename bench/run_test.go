package bench_test

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"example.com/saddlebench/backends/cuda"
	"example.com/saddlebench/bench"
	"example.com/saddlebench/bench/record"
	"example.com/saddlebench/bench/store"
	"example.com/saddlebench/internal/usage"
)

func planText(t *testing.T, text string, o bench.PlanOptions) (*bench.Plan, error) {
	suite, err := bench.ParseSuite("s.toml", []byte(text))
	if err != nil {
		return nil, err
	}
	plan, err := suite.Plan(t.Context(), o)
	if err == nil {
		t.Cleanup(func() { _ = plan.Close() })
	}
	return plan, err
}

// runText runs a suite into dir, checks how many runs that made, and returns the folder's content.
func runText(t *testing.T, dir, text string, po bench.PlanOptions, ro bench.RunOptions, made int) *record.Results {
	t.Helper()
	plan, err := planText(t, text, po)
	if err != nil {
		t.Fatal(err)
	}
	survey, err := plan.Survey(dir, ro)
	if err != nil {
		t.Fatal(err)
	}
	done, err := plan.Run(t.Context(), dir, ro)
	if err != nil {
		t.Fatal(err)
	}
	if made >= 0 && done.Made != made || done.Made != done.Total || survey.Missing != done.Made {
		t.Fatalf("%+v after a survey that missed %d; want %d made of:\n%s", done, survey.Missing, made, text)
	}
	results, err := store.Read(dir)
	if err != nil {
		t.Fatal(err)
	}
	return results
}

func runPlain(t *testing.T, dir, text string, made int) *record.Results {
	t.Helper()
	return runText(t, dir, text, bench.PlanOptions{}, bench.RunOptions{}, made)
}

const escapeSuite = "problems = ['quartic']\ntarget = -5e-5\ncurvature = false\n"

func TestRunMakesOnlyWhatIsMissing(t *testing.T) {
	dir := t.TempDir()
	for _, step := range []struct {
		text          string
		made, entries int
	}{
		{"methods = ['pgd:eta=0.25', 'pagd']\nn = [10, 20]\nseeds = 2", 8, 8},
		{"methods = ['pagd', { spec = 'pgd:eta=1/4', label = 'x' }]\nn = [2e1, 10]\nseeds = [2, 1]", 0, 8},
		{"methods = ['pgd:eta=0.25', 'pagd']\nn = [10, 20]\nseeds = 4\nfewer-seeds = [{ from = 20, seeds = 3 }]", 6, 14},
		{"methods = ['pgd:eta=0.5', 'pagd']\nn = 10\nseeds = 2", 2, 4},
		{"methods = ['pagd']\nn = 10\nmax-iters = 5", 1, 1},
		{"methods = ['pagd']\nn = 10\nthreads = 1", 1, 1},
		{"methods = ['pagd']\nn = 10\nbackends = ['cpu', 'gonum']", 1, 2},
		{"methods = ['pagd']\nn = 30\n[[experiment]]\nname = 'a'\n[[experiment]]\nname = 'b'", 1, 2},
	} {
		if r := runPlain(t, dir, escapeSuite+step.text, step.made); len(r.Entries) != step.entries || r.Missing != 0 {
			t.Errorf("%d entries and %d missing, want %d of:\n%s", len(r.Entries), r.Missing, step.entries, step.text)
		}
	}
}

func TestRunsEqualSolvingAlone(t *testing.T) {
	results := runPlain(t, t.TempDir(), escapeSuite+"methods = ['pgd', 'ancgd']\nn = [50, 10]\nseeds = [7, 3]", 8)
	for _, e := range results.Entries {
		var solver bench.Solver
		alone, err := solver.Solve(t.Context(), bench.Task{Problem: "quartic", Method: e.MethodLabel, N: e.N, Seed: e.Seed, Limits: e.Limits})
		if err != nil || alone.Record.F != e.F || alone.Record.Calls() != e.Calls() {
			t.Errorf("%+v, but alone %+v, %v", e.Record, alone.Record, err)
		}
		_ = solver.Close()
	}
}

const gridSuite = escapeSuite + `n = [10, 20]
seeds = 4
tuning-seeds = 2
max-iters = 2000
methods = ['pagd', { spec = 'pgd', options = { eta = [1e-3, 0.5, 0.25, 50] } }]`

func TestGridIsTunedOnOtherSeeds(t *testing.T) {
	counts := map[string]int{}
	for _, e := range runPlain(t, t.TempDir(), gridSuite, 2*(4+8+4)).Entries {
		if e.Method == "pgd" {
			counts[fmt.Sprint(e.Role, " ", e.MethodOptions["eta"], " ", e.Seed > 4)]++
		}
	}
	// Escape takes about 1/eta steps, until eta passes 2 and the iteration diverges.
	want := "map[reported 0.5 false:8 tuning 0.001 true:4 tuning 0.25 true:4 tuning 0.5 true:4 tuning 50 true:4]"
	if got := fmt.Sprint(counts); got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestTuningDoesNotRewardStoppingAtASaddle(t *testing.T) {
	// After one step pgd has gained nothing from its perturbation, and takes the saddle for a minimum.
	const text = `problems = ['quartic']
		n = 10
		methods = [{ spec = 'pgd:eta=0.5', options = { wait = [1, 5000] } }]`
	last := runPlain(t, t.TempDir(), text, 7).Entries[6]
	if last.Role != record.Reported || last.MethodOptions["wait"] != "5000" || last.Verdict != record.LocalMin {
		t.Errorf("reported %+v", last.Record)
	}
}

func TestShardsAndJobsGiveTheSameRecords(t *testing.T) {
	outline := func(r *record.Results) (lines []string, untimed int) {
		for _, e := range r.Entries {
			lines = append(lines, fmt.Sprint(e.Key, e.Role, e.Calls(), e.F))
			if e.Untimed != "" {
				untimed++
			}
		}
		return lines, untimed
	}
	want, _ := outline(runPlain(t, t.TempDir(), gridSuite, 32))

	dir := t.TempDir()
	plan, _ := planText(t, gridSuite, bench.PlanOptions{})
	var results *record.Results
	for i, shard := range []int{3, 1, 2} {
		survey, err := plan.Survey(dir, bench.RunOptions{Shards: 3})
		if missing := [][]int{{1, 2, 3}, {1, 2}, {2}}[i]; err != nil || !slices.Equal(survey.MissingShards, missing) {
			t.Errorf("missing shards %v, %v; want %v", survey.MissingShards, err, missing)
		}
		results = runText(t, dir, gridSuite, bench.PlanOptions{}, bench.RunOptions{Shard: shard, Shards: 3}, -1)
	}
	if got, untimed := outline(results); !slices.Equal(got, want) || untimed != 0 {
		t.Errorf("shards gave %v with %d untimed, want %v", got, untimed, want)
	}

	dir = t.TempDir()
	for _, step := range []struct {
		options       bench.RunOptions
		made, untimed int
	}{{bench.RunOptions{Jobs: 3}, 32, 32}, {bench.RunOptions{}, 0, 32}, {bench.RunOptions{RedoUntimed: true}, 32, 0}} {
		got, untimed := outline(runText(t, dir, gridSuite, bench.PlanOptions{}, step.options, step.made))
		if !slices.Equal(got, want) || untimed != step.untimed {
			t.Errorf("%+v gave %v with %d untimed, want %v", step, got, untimed, want)
		}
	}
}

func TestOptionsExtendAFolder(t *testing.T) {
	dir, text := t.TempDir(), escapeSuite+"methods = ['pagd']\nn = 20\nseeds = 2"
	runPlain(t, dir, text, 2)
	results := runText(t, dir, text, bench.PlanOptions{N: []int{10}, Seeds: 1}, bench.RunOptions{}, 1)
	if len(results.Entries) != 3 || results.Entries[0].N != 10 {
		t.Errorf("entries %v", results.Entries)
	}
	if got, want := strings.Join(results.Command, " "), "saddlebench run s.toml --n 10 --seeds 1 --out "+dir; got != want {
		t.Errorf("command %q, want %q", got, want)
	}
}

func TestOtherCodeIsRunAgainUnlessAccepted(t *testing.T) {
	dir, text := t.TempDir(), escapeSuite+"methods = ['pagd']\nn = 10\nseeds = 2"
	id := runPlain(t, dir, text, 2).Entries[0].Provenance
	// The records now seem to come from another release.
	paths, _ := filepath.Glob(filepath.Join(dir, "runs", "*"))
	lines, _ := os.ReadFile(paths[0])
	for path, content := range map[string]string{
		paths[0]: strings.ReplaceAll(string(lines), id, "old"),
		filepath.Join(dir, "provenance", "old.json"): `{"id": "old", "code": "v0.0.1"}`,
	} {
		if err := os.WriteFile(path, []byte(content), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	pooled := runText(t, dir, text, bench.PlanOptions{Seeds: 3}, bench.RunOptions{AnyCode: true}, 1)
	if !strings.Contains(fmt.Sprint(pooled.Warnings), "v0.0.1") {
		t.Errorf("warnings %q", pooled.Warnings)
	}
	var notice string
	fresh := runText(t, dir, text, bench.PlanOptions{Notify: func(s string) { notice = s }}, bench.RunOptions{}, 2)
	if len(fresh.Provenance) != 1 || !strings.Contains(notice, "--any-code") {
		t.Errorf("provenance %v, notice %q", fresh.Provenance, notice)
	}
}

func TestPlanRefusalsNameTheLine(t *testing.T) {
	const gd = "methods = ['gd']\n"
	for text, want := range map[string]string{
		gd + "problems = ['quartic',\n'spraed']":                         `s.toml:3: unknown problem "spraed"; did you mean "spread"?`,
		"problems = ['quartic']\nmethods = ['gd',\n'pgd:eat=1']":         `s.toml:3: `,
		gd + "problems = ['quartic']\nbackends = ['gpu']":                `unknown backend "gpu"`,
		gd + "problems = [{ spec = 'quartic', data = 'x' }]":             "s.toml:2: ",
		gd + "problems = ['quartic']\nseeds = 2e6\nn = [10, 20]":         "more than the limit of 2000000 runs",
		strings.Replace(gridSuite, "seeds = 2", "seeds = [9, 4]", 1):     "s.toml:8: seed 4 would both tune and be reported",
		strings.Replace(gridSuite, "[1e-3, 0.5,", "[1e-3, 0.5, -1, ", 1): "s.toml:8: ",
	} {
		if _, err := planText(t, text, bench.PlanOptions{}); !usage.Is(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want a usage error with %q for:\n%s", err, want, text)
		}
	}
	if _, err := planText(t, gd+"problems = ['quartic']", bench.PlanOptions{Data: "x"}); !usage.Is(err) {
		t.Errorf("data that nothing reads gave %v", err)
	}
}

func TestTooLargeARunIsRefusedBeforeAnyOther(t *testing.T) {
	plan, err := planText(t, escapeSuite+"methods = ['gd']\nn = [10, 1e13]", bench.PlanOptions{})
	if err != nil {
		t.Fatal(err)
	}
	dir := filepath.Join(t.TempDir(), "out")
	_, err = plan.Run(t.Context(), dir, bench.RunOptions{})
	if _, statErr := os.Stat(dir); !usage.Is(err) || statErr == nil {
		t.Errorf("got %v, and of the folder %v", err, statErr)
	}
}

func TestFewerSeedsAppliesWhereTheProblemFixesN(t *testing.T) {
	data := filepath.Join(t.TempDir(), "samples")
	if err := os.WriteFile(data, []byte("1 1:1 30:2\n-1 2:1\n"), 0o666); err != nil {
		t.Fatal(err)
	}
	const text = "problems = ['biweight']\nmethods = ['gd']\nmax-iters = 1\nseeds = 9\nfewer-seeds = [{ from = 30, seeds = 2 }, { from = 31, seeds = 1 }]"
	runText(t, t.TempDir(), text, bench.PlanOptions{Data: data}, bench.RunOptions{}, 2)
}

func TestFurtherSizesAreForCardsAlone(t *testing.T) {
	const text = escapeSuite + "methods = ['gd']\nn = 10\ngpu-n = [20, 30]\nbackends = ['cpu', 'cuda:all']"
	for want, o := range map[string]bench.PlanOptions{"cpu 10, cuda 10, cuda 20, cuda 30, ": {}, "cpu 40, cuda 40, ": {N: []int{40}}} {
		plan, err := planText(t, text, o)
		if err != nil {
			t.Fatal(err)
		}
		survey, err := plan.Survey(t.TempDir(), bench.RunOptions{})
		got := ""
		for _, c := range survey.Cells {
			got += fmt.Sprintf("%s %d, ", c.Backend, c.N)
		}
		if _, absent := cuda.Cards(); absent == nil {
			t.Skip("which sizes are left depends on the card")
		}
		if got != want || err != nil {
			t.Errorf("got %s%v; want %s", got, err, want)
		}
	}
}

func TestShardsOfDifferentBackendsDoNotWait(t *testing.T) {
	dir, shard := t.TempDir(), bench.RunOptions{Shard: 1, Shards: 2}
	plans := map[string]*bench.Plan{}
	ctx, giveUp := context.WithCancel(t.Context())
	defer giveUp()
	for _, backend := range []string{"cpu", "gonum"} {
		plans[backend], _ = planText(t, escapeSuite+"methods = ['gd']", bench.PlanOptions{Backends: []string{backend}, Notify: func(string) { giveUp() }})
	}
	outer, inner := shard, errors.New("it was never started")
	outer.Progress = func(p bench.Progress) {
		if p.Made == 0 && ctx.Err() == nil {
			_, inner = plans["gonum"].Run(ctx, dir, shard)
		}
	}
	if _, err := plans["cpu"].Run(t.Context(), dir, outer); err != nil || inner != nil {
		t.Errorf("got %v, and from the second shard %v", err, inner)
	}
}

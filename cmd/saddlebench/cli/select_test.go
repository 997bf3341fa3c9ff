package cli_test

import (
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"example.com/saddlebench/bench/record"
	"example.com/saddlebench/cmd/saddlebench/cli"
)

const labelled = `problems = ['quartic', { spec = 'spread', label = 'Spread out' }]
methods = ['gd:eta=0.1', 'pgd:eta=0.1,wait=5', { spec = 'pgd', label = 'tuned', options = { eta = [0.1, 0.2] } }, 'flaky']
n = 10
seeds = 2
tuning-seeds = 1
max-iters = 3`

func TestOnlyMakesWhatItSelects(t *testing.T) {
	inFolder(t, "s.toml", labelled)
	for flags, want := range map[string]string{
		"--only gd":                       "\n4 runs,",
		"--only pgd:eta=0.1,wait=5":       "\n4 runs,",
		"--only pgd":                      "\n12 runs,",
		"--only gd,flaky":                 "\n8 runs,",
		"--only gd --only tuned":          "\n12 runs,",
		"--only spread":                   "\n10 runs,",
		"--only tuned --only quartic":     "\n4 runs,",
		"--only gd,quartic --shard 2/2":   "\n1 run,",
		"--only gd --slurm --tasks 8%2":   "would get 4 tasks",
		"--only gd --redo flaky,untimed ": "\n4 runs,",
	} {
		expect(t, "run s.toml --dry-run "+flags, 0, want)
	}
	expect(t, "run s.toml --only tund", 2, `--only: unknown label "tund"; did you mean "tuned"?`)
	expect(t, "run s.toml --only gd", 0, "Made 4 runs", "lacks 16 runs")
	expect(t, "run s.toml", 0, "Made 16 runs")
}

func TestRedoReplacesWhatItSelects(t *testing.T) {
	inFolder(t, "s.toml", labelled)
	failures := func() (count int) {
		for _, e := range entries(t, "results/s") {
			if e.Status == record.Failed {
				count++
			}
		}
		return count
	}
	expect(t, "run s.toml", 0, "Made 20 runs")
	expect(t, "run s.toml --redo tuned", 0, "Made 8 runs")
	broken = true
	expect(t, "run s.toml --redo flaky --redo quartic", 0, "Made 2 runs")
	broken = false
	if got := failures(); got != 2 {
		t.Errorf("%d failures show, want the 2 newer records", got)
	}
	// What an interrupted redo leaves undone is missing, and not served from before.
	ctx, interrupt := context.WithCancel(t.Context())
	cli.Run(ctx, strings.Fields("run s.toml --redo flaky"), io.Discard, onWrite(interrupt))
	if got := failures(); got != 0 {
		t.Errorf("%d withdrawn records show", got)
	}
	expect(t, "run s.toml", 0, "Made 4 runs")
}

func TestRedoingUntimedRunsSideBySideIsPointedOut(t *testing.T) {
	inFolder(t, "s.toml", "problems = ['quartic']\nmethods = ['gd']\nn = [2, 3]")
	expect(t, "run s.toml --jobs 2 --redo untimed", 0, "leave out --jobs")
}

// onWrite is a writer that calls itself.
type onWrite func()

func (f onWrite) Write(p []byte) (int, error) {
	f()
	return len(p), nil
}

func TestDryRunEstimatesTheTime(t *testing.T) {
	inFolder(t, "s.toml", "problems = ['quartic']\nmethods = ['gd', 'flaky']\nn = [10, 1e3]")
	broken = true // a trial of the user's method would fail, and so have a time
	out := expect(t, "run s.toml --dry-run", 0, "the time of some is not known")
	broken = false
	if !regexp.MustCompile(`gd .* \d+ m?s\n.* flaky .* -\n`).MatchString(out) {
		t.Errorf("want a time for gd alone in:\n%s", out)
	}
	if _, err := os.Stat("results"); err == nil {
		t.Error("the trials were stored")
	}
	expect(t, "run s.toml --n 10", 0)
	if out := expect(t, "run s.toml --dry-run", 0, "they take very roughly"); strings.Contains(out, "not known") {
		t.Errorf("the stored runs gave no time:\n%s", out)
	}
}

func TestSlurmWarnsOfACardThatIsNotAskedFor(t *testing.T) {
	inFolder(t, "s.toml", "problems = ['quartic']\nmethods = ['flaky']")
	for flags, warns := range map[string]bool{
		"--backend cuda": true, "--backend cpu,cuda:all --sbatch=--gres=tmp:1": true,
		"--backend cpu": false, "--backend cuda --gpus 1": false, "--backend cuda --sbatch=--gpus-per-node=1": false,
	} {
		var said strings.Builder
		code := cli.Run(t.Context(), strings.Fields("run s.toml --slurm --dry-run "+flags), io.Discard, &said)
		if code != 0 || strings.Contains(said.String(), "add --gpus") != warns {
			t.Errorf("%s: exit code %d, and said %q", flags, code, &said)
		}
	}
}

func TestCompletionOffersProblemsThatAreFiles(t *testing.T) {
	inFolder(t, "qu.formula", "", "quiet/A.SIF", "", "quiet/b.sif", "", "quiet/notes.txt", "")
	for typed, want := range map[string]string{"qu.": "qu.formula\n:", "qui": "quiet/\n:", "quiet/": "quiet/A.SIF\nquiet/b.sif\n:"} {
		if got := expect(t, "__complete solve --problem "+typed, 0); !strings.HasPrefix(got, want) {
			t.Errorf("%s: got %q, want %q", typed, got, want)
		}
	}
	expect(t, "__complete solve --problem qu", 0, "quartic\t", "qu.formula\n")
}

func TestProblemsThatAreFilesAreKeyedByTheirContent(t *testing.T) {
	constant := func(value string) string {
		return "param c = 0\nvar x[i in 1:2] = 0\nminimize sum(x[i]^2 for i in 1:2) + c + " + value
	}
	inFolder(t, "p/s.toml", "problems = ['*/f.formula:c=10']\nmethods = ['gd']", "p/a/f.formula", constant("1"), "p/b/f.formula", constant("2"))
	check := func(line, made, want string) {
		t.Helper()
		expect(t, line+" --out out", 0, made)
		got := ""
		for _, e := range entries(t, "out") {
			got += fmt.Sprint(e.ProblemLabel, " ", e.Problem, " ", e.F, "; ")
		}
		if got != want {
			t.Errorf("%s: got %s, want %s", line, got, want)
		}
	}
	const both = "a/f.formula:c=10 f.formula 11; b/f.formula:c=10 f.formula %d; "
	check("run p/s.toml --only b/f.formula:c=10", "Made 1 run ", "b/f.formula:c=10 f.formula 12; ")
	check("run p/s.toml", "Made 1 run ", fmt.Sprintf(both, 12))
	if err := os.Rename("p", "moved"); err != nil {
		t.Fatal(err)
	}
	check("run moved/s.toml", "Made 0 runs", fmt.Sprintf(both, 12))
	write(t, "moved/b/f.formula", constant("3"))
	check("run moved/s.toml", "Made 1 run ", fmt.Sprintf(both, 13))
	check("run out/suite.toml --redo f.formula", "Made 2 runs", fmt.Sprintf(both, 13))
	expect(t, "__complete solve --problem moved/a/f.formula:c", 0, "moved/a/f.formula:c=")
}

func TestASuiteMaySkipWhatCannotBeLoaded(t *testing.T) {
	const good = "var x[i in 1:2] = 1\nminimize sum(%s[i]^2 for i in 1:2)"
	const suite = "description = 'See the manual.'\nproblems = [{ spec = '{data}/*.formula', skip-refused = %v }]\nmethods = ['gd', '%s']"
	inFolder(t, "s.toml", fmt.Sprintf(suite, true, "ncg"), "strict.toml", fmt.Sprintf(suite, false, "ncg"), "slip.toml", fmt.Sprintf(suite, true, "ngc"),
		"set/a.formula", fmt.Sprintf(good, "x"), "set/b.formula", fmt.Sprintf(good, "quux"), "set/c.formula", "\n"+fmt.Sprintf(good, "blorp"),
		"set/d.formula", "minimize (", "bad/d.formula", "minimize (")
	expect(t, "run s.toml", 2, "needs --data FOLDER. See the manual.")
	expect(t, "run strict.toml --data set", 2, "b.formula:2")
	expect(t, "run slip.toml --data set", 2, `did you mean "ncg"`)
	expect(t, "run s.toml --data bad", 2, "every problem of s.toml was refused, the first being d.formula: line ")
	said := []string{"Problems skipped: 3.", "2 like b.formula: line 2", "1 like d.formula", "for the causes in skipped.txt: 3"}
	expect(t, "run s.toml --data set --out out", 0, append(said, "Made 2 runs")...)
	list, _ := os.ReadFile("out/skipped.txt")
	if copies, _ := filepath.Glob("out/suite.files/*/*"); strings.Count(string(list), ".formula: line") != 3 || len(copies) != 1 {
		t.Errorf("kept the copies %v, and listed:\n%s", copies, list)
	}
	expect(t, "run out/suite.toml --out elsewhere", 0, append(said, "Made 2 runs")...)
}

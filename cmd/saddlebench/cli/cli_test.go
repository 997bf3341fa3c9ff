package cli_test

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/bench/record"
	"example.com/saddlebench/bench/store"
	"example.com/saddlebench/cmd/saddlebench/cli"
	"example.com/saddlebench/methods"
	"example.com/saddlebench/problems"
)

// broken makes the method "flaky" panic.
var broken bool

func init() {
	stay := func(*methods.Run) methods.Status { return methods.OwnRule }
	methods.Register(methods.Method{Name: "starter", Summary: "s", StartsProgram: true, Vectors: methods.Holds(1), Solve: stay})
	methods.Register(methods.Method{Name: "flaky", Summary: "f", Vectors: methods.Holds(1), Solve: func(r *methods.Run) methods.Status {
		if broken {
			panic("the machine broke")
		}
		return stay(r)
	}})
	// Its value everywhere is the number in its data file.
	problems.Register(problems.Problem{Name: "constant", Summary: "c", ReadsData: true, Load: func(r problems.Request) (*problems.Instance, error) {
		text, err := os.ReadFile(r.Data)
		value, _ := strconv.ParseFloat(string(text), 64)
		return &problems.Instance{N: 3, L: 1, Rho: 1, Files: []string{r.Data}, Bind: func(b *backends.Backend) (*problems.Objective, error) {
			return problems.OnHost(b, 3, func(_, g []float64) float64 { clear(g); return value }), nil
		}}, err
	}})
}

// expect runs a command line, and checks its exit code and that it says each of the texts.
func expect(t *testing.T, line string, code int, texts ...string) (stdout string) {
	t.Helper()
	var out, errOut strings.Builder
	if got := cli.Run(t.Context(), strings.Fields(line), &out, &errOut); got != code {
		t.Fatalf("%s: exit code %d, want %d:\n%s", line, got, code, &errOut)
	}
	if code == 2 && out.Len() > 0 {
		t.Errorf("%s: a refusal printed results:\n%s", line, &out)
	}
	for _, text := range texts {
		if !strings.Contains(out.String()+errOut.String(), text) {
			t.Errorf("%s: no %q in:\n%s%s", line, text, &out, &errOut)
		}
	}
	return out.String()
}

// inFolder moves the test to an empty folder, and writes these pairs of a name and a content.
func inFolder(t *testing.T, files ...string) {
	t.Chdir(t.TempDir())
	for i := 0; i < len(files); i += 2 {
		write(t, files[i], files[i+1])
	}
}

func write(t *testing.T, name, content string) {
	t.Helper()
	if err := os.MkdirAll(filepath.Dir(name), 0o777); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(name, []byte(content), 0o666); err != nil {
		t.Fatal(err)
	}
}

func entries(t *testing.T, dir string) []record.Entry {
	t.Helper()
	results, err := store.Read(dir)
	if err != nil {
		t.Fatal(err)
	}
	return results.Entries
}

func TestSlipsAreRefusedWithAHint(t *testing.T) {
	inFolder(t, "mine.toml", "problems = ['quartic']\nmethods = ['starter']", "other/f.formula", "var x")
	const solve = "solve --problem quartic --method gd "
	for line, want := range map[string]string{
		"rnu scaling --n 3":                        `did you mean "run"`,
		"completion bsh":                           `did you mean "bash"`,
		"run":                                      "too few arguments",
		"run scaling extra":                        `unexpected argument "extra"`,
		"run scalng":                               `did you mean "scaling"`,
		"run mine":                                 `did you mean "mine.toml"`,
		"run absent.toml":                          "absent.toml",
		"run mine.toml":                            "--allow-exec",
		"run mine.toml --dry-run":                  "--allow-exec",
		"run scaling --seed 3":                     "did you mean --seeds",
		"run scaling -seeds 3":                     "did you mean --seeds",
		"run scaling --seeds 0":                    "--seeds: want a whole number from 1",
		"run scaling --n 10,2.5":                   `--n: "2.5"`,
		"run scaling --n 1e13":                     "is free",
		"run scaling --out=":                       "--out: the value is empty",
		"run scaling --out other":                  "not a results folder",
		"run scaling --backend cdua":               `did you mean "cuda"`,
		"run scaling --shard 0/2":                  "want i/k",
		"run scaling --shard 3/2":                  "want i/k",
		"run scaling --redo faild":                 `did you mean "failed"`,
		"run scaling --partition p":                "needs --slurm",
		"run scaling --slurm --shard 1/2":          "--tasks",
		"run scaling --slurm --sbatch x.sh":        "not an option",
		"run scaling --slurm --backend auto":       "name one",
		"solve --problem quartic":                  "needs --problem and --method",
		"solve --problem quartic --method pdg":     `did you mean "pgd"`,
		"solve --problem quartic --method gd:et=1": `did you mean "eta"`,
		solve + "--eps 0":                          "above 0",
		solve + "--target nan":                     "not a finite number",
		solve + "--seed -1":                        "not a whole number",
		solve + "--save absent/x.npy":              "no folder absent",
		solve + "--start mine.toml":                "mine.toml",
		"report absent":                            "no results in absent",
		"report other other/.":                     "given twice",
		"report other --format txt":                `did you mean "text"`,
		"report other --plot-format pdf":           "needs --plots",
		"export other":                             "not a results folder",
		"compare a b --alpha 1":                    "below 0.5",
		"list pgd":                                 "list methods pgd",
		"run scaling --eps 1":                      "set eps in the suite's file",
		"run scaling --n 1,000,000":                "commas separate sizes",
		"run other/f.formula":                      "is a problem, not a suite",
		"list method":                              `did you mean "methods"`,
		"list methods pdg":                         `did you mean "pgd"`,
	} {
		expect(t, line, 2, want)
	}
	if left, _ := os.ReadDir("."); len(left) != 2 {
		t.Errorf("the refusals left %v", left)
	}
	expect(t, "run mine.toml --allow-exec", 0, "Made 1 run ")
}

func TestFromSuiteToReport(t *testing.T) {
	const suite = "name = '../a b'\nproblems = ['quartic']\nn = 10\nseeds = 8\ntarget = -5e-5\nmethods = [{ label = 'm', spec = 'pgd:eta=%v' }]"
	inFolder(t, "fast.toml", fmt.Sprintf(suite, 0.5), "slow.toml", fmt.Sprintf(suite, 0.1))
	expect(t, "run fast.toml --dry-run", 0, "8 runs, of which 8 missing")
	expect(t, "report results/a-b", 2, "no results")
	printed := expect(t, "run fast.toml", 0, "Made 8 runs")
	if page, _ := os.ReadFile("results/a-b/report.html"); !strings.Contains(string(page), "</html>") {
		t.Error("no HTML report was written")
	}
	if again := expect(t, "run fast.toml", 0, "Made 0 runs"); again != printed || expect(t, "report "+filepath.Join("results", "a-b"), 0) != printed {
		t.Error("one folder gave different reports")
	}
	expect(t, "report a-b", 2, "did you mean "+filepath.Join("results", "a-b"))
	expect(t, "run results/a-b", 2, "is a results folder, not a suite")
	if lines := strings.Count(expect(t, "export results/a-b --format jsonl", 0), "\n"); lines != 8 {
		t.Errorf("exported %d lines", lines)
	}
	if out := expect(t, "run slow.toml --out slow --shard 1/2", 0, "Other shards have 4 runs left"); out != "" {
		t.Errorf("a shard printed %s", out)
	}
	expect(t, "export slow", 0, "4 runs still to be made")
	expect(t, "run slow.toml --out slow --slurm --tasks 4 --dry-run", 0, "Slurm would get 2 tasks")
	expect(t, "run slow.toml --out slow --shard 2/2", 0, "report.html")
	expect(t, "report results/a-b slow --format tex --plots figures", 0, `\toprule`, "Plots written")
	expect(t, "compare results/a-b slow --measure calls", 1, "slow is worse")
	expect(t, "compare results/a-b slow --measure calls --threshold 900%", 0)
	expect(t, "compare slow results/a-b --measure calls", 0)
}

func TestAFailedRunIsAResultUntilRedone(t *testing.T) {
	inFolder(t, "s.toml", "problems = ['quartic']\nmethods = ['flaky', 'gd']")
	broken = true
	expect(t, "run s.toml", 0, "Made 2 runs", "the machine broke", "--redo failed")
	broken = false
	expect(t, "run s.toml", 0, "Made 0 runs", "Reused 2 runs")
	expect(t, "run s.toml --redo failed", 0, "Made 1 run ")
	if got := entries(t, "results/s"); len(got) != 2 || got[0].Status == record.Failed {
		t.Errorf("entries %+v", got)
	}
}

func TestResultsFollowTheDatasContent(t *testing.T) {
	inFolder(t, "sub/s.toml", "problems = ['constant', 'quartic']\nmethods = ['gd']\ndata = 'value'", "sub/value", "1", "copy", "1")
	run := func(flags, made string, f record.Float) {
		t.Helper()
		expect(t, "run sub/s.toml "+flags, 0, made)
		if got := entries(t, "results/s"); len(got) != 2 || got[0].F != f {
			t.Errorf("%s: entries %+v, want f = %v", flags, got, f)
		}
	}
	run("", "Made 2 runs", 1)
	write(t, "sub/value", "2")
	run("", "Made 1 run ", 2)
	run("--data copy", "Made 0 runs", 1)
	if err := os.RemoveAll("sub"); err != nil {
		t.Fatal(err)
	}
	expect(t, "report results/s", 0, "constant")
}

func TestSolveSavesAndResumesAPoint(t *testing.T) {
	inFolder(t)
	solve := func(flags string) (r record.Record) {
		if err := json.Unmarshal([]byte(expect(t, "solve --json --problem spread "+flags, 0)), &r); err != nil {
			t.Fatal(err)
		}
		return r
	}
	first := solve("--method pgd --n 1e2 --seed 18446744073709551615 --target -5e-5 --save x.npy")
	again := solve("--method gd --seed 18446744073709551615 --max-iters 0 --start x.npy")
	if first.Status != record.Target || first.Seed != 1<<64-1 || again.F != first.F || again.N != 100 || again.Iterations != 0 {
		t.Errorf("%+v, then %+v", first, again)
	}
	expect(t, "solve --problem quartic --method gd", 0, "verdict     saddle")
	expect(t, "solve --problem quartic --method gd --curvature=false", 0, "verdict     unknown")
}

func TestListAndCompletion(t *testing.T) {
	for line, want := range map[string]string{
		"list problems":                         "quartic",
		"list methods":                          "flaky",
		"list methods pgd":                      "radius",
		"list finders power":                    "source",
		"list backends":                         "gonum",
		"list suites scaling":                   "format = 1",
		"version":                               "saddlebench ",
		"--version":                             "saddlebench version src-",
		"completion zsh":                        "#compdef saddlebench",
		"__complete run sca":                    "scaling\t",
		"__complete list methods p":             "pgd\t",
		"__complete report x --format t":        "tex\n",
		"__complete solve --problem q":          "quartic\t",
		"__complete solve --method pgd:eta=1,w": "pgd:eta=1,wait=\t",
		"__complete solve --method gd:step=d":   "gd:step=doubling\n",
	} {
		expect(t, line, 0, want)
	}
}

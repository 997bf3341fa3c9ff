//go:build unix

package main

import (
	"crypto/sha256"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"example.com/saddlebench/bench/record"
	"example.com/saddlebench/bench/store"
	"example.com/saddlebench/methods"
)

// withMishap gives the command the method "mishap", which at n = 20 does as its option says.
const withMishap = "SADDLEBENCH_TEST_MISHAP"

func init() {
	if os.Getenv(withMishap) == "" {
		return
	}
	methods.Register(methods.Method{
		Name: "mishap", Summary: "m", Vectors: methods.Holds(1),
		Options: []methods.Option{{Name: "kind", Takes: "panic|kill|stop"}},
		Solve: func(r *methods.Run) methods.Status {
			switch kind := r.Text("kind", ""); {
			case r.X.Len() != 20:
			case kind == "panic":
				go panic("on another goroutine")
				select {}
			case kind == "kill":
				_ = syscall.Kill(os.Getpid(), syscall.SIGKILL)
			case kind == "stop":
				_ = exec.Command("sh", "-c", "kill -STOP $PPID; sleep 0.05; kill -CONT $PPID").Run()
				time.Sleep(20 * time.Millisecond)
				r.Value(r.X) // a call, at which the limit on seconds acts
			}
			return methods.OwnRule
		},
	})
}

// shell runs scripts in a folder of its own.
type shell struct {
	*testing.T
	dir string
}

func newShell(t *testing.T, files ...string) shell {
	s := shell{t, t.TempDir()}
	for i := 0; i < len(files); i += 2 {
		must(t, os.WriteFile(filepath.Join(s.dir, files[i]), []byte(files[i+1]), 0o777))
	}
	return s
}

// expect checks whether a script succeeds, and that it prints each of the texts.
func (s shell) expect(script string, succeeds bool, texts ...string) {
	s.Helper()
	cmd := exec.CommandContext(s.Context(), "sh", "-ec", script)
	cmd.Dir, cmd.Env = s.dir, append(os.Environ(), withMishap+"=1")
	out, err := cmd.CombinedOutput()
	if (err == nil) != succeeds {
		s.Fatalf("%s: %v:\n%s", script, err, out)
	}
	for _, text := range texts {
		if !strings.Contains(string(out), text) {
			s.Errorf("%s: no %q in:\n%s", script, text, out)
		}
	}
}

func (s shell) results(dir string) *record.Results {
	results, err := store.Read(filepath.Join(s.dir, dir))
	must(s.T, err)
	return results
}

func mishapSuite(kind string) string {
	return fmt.Sprintf("problems = ['quartic']\nmethods = ['mishap:kind=%s', 'gd']\nn = [10, 20, 30]", kind)
}

func TestARunThatKillsTheProcessFailsOnItsSecondDeath(t *testing.T) {
	t.Parallel()
	for kind, flags := range map[string]string{"panic": "", "kill": "--jobs 2"} {
		s, run := newShell(t, "s.toml", mishapSuite(kind)), "saddlebench run s.toml --out out "+flags
		culprit := "during mishap:kind=" + kind + " on quartic, n=20, seed 1."
		s.expect(run, false)
		s.expect(run, false, culprit)
		if missing := s.results("out").Missing; missing > 2 || flags == "" && missing != 1 {
			t.Errorf("%s: the second command left %d runs", kind, missing)
		}
		s.expect(run, true, culprit+" It is stored as failed")
		results := s.results("out")
		for _, e := range results.Entries {
			if (e.Status == record.Failed) != (e.Method == "mishap" && e.N == 20) || results.Missing > 0 {
				t.Errorf("%s: %d missing, and %+v", kind, results.Missing, e.Record)
			}
		}
		if flags == "" {
			s.expect(run+" --redo failed", false)
			s.expect(run, false, "tried once more")
		}
	}
}

func TestASuspendedRunIsUntimed(t *testing.T) {
	t.Parallel()
	s := newShell(t, "s.toml", mishapSuite("stop"))
	s.expect("saddlebench run s.toml --out out", true, "The seconds of 1 run will reach no table")
	for _, e := range s.results("out").Entries {
		if strings.Contains(e.Untimed, "suspended") != (e.Method == "mishap" && e.N == 20) || e.PeakBytes == 0 {
			t.Errorf("%+v", e.Record)
		}
	}
}

func TestARunWhoseSecondsRanOutInASuspensionIsNotReused(t *testing.T) {
	t.Parallel()
	s := newShell(t, "s.toml", "problems = ['quartic']\nmethods = ['mishap:kind=stop']\nn = 20\nmax-seconds = 0.04")
	s.expect("saddlebench run s.toml --out out", true, "Made 1 run ")
	if e := s.results("out").Entries[0]; e.Status != record.Budget || !strings.Contains(fmt.Sprint(e.Notes), "makes it again") {
		t.Errorf("%+v", e.Record)
	}
	s.expect("saddlebench run s.toml --out out --dry-run", true, "of which 1 missing")
}

func TestPipedDataAreKeyedByTheirContent(t *testing.T) {
	t.Parallel()
	const a, b = "1 1:0.5 2:1\n-1 1:2 2:-1\n", "1 1:0.5 2:3\n-1 1:2 2:-1\n"
	s := newShell(t, "s.toml", "problems = ['biweight']\nmethods = ['gd']\nseeds = 3\nmax-iters = 2", "a", a, "b", b)
	const run = "saddlebench run s.toml --out out --jobs 2 --data "
	for _, step := range []struct{ script, made, content string }{
		{"cat a | " + run + "/dev/stdin", "Made 3 runs", a},
		{"mkfifo fifo; cat b >fifo & " + run + "fifo", "Made 3 runs", b},
		{run + "a", "Made 0 runs", a},
	} {
		s.expect(step.script, true, step.made)
		if got, want := s.results("out").Entries[0].DataSHA256, fmt.Sprintf("%x", sha256.Sum256([]byte(step.content))); got != want {
			t.Errorf("%s: checksum %s, want %s", step.script, got, want)
		}
	}
	s.expect("echo 1 x:y | "+run+"/dev/stdin", false, "/dev/stdin:1")
	s.expect("cat a | PATH=${PATH%%:*} "+run+"/dev/stdin --slurm", false, "other machines cannot read")
}

func TestAnExternalSolverIsKeyedByItsFiles(t *testing.T) {
	t.Parallel()
	const suite = "problems = ['quartic']\nmethods = ['gd', 'external:command=sh solver.sh --settings=settings']"
	s := newShell(t, "s.toml", suite, "solver.sh", "[ ! -e edit ] || echo '# more' >>solver.sh\n", "settings", "1", "other", "")
	const run = "saddlebench run s.toml --out out --allow-exec"
	s.expect(run, true, "Made 2 runs")
	s.expect("touch solver.sh; echo 1 >other; "+run, true, "Made 0 runs")
	s.expect("echo 2 >settings; "+run+" --any-code", true, "Made 1 run ", "Reused 1 run")
	if entries := s.results("out").Entries; len(entries) != 2 {
		t.Errorf("the run from before the edit still shows: %+v", entries)
	}
	// The solver is edited while it runs, and then put back.
	s.expect("cp solver.sh kept; touch edit; "+run+" --redo external", true, "changed while the suite was running")
	s.expect("cp kept solver.sh; rm edit; "+run, true, "Made 1 run ")
	s.expect(run, true, "Made 0 runs")
}

func TestEditingOnesOwnMethodSparesTheBaselines(t *testing.T) {
	t.Parallel()
	s := newShell(t, "s.toml", "problems = ['quartic']\nmethods = ['mishap', 'gd', 'pgd']\nn = 10")
	s.expect("saddlebench run s.toml --out out", true, "Made 3 runs")
	// Another build is any other executable, and the records tell which one made them.
	s.expect(`for f in out/runs/*.jsonl; do sed 's/"program":"/&0/' "$f" >edited; mv edited "$f"; done`, true)
	s.expect("saddlebench run s.toml --out out --any-code", true, "Made 0 runs")
	s.expect("saddlebench run s.toml --out out", true, "Made 1 run ", "Reused 2 runs")
}

func TestReadOnlyPlaces(t *testing.T) {
	t.Parallel()
	s := newShell(t, "s.toml", "problems = ['quartic']\nmethods = ['gd']")
	s.expect("saddlebench run s.toml --out out; rm out/report.html; chmod -R a-w out", true)
	defer s.expect("chmod -R u+w out", true)
	command := "saddlebench"
	if os.Getuid() == 0 {
		command = "setpriv --bounding-set -dac_override saddlebench"
		if exec.Command("sh", "-c", command+" version").Run() != nil {
			t.Skip("root may write anywhere, and setpriv cannot take that away")
		}
	}
	s.expect(command+" run s.toml --out out", true, "Made 0 runs", "read-only", "quartic")
	s.expect(command+" run s.toml --out out --seeds 3", false, "permission denied; runs still to be made there: 2")
	s.expect(command+" solve --problem quartic --method mishap:kind=kill --n 20 --save out/x.npy", false, "cannot save out/x.npy: permission denied")
}

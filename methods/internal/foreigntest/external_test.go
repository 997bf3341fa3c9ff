//go:build unix

package foreigntest

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"

	"example.com/saddlebench/bench"
	"example.com/saddlebench/bench/record"
	"example.com/saddlebench/internal/usage"
)

// TestChildSolver is no test: the tests below start this binary as a solver, and that runs here.
// It is gradient descent, written from docs/protocol.md alone.
func TestChildSolver(t *testing.T) {
	file, err := os.OpenFile(os.Getenv("SADDLEBENCH_MEMORY"), os.O_RDWR, 0)
	if err != nil {
		t.Skip("runs only as a child process")
	}
	n, _ := strconv.Atoi(os.Getenv("SADDLEBENCH_N"))
	eps, _ := strconv.ParseFloat(os.Getenv("SADDLEBENCH_EPS"), 64)
	data, err := unix.Mmap(int(file.Fd()), 0, 8*(8+2*n), unix.PROT_READ|unix.PROT_WRITE, unix.MAP_SHARED)
	if err != nil {
		t.Fatal(err)
	}
	shared := unsafe.Slice((*float64)(unsafe.Pointer(&data[0])), 8+2*n)
	x, g, replies := shared[8:8+n], shared[8+n:], bufio.NewScanner(os.Stdin)
	ask := func(request string) {
		if fmt.Println(request); !replies.Scan() {
			unix.Exit(0)
		}
	}
	if os.Getenv("SADDLEBENCH_OPTIONS") == "batch=4,eta=0.015625" {
		for ask("ready 2"); ; ask("iterate") {
			ask("gradient 4")
			for i := range x {
				x[i] -= g[i] / 64
			}
		}
	}
	ask("ready 1")
	for ask("gradient"); shared[1] > eps; ask("gradient") {
		for i := range x {
			x[i] -= g[i] / 64
		}
		ask("iterate")
	}
	ask("done")
}

func TestExternalSolverIsCountedLikeABuiltInOne(t *testing.T) {
	var solver bench.Solver
	defer solver.Close()
	for _, limits := range []record.Limits{{}, {Target: new(120.0)}, {MaxIters: new(int64(7))}, {MaxCalls: 9}} {
		solve := func(method string) string {
			result, err := solver.Solve(t.Context(), bench.Task{Problem: "engval1:perturb=1", N: 100, Method: method, Limits: limits, KeepPoint: true})
			r := result.Record
			return fmt.Sprint(err, r.Status, r.Message, r.Verdict, r.Iterations, r.GradEvals, r.FuncEvals, result.Point)
		}
		// A step of 1/64 rounds alike with and without a fused multiply-add.
		got, want := solve(fmt.Sprintf("external:command='%s' -test.run=^TestChildSolver$", os.Args[0])), solve("gd:eta=1/64")
		if got != want || !strings.HasPrefix(got, "<nil>") {
			t.Errorf("with %+v:\n got %.200s\nwant %.200s", limits, got, want)
		}
	}
}

func TestExternalSolverDrawsTheBatchesOfABuiltInOne(t *testing.T) {
	var solver bench.Solver
	defer solver.Close()
	for _, problem := range []string{"biweight:rows=200", "engval1:noise=0.5"} {
		solve := func(method string) string {
			result, err := solver.Solve(t.Context(), bench.Task{Problem: problem, N: 13, Method: method, Limits: record.Limits{MaxIters: new(int64(9))}, KeepPoint: true})
			return fmt.Sprint(err, result.Record.Status, result.Record.GradEvals, result.Record.Samples, result.Point)
		}
		got := solve(fmt.Sprintf("external:command='%s' -test.run=^TestChildSolver$,eta=1/64,batch=4", os.Args[0]))
		if want := solve("sgd:eta=1/64,batch=4,large-batch=100"); got != want || !strings.HasPrefix(got, "<nil>budget9 36") {
			t.Errorf("on %s:\n got %.200s\nwant %.200s", problem, got, want)
		}
	}
}

func TestExternalSolverOfVersion2(t *testing.T) {
	t.Parallel()
	const script = `ask 'ready 2 beta=0.9,eta=7'; ask hessian; ask 'constant l'; ask 'constant rho'; ask "note given $SADDLEBENCH_OPTIONS"; echo done`
	r, err := runScript(t.Context(), t, script, ",eta=1/4", record.Limits{})
	if err != nil || r.Status != record.OwnRule || r.HessEvals != 1 || r.Calls() != 1 || !slices.Contains(r.Notes, "given eta=0.25") {
		t.Errorf("got %v, %s (%s) after %+v with the notes %q", err, r.Status, r.Message, r.Cost, r.Notes)
	}
	if used := r.MethodResolved; used["beta"] != "0.9" || used["eta"] != "0.25" || used["l"] == "" || used["rho"] == "" {
		t.Errorf("the record has the options %v", used)
	}
}

// runScript runs a shell script as the solver, and checks that it leaves nothing behind, though
// it starts a process of its own that holds a pipe open.
func runScript(ctx context.Context, t *testing.T, script, options string, limits record.Limits) (record.Record, error) {
	t.Helper()
	folder := t.TempDir()
	path, held := filepath.Join(folder, "solver.sh"), filepath.Join(folder, "held")
	const prologue = `exec 3>"$1"; echo "$SADDLEBENCH_MEMORY" >&3; sleep 1000 >/dev/null & ask() { echo "$1"; read -r _ || exit; }; `
	if err := errors.Join(os.WriteFile(path, []byte(prologue+script), 0o600), unix.Mkfifo(held, 0o600)); err != nil {
		t.Fatal(err)
	}
	released := make(chan []byte, 1)
	go func() {
		text, _ := os.ReadFile(held) // ends when the last process that holds it has gone
		released <- text
	}()
	var solver bench.Solver
	defer solver.Close()
	result, err := solver.Solve(ctx, bench.Task{Problem: "engval1", N: 10, Limits: limits, Method: fmt.Sprintf("external:command=sh '%s' '%s'%s", path, held, options)})
	select {
	case text := <-released:
		if _, err := os.Stat(strings.TrimSpace(string(text))); len(text) < 2 || !os.IsNotExist(err) {
			t.Errorf("the shared file %q is left behind", text)
		}
	case <-time.After(20 * time.Second):
		t.Error("a process is left behind")
	}
	return result.Record, err
}

func TestExternalSolverFailsOnlyItsOwnRun(t *testing.T) {
	const impatient = ",patience=1"
	for name, c := range map[string]struct{ script, options, want string }{
		"dies at once":        {"echo no module named scipy >&2; exit 3", "", "exit status 3) before it sent \"done\"; its standard error ends:\nno module named scipy"},
		"is killed":           {"ask 'ready 1'; ask value; kill -9 $$", "", "signal: killed"},
		"leaves early":        {"ask 'ready 1'", "", "exit status 0"},
		"closes its output":   {"ask 'ready 1'; exec >&-; wait", "", "closed its output"},
		"never starts":        {"wait", impatient, "patience"},
		"hangs":               {"ask 'ready 1'; ask gradient; wait", impatient, "patience"},
		"never evaluates":     {"ask 'ready 1'; while :; do ask iterate; done", impatient, "patience"},
		"never listens":       {"ask 'ready 1'; yes value", impatient, "patience"},
		"is of a later age":   {"ask 'ready 3'", "", `began with "ready 3"`},
		"has no options":      {"ask 'ready 1'", ",eta=1", "was given the option eta"},
		"asks beyond its age": {"ask 'ready 1'; ask hessian", "", "not a request of version 1"},
		"wants no samples":    {"ask 'ready 2'; ask 'gradient 0'", "", `printed "gradient 0"`},
		"has a bad key":       {"ask 'ready 2'; ask 'value 3 -1'", "", `printed "value 3 -1"`},
		"says why it failed":  {`printf '%s\n' 'failed in C:\\new\nline 2'`, "", "in C:\\new\nline 2"},
		"talks nonsense":      {"ask 'ready 1'; ask 'step 1: f = 3'", "", `printed "step 1: f = 3"`},
		"never ends a line":   {"cat /dev/zero", "", "more than 4096 bytes"},
		"floods its errors":   {"yes | head -n 1000000 >&2; exit 1", "", "y\ny"},
		"invents a vector":    {"ask 'ready 2'; ask 'with 1: value'", "", `there is no vector "1"`},
		"invents a rule":      {"ask 'ready 2'; ask 'apply 0 0'", "", `there is no rule "0"`},
		"misspells a rule":    {"ask 'ready 2'; ask 'rule vectors x; x = y'", "", "rule:2:6"},
		"lacks a scalar":      {"ask 'ready 2'; ask new; ask 'rule vectors x; scalars c; x = c'; ask 'apply 0 1'", "", "takes 1 vectors and 1 scalars"},
		"spoils its iterate":  {"ask 'ready 2'; ask new; ask 'with 1: iterate'; ask 'put 0'; ask 'put 1'", "", "vector 1 is the last iterate"},
		"overwrites its x":    {"ask 'ready 2'; ask new; ask 'with 1 1: gradient'", "", "must be two vectors"},
		"truncates the file":  {`: >"$SADDLEBENCH_MEMORY"; ask 'ready 1'; ask gradient`, "", "shortened the shared file"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r, err := runScript(t.Context(), t, c.script, c.options, record.Limits{})
			if err != nil || r.Status != record.Failed || !strings.Contains(r.Message, c.want) || len(r.Message) > 1200 {
				t.Errorf("got %v, %s, %q; want a failure with %q", err, r.Status, r.Message, c.want)
			}
		})
	}
}

func TestExternalSolverEndings(t *testing.T) {
	t.Parallel()
	for script, want := range map[string]string{
		"ask 'ready 1'; echo done":                                      "own-rule  not-stationary 0 map[]",
		`printf 'ready 1\r\nevent restart\r\nvalue\r\ndone\r\n'`:        "own-rule  not-stationary 1 map[restart:1]",
		"ask 'ready 1'; ask gradient; echo stalled the line search did": "stalled the line search did not-stationary 1 map[]",
	} {
		r, err := runScript(t.Context(), t, script, "", record.Limits{})
		if got := fmt.Sprintf("%s %s %s %d %v", r.Status, r.Message, r.Verdict, r.Calls(), r.Events); err != nil || got != want {
			t.Errorf("%s: got %q and %v, want %q", script, got, err, want)
		}
	}
}

func TestExternalStartUpIsOffTheClock(t *testing.T) {
	t.Parallel()
	r, err := runScript(t.Context(), t, "sleep 2; ask 'ready 1'; ask value; echo done; sleep 1", "", record.Limits{MaxSeconds: 1})
	if err != nil || r.Status != record.OwnRule || r.Seconds >= 1 {
		t.Errorf("got %v, %s after %v s", err, r.Status, r.Seconds)
	}
}

func TestLimitsReachASilentExternalSolver(t *testing.T) {
	t.Parallel()
	const patient = ",patience=1e6"
	if r, err := runScript(t.Context(), t, "ask 'ready 1'; wait", patient, record.Limits{MaxSeconds: 0.05}); err != nil || r.Status != record.Budget {
		t.Errorf("got %v and %s, want the limit on seconds", err, r.Status)
	}
	for _, script := range []string{"wait", "ask 'ready 1'; wait"} {
		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		if _, err := runScript(ctx, t, script, patient, record.Limits{}); !errors.Is(err, context.DeadlineExceeded) {
			t.Errorf("%s: got %v, want the context's error", script, err)
		}
		cancel()
	}
}

func TestExternalCommandIsCheckedBeforeAnyRun(t *testing.T) {
	var solver bench.Solver
	defer solver.Close()
	for spec, want := range map[string]string{
		"external": "command is required", "external:command=sh 'open": "not closed", "external:command=no-such-solver x": exec.ErrNotFound.Error(),
	} {
		if _, err := solver.Check(bench.Task{Problem: "quartic", Method: spec}); !usage.Is(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", spec, err, want)
		}
	}
}

// FuzzExternalProtocol plays any bytes as a solver's output. The run must end with the calls of
// the requests before the first bad line, and fail unless it came to an ending.
func FuzzExternalProtocol(f *testing.F) {
	for _, seed := range []string{"", "value\ngradient\niterate\ndone", "event restart\r\nstalled \xff\n", "event \ndone\n", "value \n", "\x00\n\n", "stalled"} {
		f.Add(seed)
	}
	var solver bench.Solver
	defer solver.Close()
	f.Fuzz(func(t *testing.T, output string) {
		if len(output) > 4000 {
			t.Skip("the limit on a line has a test of its own")
		}
		path := filepath.Join(t.TempDir(), "output")
		if err := os.WriteFile(path, []byte("ready 1\n"+output), 0o600); err != nil {
			t.Fatal(err)
		}
		want, calls := record.Failed, int64(0)
		for line := range strings.Lines(output) {
			line = strings.TrimSuffix(strings.TrimSuffix(line, "\n"), "\r")
			if line == "value" || line == "gradient" {
				calls++
			} else if !slices.Contains([]string{"iterate", "event restart", "event perturbation", "event curvature-step"}, line) {
				if line == "done" {
					want = record.OwnRule
				} else if strings.HasPrefix(line+" ", "stalled ") {
					want = record.Stalled
				}
				break
			}
		}
		result, err := solver.Solve(t.Context(), bench.Task{Problem: "engval1", N: 3, Method: "external:command=cat '" + path + "'", SkipCurvature: true})
		if r := result.Record; err != nil || r.Status != want || r.Calls() != calls || strings.HasPrefix(r.Message, "panic") {
			t.Errorf("got %v, %s (%s) after %d calls; want %s after %d", err, r.Status, r.Message, r.Calls(), want, calls)
		}
	})
}

// descentOnBackend is the spec of gradient descent whose vectors never leave the backend.
func descentOnBackend(t *testing.T) string {
	const script = `ask() { echo "$1"; read -r _ || exit; }
		ask 'ready 2'; ask new; ask new; ask 'rule vectors x, g, next; scalars eta; next = x - eta*g'
		step() { ask "with $1 2: gradient"; ask "apply 0 $1 2 $2 0.015625"; ask "with $2: iterate"; }
		while :; do step 0 1; step 1 0; done`
	path := filepath.Join(t.TempDir(), "solver.sh")
	if err := os.WriteFile(path, []byte(script), 0o600); err != nil {
		t.Fatal(err)
	}
	return fmt.Sprintf("external:command=sh '%s'", path)
}

func TestExternalSolverKeepsItsVectorsOnTheBackend(t *testing.T) {
	var solver bench.Solver
	defer solver.Close()
	for _, limits := range []record.Limits{{Target: new(120.0)}, {MaxIters: new(int64(7))}, {MaxCalls: 10}} {
		solve := func(method string) string {
			result, err := solver.Solve(t.Context(), bench.Task{Problem: "engval1:perturb=1", N: 100, Method: method, Limits: limits, KeepPoint: true})
			r := result.Record
			return fmt.Sprint(err, r.Status, r.Message, r.Iterations, r.GradEvals, r.FuncEvals, result.Point)
		}
		if got, want := solve(descentOnBackend(t)), solve("gd:eta=1/64"); got != want || !strings.HasPrefix(got, "<nil>") {
			t.Errorf("with %+v:\n got %.200s\nwant %.200s", limits, got, want)
		}
	}
}

func TestExternalSolverOnAGPU(t *testing.T) {
	var solver bench.Solver
	defer solver.Close()
	for _, method := range []string{fmt.Sprintf("external:command='%s' -test.run=^TestChildSolver$", os.Args[0]), descentOnBackend(t)} {
		task := bench.Task{Problem: "engval1:perturb=1", Method: method, N: 33, Backend: "cuda", Limits: record.Limits{MaxCalls: 9}, KeepPoint: true}
		if _, err := solver.Provenance(task); err != nil {
			t.Skip(err)
		}
		got, err := solver.Solve(t.Context(), task)
		task.Backend = "cpu"
		want, _ := solver.Solve(t.Context(), task)
		if err != nil || got.Record.Iterations != 9 || !slices.Equal(got.Point, want.Point) {
			t.Errorf("got %v and %+v, want %+v", err, got, want)
		}
	}
}

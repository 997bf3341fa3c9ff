//go:build unix

package main

import (
	"bytes"
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"strings"
	"syscall"
	"testing"
	"time"

	"example.com/saddlebench/bench/record"
	"example.com/saddlebench/bench/store"
)

var (
	kills     = flag.Int("kills", 8, "how many times TestFaultKill kills a running suite")
	smallDisk = flag.String("small-disk", "", "an empty file system of 2 MiB, for TestFaultFullDisk to fill")
)

const faultSuite = `problems = ["quartic"]
methods = ["pagd", { spec = "pgd", options = { eta = [0.25, 0.5] } }]
n = [10, 100]
seeds = 50
target = -5e-5
trace-points = 4
`

// trial is a suite file with the records that an undisturbed run of it gives.
type trial struct {
	*testing.T
	suite string
	want  []record.Entry
}

// undisturbed keeps the records of the first trial for the others.
var undisturbed []record.Entry

func newTrial(t *testing.T) trial {
	x := trial{T: t, suite: filepath.Join(t.TempDir(), "faults.toml")}
	must(t, os.WriteFile(x.suite, []byte(faultSuite), 0o666))
	if undisturbed == nil {
		dir := t.TempDir()
		x.finish(x.start(dir), 0)
		undisturbed = x.entries(dir)
	}
	x.want = undisturbed
	if len(x.want) != 2*(2*50+2*3) {
		t.Fatalf("an undisturbed run left %d records", len(x.want))
	}
	return x
}

func (x trial) start(dir string, flags ...string) *exec.Cmd {
	return x.launch(exec.Command("saddlebench", append([]string{"run", x.suite, "--out", dir}, flags...)...))
}

func (x trial) launch(cmd *exec.Cmd) *exec.Cmd {
	cmd.Stderr = new(strings.Builder)
	must(x.T, cmd.Start())
	x.Cleanup(func() { _ = cmd.Process.Kill() })
	return cmd
}

// finish waits for the command to exit with this code, and returns what it said.
func (x trial) finish(cmd *exec.Cmd, code int) string {
	x.Helper()
	_ = cmd.Wait()
	said := cmd.Stderr.(*strings.Builder).String()
	if cmd.ProcessState.ExitCode() != code {
		x.Fatalf("%v, want exit code %d:\n%s", cmd.ProcessState, code, said)
	}
	return said
}

// entries reads a folder without its timings.
func (x trial) entries(dir string) []record.Entry {
	results, err := store.Read(dir)
	must(x.T, err)
	for _, e := range results.Entries {
		e.Seconds, e.Untimed, e.Provenance, e.PeakBytes = 0, "", "", 0
		for _, f := range []*record.Float{&e.LambdaMin, &e.Minimum} {
			if !f.Finite() {
				*f = 0 // NaN equals nothing
			}
		}
		if e.Trace == nil {
			continue
		}
		for i := range e.Trace.Points {
			e.Trace.Points[i].Seconds = 0
		}
		for i := range e.Trace.Events {
			e.Trace.Events[i].Seconds = 0
		}
	}
	return results.Entries
}

// lines returns the complete lines of a folder's record files.
func (x trial) lines(dir string) map[string]bool {
	paths, _ := filepath.Glob(filepath.Join(dir, "runs", "*.jsonl"))
	lines := map[string]bool{}
	for _, path := range paths {
		text, err := os.ReadFile(path)
		must(x.T, err)
		for line := range bytes.Lines(text[:bytes.LastIndexByte(text, '\n')+1]) {
			lines[filepath.Base(path)+string(line)] = true
		}
	}
	return lines
}

// awaitLines waits until the folder has more than so many records.
func (x trial) awaitLines(dir string, count int) {
	for deadline := time.Now().Add(time.Minute); len(x.lines(dir)) <= count; time.Sleep(time.Millisecond) {
		if time.Now().After(deadline) {
			x.Fatalf("no record came after the first %d", count)
		}
	}
}

// resume completes the folder, and holds it against the undisturbed run.
func (x trial) resume(dir string) {
	x.Helper()
	before := x.lines(dir)
	x.finish(x.start(dir), 0)
	after := x.lines(dir)
	if maps.Copy(before, after); len(before) != len(after) || len(after) != len(x.want) {
		x.Errorf("%d records are stored and %d ever were, want %d", len(after), len(before), len(x.want))
	}
	if !reflect.DeepEqual(x.entries(dir), x.want) {
		x.Error("the records differ from those of an undisturbed run")
	}
}

func TestFaultKill(t *testing.T) {
	x, random := newTrial(t), rand.New(rand.NewPCG(1, 2))
	dir, amidRuns, startUp := t.TempDir(), 0, 20*time.Millisecond
	for killed := 0; killed < *kills; {
		// Two kills may chance upon one run, which would then be stored as failed.
		flights, _ := filepath.Glob(filepath.Join(dir, "locks", "*.flight"))
		for _, flight := range flights {
			must(t, os.Remove(flight))
		}
		before := x.lines(dir)
		began, cmd := time.Now(), x.start(dir)
		// A quarter of the kills aim at the start, where the folder and the plan are written.
		if killed%4 == 0 {
			time.Sleep(time.Duration(random.Int64N(int64(startUp))))
		} else {
			x.awaitLines(dir, len(before))
			startUp = time.Since(began)
			time.Sleep(time.Duration(random.Int64N(int64(5 * time.Millisecond))))
		}
		_ = cmd.Process.Kill()
		if cmd.Wait() != nil {
			x.finish(cmd, -1)
			killed++
		}
		after := x.lines(dir)
		if len(after) > len(before) && len(after) < len(x.want) {
			amidRuns++
		}
		if maps.Copy(before, after); len(before) != len(after) {
			t.Fatalf("kill %d lost a record", killed)
		}
		if len(after) >= len(x.want) {
			x.resume(dir)
			dir = t.TempDir()
		}
	}
	x.resume(dir)
	if t.Logf("%d kills, %d of them between a process's first record and the suite's last", *kills, amidRuns); amidRuns == 0 {
		t.Error("no kill tested anything")
	}
}

// TestFaultSignals stops a run that would never end. Every run before it must be stored by then.
func TestFaultSignals(t *testing.T) {
	x := newTrial(t)
	endless := x
	endless.suite = filepath.Join(t.TempDir(), "endless.toml")
	must(t, os.WriteFile(endless.suite, []byte(faultSuite+`
		[[experiment]]
		name = "quick"
		[[experiment]]
		name = "endless"
		methods = ["pgd:eta=1e-12,wait=1e15"]
		n = 1000
		max-calls = 1e15`), 0o666))
	const quick = 2 * (50 + 2*3) // a grid's reported runs come last
	for signal, code := range map[syscall.Signal]int{syscall.SIGINT: 130, syscall.SIGTERM: 130, syscall.SIGKILL: -1} {
		dir := t.TempDir()
		cmd := endless.start(dir)
		x.awaitLines(dir, quick-1)
		must(t, cmd.Process.Signal(signal))
		if said := x.finish(cmd, code); code > 0 && !strings.Contains(said, fmt.Sprintf("Stored %d of", quick)) {
			t.Errorf("%v: the command said:\n%s", signal, said)
		}
		x.resume(dir)
	}
}

func TestFaultTwoProcesses(t *testing.T) {
	x := newTrial(t)
	for _, flags := range [][2][]string{{nil, nil}, {{"--shard=1/2"}, {"--shard=2/2"}}, {{"--jobs=3"}, {"--shard=1/3"}}} {
		dir := filepath.Join(t.TempDir(), "new")
		first, second := x.start(dir, flags[0]...), x.start(dir, flags[1]...)
		x.finish(first, 0)
		x.finish(second, 0)
		if stored := len(x.lines(dir)); stored != len(x.want) || !reflect.DeepEqual(x.entries(dir), x.want) {
			t.Errorf("%v: the %d records differ from those of an undisturbed run", flags, stored)
		}
	}
}

func TestFaultFileTooLarge(t *testing.T) {
	x, dir := newTrial(t), t.TempDir()
	// The limits, in blocks, stop the marker, the plan and the records in turn.
	for _, blocks := range []string{"0", "2", "64"} {
		said := x.finish(x.launch(exec.Command("sh", "-c", `ulimit -f "$0"; exec saddlebench run "$1" --out "$2"`, blocks, x.suite, dir)), 1)
		if !strings.Contains(said, "file too large") {
			t.Errorf("the cause is not named in:\n%s", said)
		}
	}
	if len(x.lines(dir)) == 0 {
		t.Error("no limit fell among the records")
	}
	x.resume(dir)
}

func TestFaultFullDisk(t *testing.T) {
	if *smallDisk == "" {
		t.Skip("needs -small-disk, which ci/faults provides")
	}
	x, dir, ballast := newTrial(t), filepath.Join(*smallDisk, "results"), filepath.Join(*smallDisk, "ballast")
	const size = 2 << 20
	for _, free := range []int{0, 8 << 10, 64 << 10, 128 << 10} {
		_ = os.WriteFile(ballast, make([]byte, size-free), 0o666)
		if said := x.finish(x.start(dir), 1); !strings.Contains(said, "no space left") {
			t.Errorf("the cause is not named in:\n%s", said)
		}
	}
	if len(x.lines(dir)) == 0 {
		t.Error("the disk never filled among the records")
	}
	must(t, os.Remove(ballast))
	x.resume(dir)
}

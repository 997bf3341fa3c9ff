//go:build unix

package slurm

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"example.com/saddlebench/internal/usage"
)

// standIns makes these shell scripts the only commands on the PATH. ci/slurm tries the real ones.
func standIns(t *testing.T, scripts map[string]string) string {
	dir := t.TempDir()
	for name, body := range scripts {
		if err := os.WriteFile(filepath.Join(dir, name), []byte("#!/bin/sh\n"+body), 0o755); err != nil {
			t.Fatal(err)
		}
	}
	t.Setenv("PATH", dir)
	return dir
}

func TestSubmitSkipsTheQueuedAndKeepsTextAsText(t *testing.T) {
	bin := standIns(t, map[string]string{
		"squeue":  `printf '2 RUNNING\n9 PENDING\n3 CANCELLED\n4 TIMEOUT\n'`,
		"sbatch":  `printf '%s\n' "$@" >"$PATH/arguments"; echo '41;cluster'`,
		"program": `printf '%s\n' "$@"`,
	})
	args := []string{"it's", `"$(echo no)"`, "`echo no`; echo no", "*", "", "#SBATCH --hold"}
	job := Job{
		Dir: filepath.Join(t.TempDir(), "50%a 'b'"), Program: filepath.Join(bin, "program"), Args: args,
		Shards: 9, Missing: []int{7, 1, 2, 3, 4, 5}, Options: []string{"--partition=a b"},
	}
	s, err := Submit(t.Context(), job)
	if got := fmt.Sprintf("%s %v %v %v", s.ID, s.Submitted, s.Queued, err); got != "41 [1 3 4 5 7] [2] <nil>" {
		t.Fatal(got)
	}
	given, _ := os.ReadFile(filepath.Join(bin, "arguments"))
	for _, want := range []string{"--partition=a b\n", "--array=1,3-5,7\n", "50%%a 'b'/%A_%a.log\n"} {
		if !strings.Contains(string(given), want) {
			t.Errorf("sbatch got no %q in:\n%s", want, given)
		}
	}
	task := exec.Command("/bin/sh", filepath.Join(job.Dir, s.Name+".sh"))
	task.Env = []string{"SLURM_ARRAY_TASK_ID=3"}
	if out, err := task.Output(); err != nil || string(out) != strings.Join(args, "\n")+"\n--shard\n3/9\n" {
		t.Errorf("the task ran with %q, %v", out, err)
	}

	job.Missing = []int{2}
	if s, err := Submit(t.Context(), job); s.ID != "" || err != nil {
		t.Errorf("with everything queued: %+v, %v", s, err)
	}
	job.Args = []string{"a\n#PBS -h"}
	if _, err := Submit(t.Context(), job); !usage.Is(err) {
		t.Errorf("a line break gave %v", err)
	}
}

func TestSubmitKeepsAnArraysLimitAndNamesWhatItSetsAside(t *testing.T) {
	bin := standIns(t, map[string]string{"squeue": "", "sbatch": `echo "$@" >"$PATH/arguments"; echo 7`})
	for given, want := range map[string]struct{ array, warning string }{
		"--array=%4":            {"1-3%4", ""},
		"-a%2":                  {"1-3%2", ""},
		"--array 1-32%4":        {"1-3%4", "only the limit %4"},
		"--arr=1-9":             {"1-3", "--arr=1-9 is set aside"},
		"--output=mine.log":     {"1-3", "--output=mine.log is set aside"},
		"-Jmine":                {"1-3", "-Jmine is set aside"},
		"--account=a --open=x%": {"1-3", ""},
	} {
		job := Job{Dir: t.TempDir(), Program: filepath.Join(bin, "squeue"), Shards: 3, Missing: []int{1, 2, 3}, Options: strings.Fields(given)}
		s, err := Submit(t.Context(), job)
		passed, _ := os.ReadFile(filepath.Join(bin, "arguments"))
		warned := strings.Join(s.Warnings, "")
		if err != nil || !strings.Contains(string(passed), " --array="+want.array+" ") || !strings.Contains(warned, want.warning) || (warned == "") != (want.warning == "") {
			t.Errorf("%s: sbatch got %s, with the warnings %q and %v", given, passed, s.Warnings, err)
		}
		if isOthers := strings.HasPrefix(given, "--account"); strings.HasPrefix(string(passed), given) != isOthers {
			t.Errorf("%s: sbatch got %s", given, passed)
		}
	}
}

func TestSubmitCountsRequeuedTasksAsQueued(t *testing.T) {
	// Like squeue, this shows a task only if its state is asked for.
	bin := standIns(t, map[string]string{"sbatch": "echo 7", "squeue": `task=0
		for state in REQUEUE_HOLD SPECIAL_EXIT REQUEUED STOPPED FAILED; do
			task=$((task + 1))
			case "$*" in *--states=all* | *$state*) echo "$task $state" ;; esac
		done`})
	s, err := Submit(t.Context(), Job{Dir: t.TempDir(), Program: filepath.Join(bin, "squeue"), Shards: 6, Missing: []int{1, 2, 3, 4, 5, 6}})
	if got := fmt.Sprint(s.Submitted, s.Queued, err); got != "[5 6] [1 2 3 4] <nil>" || !strings.Contains(fmt.Sprint(s.Warnings), "holds the tasks 1-2.") {
		t.Errorf("got %s, with %q", got, s.Warnings)
	}
}

func TestSubmitPassesOnSlurmsComplaint(t *testing.T) {
	bin := standIns(t, map[string]string{"squeue": "", "sbatch": "echo invalid partition >&2; exit 1"})
	job := Job{Dir: t.TempDir(), Program: filepath.Join(bin, "squeue"), Shards: 1, Missing: []int{1}}
	if _, err := Submit(t.Context(), job); err == nil || !strings.Contains(err.Error(), "invalid partition") {
		t.Errorf("got %v", err)
	}
	standIns(t, nil)
	if _, err := Submit(t.Context(), job); !usage.Is(err) {
		t.Errorf("without sbatch: %v", err)
	}
}

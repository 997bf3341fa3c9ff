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
		"squeue":  `printf '2\n9\n'`,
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

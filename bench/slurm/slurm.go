// Package slurm submits the shards of a command as a Slurm job array.
package slurm

import (
	"bytes"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"example.com/saddlebench/internal/atomicfile"
	"example.com/saddlebench/internal/usage"
)

// Job is a command that does one part of its work when given "--shard i/k".
type Job struct {
	// Dir receives the batch script, the logs and a copy of the program, so that rebuilding
	// changes nothing in the queue. The nodes must see it under the same path.
	Dir string
	// Program is the path of the executable. It runs with Args in the present working directory.
	Program string
	Args    []string
	// Shards is k, and Missing lists the shards that still have work, counting from 1.
	Shards  int
	Missing []int
	// Options are further arguments of sbatch, such as "--partition=gpu". Submit chooses the job's
	// name, its log and its tasks itself; of an --array it keeps the limit, as in "--array=%4".
	Options []string
}

// Submission is what Submit did.
type Submission struct {
	// ID is Slurm's number of the array, and is empty if nothing had to be submitted.
	ID string
	// Name is the job's name, which every submission of the same work shares.
	Name string
	// Submitted and Queued divide the missing shards: the latter were pending or running already.
	Submitted, Queued []int
	// Warnings tell of options that were set aside, and of queued tasks that will not start by themselves.
	Warnings []string
}

// Submit queues those of the job's missing shards that are not in the queue already.
func Submit(ctx context.Context, job Job) (Submission, error) {
	if _, err := exec.LookPath("sbatch"); err != nil {
		return Submission{}, usage.Errorf("sbatch is not on the PATH; submit from a cluster's login node, or use --shard with another scheduler")
	}
	dir, err := filepath.Abs(job.Dir)
	if err != nil {
		return Submission{}, err
	}
	// A backslash turns off Slurm's patterns in the log's name, and is dropped from it.
	if strings.Contains(dir, `\`) {
		return Submission{}, usage.Errorf("Slurm cannot write logs under %q, which has a backslash", dir)
	}
	script, err := job.stage(dir)
	if err != nil {
		return Submission{}, err
	}
	s := Submission{Name: "saddlebench-" + digest(script)}
	scriptPath := filepath.Join(dir, s.Name+".sh")
	if err := atomicfile.Write(scriptPath, script); err != nil {
		return s, err
	}
	options, limit, warnings := sift(job.Options)
	states, err := queuedShards(ctx, s.Name)
	s.Warnings = warnings
	if err != nil {
		return s, err
	}
	var held []int
	for _, shard := range slices.Sorted(slices.Values(job.Missing)) {
		state, queued := states[shard]
		if !queued {
			s.Submitted = append(s.Submitted, shard)
			continue
		}
		s.Queued = append(s.Queued, shard)
		if slices.Contains(heldStates, state) {
			held = append(held, shard)
		}
	}
	if held != nil {
		s.Warnings = append(s.Warnings, fmt.Sprintf("Slurm holds the tasks %s. Free them with scontrol release, or scancel them and submit again.", ranges(held)))
	}
	if len(s.Submitted) == 0 {
		return s, nil
	}
	// User text goes to sbatch as arguments, never as #SBATCH lines.
	out, err := output(ctx, "sbatch", append(options,
		"--parsable", "--job-name="+s.Name, "--array="+ranges(s.Submitted)+limit,
		"--output="+filepath.Join(strings.ReplaceAll(dir, "%", "%%"), "%A_%a.log"), scriptPath)...)
	s.ID, _, _ = strings.Cut(strings.TrimSpace(out), ";")
	return s, err
}

// stage copies the program into dir, and returns the batch script that runs the copy.
func (job Job) stage(dir string) ([]byte, error) {
	program, err := os.ReadFile(job.Program)
	if err != nil {
		return nil, err
	}
	workDir, err := os.Getwd()
	if err != nil {
		return nil, err
	}
	staged := filepath.Join(dir, "program-"+digest(program))
	words := append([]string{workDir, staged}, job.Args...)
	for i, word := range words {
		// sbatch reads directives from a script's lines without regard to quotes.
		if strings.ContainsAny(word, "\r\n") {
			return nil, usage.Errorf("%q has a line break, which a batch script cannot hold", word)
		}
		words[i] = "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
	}
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return nil, err
	}
	if err := atomicfile.Write(staged, program); err != nil {
		return nil, err
	}
	script := fmt.Appendf(nil, "#!/bin/sh\ncd %s || exit 1\nexec %s --shard \"$SLURM_ARRAY_TASK_ID/%d\"\n",
		words[0], strings.Join(words[1:], " "), job.Shards)
	return script, os.Chmod(staged, 0o755)
}

// ownOption matches the options that Submit sets, also as short as sbatch lets them be written.
var ownOption = regexp.MustCompile(`^(?:(--ar(?:r|ra|ray)?(?:=|$)|-a)|--job(?:-|-n|-na|-nam|-name)?(?:=|$)|--ou(?:t|tp|tpu|tput)?(?:=|$)|-J|-o)\s*(.*)`)

// sift takes the options that Submit sets out of the user's, and returns an array's limit as "%4".
func sift(given []string) (options []string, limit string, warnings []string) {
	if _, most, found := strings.Cut(os.Getenv("SBATCH_ARRAY_INX"), "%"); found {
		limit = "%" + most
	}
	for i := 0; i < len(given); i++ {
		option := given[i]
		parts := ownOption.FindStringSubmatch(option)
		if parts == nil {
			options = append(options, option)
			continue
		}
		value := parts[2]
		if value == "" && i+1 < len(given) && !strings.HasPrefix(given[i+1], "-") {
			i++
			value = given[i]
		}
		tasks, most, limited := strings.Cut(value, "%")
		switch {
		case parts[1] == "" || !limited:
			warnings = append(warnings, option+" is set aside: saddlebench chooses the job's name, its logs and its tasks itself.")
			continue
		case tasks != "":
			warnings = append(warnings, fmt.Sprintf("Of %s only the limit %%%s is kept: saddlebench chooses the tasks itself.", option, most))
		}
		limit = "%" + most
	}
	return options, limit, warnings
}

// Slurm has many states for a task that will still do work, and adds more. So the others are named.
var (
	endedStates = strings.Fields("BOOT_FAIL CANCELLED COMPLETED COMPLETING DEADLINE FAILED NODE_FAIL OUT_OF_MEMORY PREEMPTED REVOKED STAGE_OUT TIMEOUT")
	heldStates  = strings.Fields("REQUEUE_HOLD RESV_DEL_HOLD SPECIAL_EXIT")
)

// queuedShards returns the state of each task of the named job that will still do work.
func queuedShards(ctx context.Context, name string) (map[int]string, error) {
	out, err := output(ctx, "squeue", "--noheader", "--all", "--array", "--name="+name, "--states=all", "--format=%K %T")
	states := map[int]string{}
	for line := range strings.Lines(out) {
		task, state, _ := strings.Cut(strings.TrimSpace(line), " ")
		if shard, err := strconv.Atoi(task); err == nil && !slices.Contains(endedStates, state) {
			states[shard] = state
		}
	}
	return states, err
}

func output(ctx context.Context, program string, args ...string) (string, error) {
	out, err := exec.CommandContext(ctx, program, args...).Output()
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		return "", fmt.Errorf("%s failed (%w): %s", program, err, bytes.TrimSpace(exit.Stderr))
	}
	return string(out), err
}

// ranges writes ascending numbers as in "1-3,7".
func ranges(numbers []int) string {
	var parts []string
	for first, last := 0, 0; first < len(numbers); first = last + 1 {
		last = first
		for last+1 < len(numbers) && numbers[last+1] == numbers[last]+1 {
			last++
		}
		part := strconv.Itoa(numbers[first])
		if last > first {
			part += "-" + strconv.Itoa(numbers[last])
		}
		parts = append(parts, part)
	}
	return strings.Join(parts, ",")
}

func digest(content []byte) string { return fmt.Sprintf("%.6x", sha256.Sum256(content)) }

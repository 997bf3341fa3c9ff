package cli

import (
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"example.com/saddlebench/bench"
	"example.com/saddlebench/bench/slurm"
	"example.com/saddlebench/internal/atomicfile"
	"example.com/saddlebench/internal/usage"
)

// defaultTasks stays below the limits that clusters commonly set on a user's queued jobs.
const defaultTasks = 32

// slurmRequest is the part of a runRequest that concerns Slurm.
type slurmRequest struct {
	wanted                bool
	tasks                 int
	partition, time, gpus string
	sbatch                []string
	// frozenSuite holds the suite's text as it was submitted, for a task of the array.
	frozenSuite string
}

func (s *slurmRequest) addFlags(cmd *cobra.Command) {
	s.tasks = defaultTasks
	flags := cmd.Flags()
	flags.BoolVar(&s.wanted, "slurm", false, "submit the missing runs as a Slurm job array")
	addFlag(cmd, "tasks", &s.tasks, count[int], fmt.Sprintf("with --slurm: split the runs into `COUNT` tasks (default %d)", defaultTasks))
	addFlag(cmd, "partition", &s.partition, word, "with --slurm: the partition's `NAME`")
	addFlag(cmd, "time", &s.time, word, "with --slurm: each task's time `LIMIT`, such as 2:00:00")
	addFlag(cmd, "gpus", &s.gpus, word, "with --slurm: each task's GPUs, as `[TYPE:]COUNT`")
	flags.StringArrayVar(&s.sbatch, "sbatch", nil, "with --slurm: one more `OPTION` for sbatch, as in --sbatch=--mem=16G")
	flags.StringVar(&s.frozenSuite, "frozen-suite", "", "")
	cmd.Flag("frozen-suite").Hidden = true
}

func (s *slurmRequest) check(cmd *cobra.Command) error {
	for _, name := range []string{"tasks", "partition", "time", "gpus", "sbatch"} {
		if cmd.Flag(name).Changed && !s.wanted {
			return usage.Errorf("--%s needs --slurm", name)
		}
	}
	if s.wanted && cmd.Flag("shard").Changed {
		return usage.Errorf("--slurm makes its own shards; use --tasks in place of --shard")
	}
	for _, o := range s.sbatch {
		// sbatch would take anything else for the name of the script.
		if !strings.HasPrefix(o, "-") {
			return usage.Errorf("--sbatch: %q is not an option; write it as in --sbatch=--mem=16G", o)
		}
	}
	return nil
}

func (s *slurmRequest) loadSuite(source string) (*bench.Suite, error) {
	if s.frozenSuite == "" {
		return bench.LoadSuite(source)
	}
	text, err := os.ReadFile(s.frozenSuite)
	if err != nil {
		return nil, err
	}
	return bench.ParseSuite(source, text)
}

// options returns the arguments for sbatch. The user's own come last, and so win.
func (s *slurmRequest) options(cores int) []string {
	options := []string{"--cpus-per-task=" + strconv.Itoa(cores)}
	for _, o := range [][2]string{{"--partition=", s.partition}, {"--time=", s.time}, {"--gres=gpu:", s.gpus}} {
		if o[1] != "" {
			options = append(options, o[0]+o[1])
		}
	}
	return append(options, s.sbatch...)
}

// submit is --slurm.
func (r *runRequest) submit(cmd *cobra.Command, display *display, suite *bench.Suite, plan *bench.Plan) error {
	r.run.Shards = r.slurm.tasks
	survey, err := plan.Survey(r.out, r.run)
	if err != nil {
		return err
	}
	if err := plan.Prepare(cmd.Context(), r.out, r.run); err != nil {
		return err
	}
	if survey.Missing == 0 {
		display.say(fmt.Sprintf("Nothing to submit: %s holds all %s.", r.out, runs(survey.Runs)))
		r.run.Shards = 0
		return r.publish(cmd, display)
	}
	job := slurm.Job{
		Dir: filepath.Join(r.out, "slurm"), Shards: r.run.Shards, Missing: survey.MissingShards,
		Options: r.slurm.options(max(survey.Threads, 1) * max(r.run.Jobs, 1)),
	}
	if job.Program, err = os.Executable(); err != nil {
		return err
	}
	frozen := filepath.Join(job.Dir, fmt.Sprintf("suite-%.6x.toml", sha256.Sum256([]byte(suite.Text()))))
	if err := os.MkdirAll(job.Dir, 0o777); err != nil {
		return err
	}
	if err := atomicfile.Write(frozen, []byte(suite.Text())); err != nil {
		return err
	}
	job.Args = append(plan.Arguments(r.out), "--frozen-suite", frozen)
	for _, name := range []string{"jobs", "any-code"} {
		if flag := cmd.Flag(name); flag.Changed {
			job.Args = append(job.Args, "--"+name+"="+flag.Value.String())
		}
	}
	for _, kind := range r.redo {
		job.Args = append(job.Args, "--redo", kind)
	}
	s, err := slurm.Submit(cmd.Context(), job)
	if err != nil {
		return err
	}
	outcome := "Submitted nothing"
	if s.ID != "" {
		outcome = fmt.Sprintf("Submitted job %s with %d of %d tasks", s.ID, len(s.Submitted), job.Shards)
	}
	_, err = fmt.Fprintf(cmd.OutOrStdout(), "%s; %d are in the queue already. Missing: %d of %s.\n"+
		"Watch with: squeue --name %s\nLogs go to %s. The same command again submits what is missing, or reports.\n",
		outcome, len(s.Queued), survey.Missing, runs(survey.Runs), s.Name, job.Dir)
	return err
}

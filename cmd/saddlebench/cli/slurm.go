package cli

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"example.com/saddlebench/bench"
	"example.com/saddlebench/bench/slurm"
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
	// atOnce is the most tasks that may run at one time, or zero.
	atOnce int
}

// addFlags also declares the hidden flag by which a task gets the suite as it was submitted.
func (s *slurmRequest) addFlags(cmd *cobra.Command, frozen *string) {
	s.tasks = defaultTasks
	flags := cmd.Flags()
	flags.BoolVar(&s.wanted, "slurm", false, "submit the missing runs as a Slurm job array")
	addFlag(cmd, "tasks", &s.tasks, s.parseTasks, fmt.Sprintf("with --slurm: split the runs into `COUNT` tasks; 32%%4 runs 4 at a time (default %d)", defaultTasks))
	addFlag(cmd, "partition", &s.partition, word, "with --slurm: the partition's `NAME`")
	addFlag(cmd, "time", &s.time, word, "with --slurm: each task's time `LIMIT`, such as 2:00:00")
	addFlag(cmd, "gpus", &s.gpus, word, "with --slurm: each task's GPUs, as `[TYPE:]COUNT`")
	flags.StringArrayVar(&s.sbatch, "sbatch", nil, "with --slurm: one more `OPTION` for sbatch, as in --sbatch=--mem=16G")
	flags.StringVar(frozen, "frozen-suite", "", "")
	cmd.Flag("frozen-suite").Hidden = true
}

func (s *slurmRequest) parseTasks(text string) (tasks int, err error) {
	text, limit, limited := strings.Cut(text, "%")
	if limited {
		s.atOnce, err = count[int](limit)
	}
	tasks, errTasks := count[int](text)
	return tasks, cmp.Or(errTasks, err)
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

func (r *runRequest) loadSuite(source string) (*bench.Suite, error) {
	if r.plan.Frozen == "" {
		return bench.LoadSuite(source)
	}
	text, err := os.ReadFile(r.plan.Frozen)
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
	if s.atOnce > 0 {
		options = append(options, "--array=%"+strconv.Itoa(s.atOnce))
	}
	return append(options, s.sbatch...)
}

// asksForGPU matches the options of sbatch that request one, and the variables that stand for them.
var asksForGPU = regexp.MustCompile(`^(--gpus|-G|SBATCH_GPUS\w*=.|(--gres|--tres-per-task|SBATCH_GRES|SBATCH_TRES_PER_TASK)=.*(gpu|mps|shard))`)

// warnOfNoGPU tells if the tasks need a card and ask for none. Some clusters hand one out unasked.
func (s *slurmRequest) warnOfNoGPU(display *display, survey bench.Survey) {
	needsCard := func(c bench.CellSurvey) bool { return c.Missing > 0 && strings.HasPrefix(c.Backend, "cuda") }
	if slices.ContainsFunc(survey.Cells, needsCard) && !slices.ContainsFunc(append(s.options(1), os.Environ()...), asksForGPU.MatchString) {
		display.say("Warning: the runs need a GPU, and the job asks Slurm for none. On most clusters its tasks will fail; add --gpus 1.")
	}
}

// submit is --slurm.
func (r *runRequest) submit(cmd *cobra.Command, display *display, plan *bench.Plan) error {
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
		return r.publish(cmd, display, false)
	}
	r.slurm.warnOfNoGPU(display, survey)
	job := slurm.Job{
		Dir: filepath.Join(r.out, "slurm"), Shards: r.run.Shards, Missing: survey.MissingShards,
		Options: r.slurm.options(max(survey.Threads, 1) * max(r.run.Jobs, 1)),
	}
	if job.Program, err = os.Executable(); err != nil {
		return err
	}
	if r.plan.Frozen, err = plan.Freeze(job.Dir); err != nil {
		return err
	}
	job.Args = r.arguments(cmd, plan)
	if r.run.RedoUntimed { // Prepare has seen to the other kinds
		job.Args = append(job.Args, "--redo", "untimed")
	}
	s, err := slurm.Submit(cmd.Context(), job)
	for _, warning := range s.Warnings {
		display.say("Warning: " + warning)
	}
	if err != nil {
		return err
	}
	outcome := "Submitted nothing"
	if s.ID != "" {
		outcome = fmt.Sprintf("Submitted job %s with %d of %d tasks", s.ID, len(s.Submitted), job.Shards)
	}
	_, err = fmt.Fprintf(cmd.OutOrStdout(), "%s; %d are in the queue already. Missing: %d of %s.\n"+
		"Watch with: squeue --name %s\nLogs go to %s. %s again submits what is missing, or reports.\n",
		outcome, len(s.Queued), survey.Missing, runs(survey.Runs), s.Name, job.Dir, r.sameCommand())
	return err
}

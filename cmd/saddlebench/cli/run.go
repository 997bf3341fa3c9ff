package cli

import (
	"cmp"
	"errors"
	"fmt"
	"path/filepath"
	"strings"
	"unicode"

	"github.com/spf13/cobra"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/bench"
	"example.com/saddlebench/internal/textio"
)

// runRequest is what the flags of "run" ask for.
type runRequest struct {
	plan   bench.PlanOptions
	run    bench.RunOptions
	out    string
	dryRun bool
	detail bool
	slurm  slurmRequest
}

func runCommand() *cobra.Command {
	var r runRequest
	cmd := &cobra.Command{
		Use:   "run SUITE",
		Short: "Run a built-in suite or a TOML file, and report on it",
		Long: `Run a suite: each of its methods on each of its problems, at each size and seed. SUITE is a TOML
file, or a name from "saddlebench list suites".

Each run is stored in the results folder as it ends, so you can interrupt at any time: the same
command again makes only the runs that are missing. The report goes to standard output, and with
its plots to report.html in the results folder.`,
		Example: `  saddlebench run scaling
  saddlebench run scaling --n 1e6,1e7 --seeds 3 --backend cpu,cuda
  saddlebench run completion --data ml-100k/u.data
  saddlebench run mine.toml --dry-run
  saddlebench run mine.toml --any-code --redo my-method
  saddlebench run mine.toml --slurm --partition gpu --gpus 1 --time 2:00:00 --backend cuda`,
		Args:              arguments(1, 1),
		ValidArgsFunction: completeSuites,
		RunE:              func(cmd *cobra.Command, args []string) error { return r.execute(cmd, args[0]) },
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	addPath(cmd, "out", &r.out, "the results folder `DIR` (default results/SUITE)")
	addList(cmd, "n", &r.plan.N, size, "a `LIST` of sizes in place of the suite's, such as 1e3,1e6")
	addFlag(cmd, "seeds", &r.plan.Seeds, count[int], "use the seeds from 1 to `COUNT` at every size")
	addList(cmd, "backend", &r.plan.Backends, word, "a `LIST` of backends in place of the suite's; cuda:all uses every card", append(backends.Names(), "cuda:all")...)
	addFlag(cmd, "threads", &r.plan.Threads, count[int], "give the backend `T` threads (default every core)")
	addPath(cmd, "data", &r.plan.Data, "the `PATH` of the problems' data, or of a folder of problems")
	flags.BoolVar(&r.dryRun, "dry-run", false, "check the suite, list what is missing and estimate its time, but write nothing")
	flags.BoolVar(&r.plan.AllowExec, "allow-exec", false, "let the suite start other programs, such as an external solver")
	addFlag(cmd, "only", &r.run.Only, r.parseOnly, "make only the runs of the method, problem or experiment with this `LABEL`")
	addFlag(cmd, "redo", &r.run.Redo, r.parseRedo, "make stored runs again: failed, untimed, or all with this `LABEL`", "failed", "untimed")
	flags.BoolVar(&r.run.AnyCode, "any-code", false, "reuse stored runs that another version of the code made")
	addFlag(cmd, "jobs", &r.run.Jobs, count[int], "make `COUNT` runs at once, which gives counts but no timings")
	addFlag(cmd, "shard", &r.run.Shard, r.parseShard, "make only part `i/k` of the runs, for i from 1 to k")
	flags.BoolVar(&r.detail, "detail", false, "print every table, with intervals, and the provenance")
	r.slurm.addFlags(cmd, &r.plan.Frozen)
	return cmd
}

func (r *runRequest) parseOnly(text string) ([]string, error) {
	label, err := word(text)
	return append(r.run.Only, label), err
}

// parseRedo takes the keywords out of a list, and leaves the commas of the rest, which a label may hold.
func (r *runRequest) parseRedo(text string) ([]string, error) {
	var rest []string
	for item := range strings.SplitSeq(text, ",") {
		switch strings.TrimSpace(item) {
		case "failed":
			r.run.RedoFailed = true
		case "untimed":
			r.run.RedoUntimed = true
		default:
			rest = append(rest, item)
		}
	}
	if rest == nil {
		return r.run.Redo, nil
	}
	labels, err := word(strings.Join(rest, ","))
	return append(r.run.Redo, labels), err
}

func (r *runRequest) parseShard(text string) (int, error) {
	above, below, _ := strings.Cut(text, "/")
	shard, errAbove := count[int](above)
	shards, errBelow := count[int](below)
	if errAbove != nil || errBelow != nil || shard > shards || strings.Contains(below, "/") {
		return 0, errors.New("want i/k with i from 1 to k, such as 2/8")
	}
	r.run.Shards = shards
	return shard, nil
}

func (r *runRequest) execute(cmd *cobra.Command, source string) error {
	if err := r.slurm.check(cmd); err != nil {
		return err
	}
	suite, err := r.loadSuite(source)
	if err != nil {
		return err
	}
	r.out = cmp.Or(r.out, defaultFolder(suite.Name()))
	display := newDisplay(cmd.ErrOrStderr())
	r.run.Progress, r.plan.Notify = display.show, display.say
	plan, err := suite.Plan(cmd.Context(), r.plan)
	if err != nil {
		return err
	}
	defer plan.Close()
	switch {
	case r.dryRun:
		return r.preview(cmd, display, plan)
	case r.slurm.wanted:
		return r.submit(cmd, display, plan)
	}
	done, err := plan.Run(cmd.Context(), r.out, r.run)
	display.clear()
	if err == nil {
		display.say(summary(done))
		return r.publish(cmd, display, done.Made > 0)
	}
	needsRestart := errors.Is(err, bench.ErrNeedsRestart)
	// A pipe cannot be read again, and other programs may be serving this very process.
	if needsRestart && ownsProcess && !r.plan.AllowExec && !textio.IsPipe(source) && !textio.IsPipe(r.plan.Data) {
		display.say(fmt.Sprintf("%v.\nStored %d of %s. Going on in a new process.", err, done.Made, runs(done.Total)))
		textio.DropCopies()
		err = errors.Join(err, replaceProcess(r.arguments(cmd, plan)))
	}
	if needsRestart || cmd.Context().Err() != nil && done.Total > 0 {
		display.say(fmt.Sprintf("Stored %d of %s in %s. %s resumes.", done.Made, runs(done.Total), r.out, r.sameCommand()))
	}
	return err
}

// sameCommand speaks of the command that goes on where this one has stopped.
func (r *runRequest) sameCommand() string {
	if len(r.run.Redo) > 0 || r.run.RedoFailed {
		return "The same command without --redo"
	}
	return "The same command"
}

// arguments returns those with which another process goes on with this one's work.
func (r *runRequest) arguments(cmd *cobra.Command, plan *bench.Plan) []string {
	args := plan.Arguments(r.out)
	for _, name := range []string{"jobs", "any-code", "shard", "detail"} {
		if flag := cmd.Flag(name); flag.Changed {
			args = append(args, "--"+name+"="+flag.Value.String())
		}
	}
	for _, label := range r.run.Only {
		args = append(args, "--only="+label)
	}
	if r.plan.Frozen != "" {
		args = append(args, "--frozen-suite", r.plan.Frozen)
	}
	return args
}

func summary(done bench.Progress) string {
	text := fmt.Sprintf("Made %s in %s.", runs(done.Made), duration(done.Elapsed))
	if done.Reused > 0 {
		text += fmt.Sprintf(" Reused %s.", runs(done.Reused))
	}
	if done.Untimed > 0 {
		text += fmt.Sprintf(" The seconds of %s will reach no table.", runs(done.Untimed))
	}
	return text
}

// defaultFolder returns where a suite's results go. Its name becomes one harmless element of the path.
func defaultFolder(name string) string {
	name = strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) || r == '.' || r == '_' {
			return r
		}
		return '-'
	}, name)
	return filepath.Join("results", cmp.Or(strings.Trim(name, ".-"), "suite"))
}

func runs(count int) string {
	if count == 1 {
		return "1 run"
	}
	return fmt.Sprint(count, " runs")
}

package cli

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"unicode"

	"github.com/spf13/cobra"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/bench"
	"example.com/saddlebench/bench/record"
	"example.com/saddlebench/bench/report"
	"example.com/saddlebench/bench/store"
	"example.com/saddlebench/internal/atomicfile"
)

// runRequest is what the flags of "run" ask for.
type runRequest struct {
	plan   bench.PlanOptions
	run    bench.RunOptions
	out    string
	redo   []string
	dryRun bool
	slurm  slurmRequest
}

func runCommand() *cobra.Command {
	var r runRequest
	cmd := &cobra.Command{
		Use:   "run SUITE",
		Short: "Run a built-in suite or a TOML file, and report on it",
		Long: `Run a built-in suite or a TOML file. Each run is stored as it ends, and the same command again
makes only those that are missing. The report goes to standard output, and as report.html into
the results folder.`,
		Example: `  saddlebench run scaling
  saddlebench run scaling --n 1e6,1e7 --seeds 3 --backend cpu,cuda
  saddlebench run completion --data ml-100k/u.data
  saddlebench run mine.toml --dry-run
  saddlebench run mine.toml --slurm --partition gpu --gpus 1 --time 2:00:00 --backend cuda`,
		Args:              arguments(1, 1),
		ValidArgsFunction: completeSuites,
		RunE:              func(cmd *cobra.Command, args []string) error { return r.execute(cmd, args[0]) },
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	addPath(cmd, "out", &r.out, "the results folder `DIR` (default results/SUITE)")
	addList(cmd, "n", &r.plan.N, count[int], "a `LIST` of sizes in place of the suite's, such as 1e3,1e6")
	addFlag(cmd, "seeds", &r.plan.Seeds, count[int], "use the seeds from 1 to `COUNT` at every size")
	addList(cmd, "backend", &r.plan.Backends, word, "a `LIST` of backends in place of the suite's", backends.Names()...)
	addFlag(cmd, "threads", &r.plan.Threads, count[int], "give the backend `T` threads (default every core)")
	addPath(cmd, "data", &r.plan.Data, "the `PATH` of the problems' data")
	flags.BoolVar(&r.dryRun, "dry-run", false, "check the suite and list what is missing, but run and write nothing")
	flags.BoolVar(&r.plan.AllowExec, "allow-exec", false, "let the suite start other programs")
	addList(cmd, "redo", &r.redo, oneOf("failed", "untimed"), "make stored runs again; a `LIST` of failed, untimed", "failed", "untimed")
	flags.BoolVar(&r.run.AnyCode, "any-code", false, "keep the stored runs of other code versions; reports say so")
	addFlag(cmd, "jobs", &r.run.Jobs, count[int], "make `COUNT` runs side by side; their seconds are not reported")
	addFlag(cmd, "shard", &r.run.Shard, r.parseShard, "make only part `i/k` of the runs, for i from 1 to k")
	r.slurm.addFlags(cmd)
	return cmd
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
	suite, err := r.slurm.loadSuite(source)
	if err != nil {
		return err
	}
	r.out = cmp.Or(r.out, filepath.Join("results", folderName(suite.Name())))
	r.run.RedoFailed, r.run.RedoUntimed = slices.Contains(r.redo, "failed"), slices.Contains(r.redo, "untimed")
	display := newDisplay(cmd.ErrOrStderr())
	r.run.Progress, r.plan.Notify = display.show, display.say
	plan, err := suite.Plan(cmd.Context(), r.plan)
	if err != nil {
		return err
	}
	defer plan.Close()
	switch {
	case r.dryRun:
		return r.preview(cmd, plan)
	case r.slurm.wanted:
		return r.submit(cmd, display, suite, plan)
	}
	done, err := plan.Run(cmd.Context(), r.out, r.run)
	display.clear()
	if err != nil {
		if cmd.Context().Err() != nil && done.Total > 0 {
			display.say(fmt.Sprintf("Stored %d of %s in %s. The same command resumes.", done.Made, runs(done.Total), r.out))
		}
		return err
	}
	display.say(summary(done))
	return r.publish(cmd, display)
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

// publish writes the reports. A shard prints none, and the last one to end writes the HTML.
func (r *runRequest) publish(cmd *cobra.Command, display *display) error {
	results, err := store.Read(r.out)
	if err != nil {
		return err
	}
	isShard := r.run.Shards > 1
	if isShard && results.Missing > 0 {
		display.say(fmt.Sprintf("Other shards have %s left.", runs(results.Missing)))
		return nil
	}
	// The file comes first, as a closed pipe ends the process.
	var page bytes.Buffer
	pagePath := filepath.Join(r.out, "report.html")
	pageErr := report.Write(&page, "html", results)
	if pageErr == nil {
		pageErr = atomicfile.Write(pagePath, page.Bytes())
	}
	if !isShard {
		if err := report.Write(cmd.OutOrStdout(), "text", results); err != nil {
			return err
		}
	}
	if pageErr != nil {
		return fmt.Errorf("the runs are stored, but %s cannot be written: %w", pagePath, pageErr)
	}
	failed := slices.IndexFunc(results.Entries, func(e record.Entry) bool { return e.Status == record.Failed })
	if failed >= 0 {
		e := results.Entries[failed]
		cause, _, _ := strings.Cut(e.Message, "\n")
		display.say(fmt.Sprintf("Some runs failed, the first being %s on %s: %s\n--redo failed tries them again.", e.MethodLabel, e.ProblemLabel, cause))
	}
	display.say("The report with plots is in " + pagePath)
	return nil
}

// folderName turns a suite's name into one harmless element of a path.
func folderName(name string) string {
	name = strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) || r == '.' || r == '_' {
			return r
		}
		return '-'
	}, name)
	return cmp.Or(strings.Trim(name, ".-"), "suite")
}

func runs(count int) string {
	if count == 1 {
		return "1 run"
	}
	return fmt.Sprint(count, " runs")
}

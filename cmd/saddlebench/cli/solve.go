package cli

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/bench"
	"example.com/saddlebench/bench/record"
	"example.com/saddlebench/internal/npy"
	"example.com/saddlebench/internal/option"
	"example.com/saddlebench/internal/sysinfo"
	"example.com/saddlebench/internal/textio"
	"example.com/saddlebench/internal/usage"
)

// solveRequest is what the flags of "solve" ask for.
type solveRequest struct {
	task            bench.Task
	start, save     string
	json, curvature bool
}

func solveCommand() *cobra.Command {
	r := solveRequest{task: bench.Task{Seed: 1}}
	cmd := &cobra.Command{
		Use:   "solve --problem SPEC --method SPEC",
		Short: "Run one method on one problem",
		Long: `Run one method on one problem, and print what that cost and where it ended. The status says why
the method stopped, and the verdict whether the point is a local minimum or a saddle.

A SPEC is a name, with any options after a colon: pgd, or pgd:eta=0.25,wait=100.
"saddlebench list methods pgd" shows a method's options.`,
		Example: `  saddlebench solve --problem quartic --method pgd --n 1e5
  saddlebench solve --problem spread:eps=0.01 --method pagd:eta=0.25 --n 1e4 --target -5e-5 --json
  saddlebench solve --problem completion:rank=10 --data u.data --method ragd-practical --save x.npy`,
		Args:              arguments(0, 0),
		ValidArgsFunction: cobra.NoFileCompletions,
		RunE:              func(cmd *cobra.Command, _ []string) error { return r.execute(cmd) },
	}
	t, limits, flags := &r.task, &r.task.Limits, cmd.Flags()
	flags.SortFlags = false
	flags.StringVar(&t.Problem, "problem", "", "the problem's `SPEC`, or a .formula or .SIF file; see \"saddlebench list problems\"")
	flags.StringVar(&t.Method, "method", "", "the method's `SPEC`; see \"saddlebench list methods\"")
	complete(cmd, "problem", completeProblem)
	complete(cmd, "method", completeSpec(methodItems))
	addFlag(cmd, "n", &t.N, count[int], "the dimension `N`, such as 1e7 (default the problem's own)")
	addPath(cmd, "data", &t.Data, "the `PATH` of the problem's data")
	addFlag(cmd, "backend", &t.Backend, word, "the backend's `NAME` (default cpu)", backends.Names()...)
	addFlag(cmd, "threads", &t.Threads, count[int], "give the backend `T` threads (default every core)")
	addFlag(cmd, "seed", &t.Seed, seed, "the seed `S` of the instance, the start and the method (default 1)")
	addFlag(cmd, "eps", &limits.Eps, positive, fmt.Sprintf("the tolerance `E` on the gradient norm (default %g)", bench.DefaultEps))
	addFlag(cmd, "target", &limits.Target, optional(option.ParseNumber), "stop at the first iterate with f <= `F`")
	addFlag(cmd, "max-iters", &limits.MaxIters, optional(option.ParseCount), "stop after `K` steps; 0 evaluates the start")
	addFlag(cmd, "max-calls", &limits.MaxCalls, count[int64], fmt.Sprintf("stop after `K` oracle calls: values, gradients or Hessian products (default %d)", bench.DefaultMaxCalls))
	addFlag(cmd, "max-seconds", &limits.MaxSeconds, positive, "stop after `SECONDS` on the clock")
	flags.BoolVar(&r.curvature, "curvature", true, "measure the least Hessian eigenvalue at the end; --curvature=false skips that")
	addPath(cmd, "start", &r.start, "start from the vector in `FILE.npy`")
	addPath(cmd, "save", &r.save, "save the returned point as `FILE.npy`")
	flags.BoolVar(&r.json, "json", false, "print the record as one line of JSON")
	addFlag(cmd, "trace-points", &t.TracePoints, count[int], "add a trace of at most `K` points to the JSON")
	return cmd
}

func (r *solveRequest) execute(cmd *cobra.Command) (err error) {
	if r.task.Problem == "" || r.task.Method == "" {
		return usage.Errorf("solve needs --problem and --method, as in: %s --problem quartic --method pgd", cmd.CommandPath())
	}
	r.task.SkipCurvature = !r.curvature
	if r.start != "" {
		if r.task.Start, err = npy.Read(r.start); err != nil {
			return err
		}
	}
	r.task.KeepPoint = r.save != ""
	if r.task.KeepPoint {
		if err := checkDestination(r.save); err != nil {
			return err
		}
	}
	solver := bench.Solver{Notify: newDisplay(cmd.ErrOrStderr()).say}
	defer solver.Close()
	result, err := solver.Solve(cmd.Context(), r.task)
	if err != nil {
		return err
	}
	var saveErr error
	if r.save != "" && result.Point == nil {
		saveErr = fmt.Errorf("the run left no point to save as %s", r.save)
	} else if r.save != "" {
		saveErr = npy.Write(r.save, result.Point)
	}
	if r.json {
		err = json.NewEncoder(cmd.OutOrStdout()).Encode(&result.Record)
	} else {
		err = printRecord(cmd.OutOrStdout(), &result.Record)
	}
	return cmp.Or(err, saveErr)
}

// checkDestination finds a path that cannot be saved to before a long run rather than after it.
func checkDestination(path string) error {
	if info, err := os.Stat(filepath.Dir(path)); err != nil || !info.IsDir() {
		return usage.Errorf("cannot save %s: there is no folder %s", path, filepath.Dir(path))
	}
	info, err := os.Stat(path)
	isNew := err != nil
	switch {
	case isNew:
	case info.IsDir():
		return usage.Errorf("cannot save %s: it is a folder", path)
	case !info.Mode().IsRegular():
		return nil // closing a pipe would end it for its reader
	}
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE, 0o666)
	if err != nil {
		return usage.Errorf("cannot save %w", textio.FileError(path, err))
	}
	if err := file.Close(); err != nil || !isNew {
		return err
	}
	created, err := filepath.EvalSymlinks(path) // a link to a file that was not there must stay
	return cmp.Or(err, os.Remove(created))
}

func printRecord(w io.Writer, r *record.Record) error {
	out := columns(w)
	row := func(shown bool, name string, value any) {
		if shown {
			fmt.Fprintf(out, "%s\t%v\n", name, value)
		}
	}
	row(true, "problem", option.Spec{Name: r.Problem, Options: r.ProblemResolved})
	row(r.Data != "", "data", r.Data)
	row(r.DataRead != "", "read as", r.DataRead)
	row(r.Synthetic, "data", "synthetic")
	row(true, "method", option.Spec{Name: r.Method, Options: r.MethodResolved})
	row(true, "backend", r.Backend)
	row(r.OnHost, "objective", "computed on the host")
	row(true, "n", r.N)
	row(true, "seed", r.Seed)
	row(true, "status", r.Status)
	row(r.Message != "", "message", r.Message)
	row(true, "iterations", r.Iterations)
	row(true, "grad_evals", r.GradEvals)
	row(true, "func_evals", r.FuncEvals)
	row(r.HessEvals > 0, "hess_evals", r.HessEvals)
	row(r.Samples > 0, "samples", r.Samples)
	row(r.Untimed == "", "seconds", fmt.Sprintf("%.4g", r.Seconds))
	row(r.Untimed != "", "seconds", "not timed: "+r.Untimed)
	row(r.PeakBytes > 0, "memory", sysinfo.FormatBytes(r.PeakBytes))
	row(true, "f", r.F)
	row(r.Minimum.Finite(), "minimum", r.Minimum)
	row(true, "grad_norm", r.GradNorm)
	row(r.LambdaMin.Finite(), "lambda_min", r.LambdaMin)
	row(r.CurvatureTolerance != 0, "tolerance", r.CurvatureTolerance)
	row(true, "verdict", r.Verdict)
	for _, kind := range slices.Sorted(maps.Keys(r.Events)) {
		row(true, "events", fmt.Sprintf("%s: %d", kind, r.Events[kind]))
	}
	for _, name := range slices.Sorted(maps.Keys(r.Metrics)) {
		row(true, "metric", fmt.Sprintf("%s: %v", name, r.Metrics[name]))
	}
	for _, note := range r.Notes {
		row(true, "note", note)
	}
	return out.Flush()
}

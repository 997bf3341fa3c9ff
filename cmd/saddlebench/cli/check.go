package cli

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/bench"
	"example.com/saddlebench/internal/npy"
)

func checkCommand() *cobra.Command {
	task, start := bench.Task{Seed: 1}, ""
	cmd := &cobra.Command{
		Use:   "check PROBLEM",
		Short: "Test a problem's gradient and Hessian products against finite differences",
		Long: `Test a problem's gradient, Hessian products and mini-batches against finite differences, at a random
point near its start, and name the element that fits worst. Elements count from 1. The exit code is
1 if anything is wrong.`,
		Example: `  saddlebench check fletchcr --n 1e5
  saddlebench check mine.formula:c=10
  saddlebench check biweight --data housing.csv`,
		Args:              arguments(1, 1),
		ValidArgsFunction: completeProblem,
		RunE: func(cmd *cobra.Command, args []string) (err error) {
			task.Problem = args[0]
			if start != "" {
				if task.Start, err = npy.Read(start); err != nil {
					return err
				}
			}
			return checkDerivatives(cmd, task)
		},
	}
	cmd.Flags().SortFlags = false
	addFlag(cmd, "n", &task.N, count[int], "the dimension `N` (default the problem's own)")
	addPath(cmd, "data", &task.Data, "the `PATH` of the problem's data")
	addFlag(cmd, "backend", &task.Backend, word, "the backend's `NAME` (default cpu)", backends.Names()...)
	addFlag(cmd, "seed", &task.Seed, seed, "the seed `S` of the instance and of the point (default 1)")
	addPath(cmd, "start", &start, "test near the vector in `FILE.npy`")
	return cmd
}

func checkDerivatives(cmd *cobra.Command, task bench.Task) error {
	solver := bench.Solver{Notify: newDisplay(cmd.ErrOrStderr()).say}
	defer solver.Close()
	findings, err := solver.CheckDerivatives(cmd.Context(), task)
	if err != nil {
		return err
	}
	var wrong []string
	out := columns(cmd.OutOrStdout())
	for _, f := range findings {
		fmt.Fprintf(out, "%s\t%s\n", f.Subject, f.Detail)
		if f.Wrong {
			wrong = append(wrong, f.Subject)
		}
	}
	if err := out.Flush(); err != nil || wrong == nil {
		return err
	}
	return fmt.Errorf("checks failed: %s", strings.Join(wrong, ", "))
}

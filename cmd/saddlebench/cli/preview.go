package cli

import (
	"fmt"
	"io"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"example.com/saddlebench/bench"
	"example.com/saddlebench/internal/sysinfo"
)

// preview is --dry-run.
func (r *runRequest) preview(cmd *cobra.Command, plan *bench.Plan) error {
	if r.slurm.wanted {
		r.run.Shards = r.slurm.tasks
	}
	survey, err := plan.Survey(r.out, r.run)
	if err != nil {
		return err
	}
	out, experiment := columns(cmd.OutOrStdout()), ""
	for i, c := range survey.Cells {
		if i == 0 || c.Experiment != experiment {
			if experiment = c.Experiment; experiment != "" {
				fmt.Fprintf(out, "\n%s\n", experiment)
			}
			fmt.Fprintln(out, "problem\tn\tbackend\tmethod\truns\tmissing\tmemory")
		}
		fmt.Fprintf(out, "%s\t%d\t%s\t%s\t%d\t%d\t%s\n", c.Problem, c.N, c.Backend, c.Method, c.Runs, c.Missing, sysinfo.FormatBytes(c.Bytes))
	}
	fmt.Fprintf(out, "\n%s, of which %d missing from %s.\n", runs(survey.Runs), survey.Missing, r.out)
	if survey.OtherCode > 0 {
		fmt.Fprintf(out, "Of the missing, other code versions have stored %d; --any-code would keep them.\n", survey.OtherCode)
	}
	if r.slurm.wanted {
		fmt.Fprintf(out, "Slurm would get %d tasks, less any that are queued.\n", len(survey.MissingShards))
	}
	if err := out.Flush(); err != nil || r.slurm.wanted {
		return err
	}
	return plan.Fits(r.out, r.run)
}

// columns aligns the tab-separated text that is written to it, once it is flushed.
func columns(w io.Writer) *tabwriter.Writer { return tabwriter.NewWriter(w, 0, 0, 2, ' ', 0) }

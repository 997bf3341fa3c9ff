package cli

import (
	"fmt"
	"io"
	"strconv"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"

	"example.com/saddlebench/bench"
	"example.com/saddlebench/internal/sysinfo"
)

// preview is --dry-run.
func (r *runRequest) preview(cmd *cobra.Command, display *display, plan *bench.Plan) error {
	if r.slurm.wanted {
		r.run.Shards = r.slurm.tasks
	}
	survey, err := plan.Estimate(cmd.Context(), r.out, r.run)
	if err != nil {
		return err
	}
	out, experiment := columns(cmd.OutOrStdout()), ""
	for i, c := range survey.Cells {
		if i == 0 || c.Experiment != experiment {
			experiment = c.Experiment
			if experiment != "" {
				fmt.Fprintf(out, "\n%s\n", experiment)
			}
			fmt.Fprintln(out, "problem\tn\tbackend\tmethod\truns\tmissing\tmemory\ttime")
		}
		fmt.Fprintf(out, "%s\t%d\t%s\t%s\t%d\t%d\t%s\t%s\n", c.Problem, c.N, c.Backend, c.Method, c.Runs, c.Missing, sysinfo.FormatBytes(c.Bytes), roughly(c.Time))
	}
	fmt.Fprintf(out, "\n%s, of which %d missing from %s.\n", runs(survey.Runs), survey.Missing, r.out)
	switch {
	case survey.Missing == 0:
	case survey.Time == 0:
		fmt.Fprintln(out, "Their time is unknown until some are stored: try a small size and one seed first.")
	case survey.TimeIsLeast:
		fmt.Fprintf(out, "One after another they take very roughly %s, or more: the time of some is not known.\n", roughly(survey.Time))
	default:
		fmt.Fprintf(out, "One after another they take very roughly %s.\n", roughly(survey.Time))
	}
	if survey.OtherCode > 0 {
		fmt.Fprintf(out, "Of the missing, other code versions have stored %d; --any-code would keep them.\n", survey.OtherCode)
	}
	if r.slurm.wanted {
		fmt.Fprintf(out, "Slurm would get %d tasks, less any that are queued.\n", len(survey.MissingShards))
		defer r.slurm.warnOfNoGPU(display, survey)
	}
	if err := out.Flush(); err != nil || r.slurm.wanted {
		return err
	}
	return plan.Fits(r.out, r.run)
}

// roughly writes a time with two digits at most, and zero as a dash.
func roughly(d time.Duration) string {
	if d == 0 {
		return "-"
	}
	amount, unit := d.Seconds()*1e3, "ms"
	for _, next := range []struct {
		factor float64
		unit   string
	}{{1000, "s"}, {60, "min"}, {60, "h"}, {24, "days"}} {
		if amount < 1.5*next.factor {
			break
		}
		amount, unit = amount/next.factor, next.unit
	}
	rounded, _ := strconv.ParseFloat(fmt.Sprintf("%.2g", max(amount, 1)), 64)
	return fmt.Sprint(rounded, " ", unit)
}

// columns aligns the tab-separated text that is written to it, once it is flushed.
func columns(w io.Writer) *tabwriter.Writer { return tabwriter.NewWriter(w, 0, 0, 2, ' ', 0) }

package cli

import (
	"fmt"

	"github.com/spf13/cobra"

	"example.com/saddlebench/bench/record"
	"example.com/saddlebench/bench/report"
	"example.com/saddlebench/internal/usage"
)

func reportCommand() *cobra.Command {
	var format, plots, plotFormat string
	cmd := &cobra.Command{
		Use:   "report DIR...",
		Short: "Print the tables of one or more results folders, and draw their plots",
		Example: `  saddlebench report results/scaling
  saddlebench report results/scaling --format tex --plots figures --plot-format pdf > tables.tex
  saddlebench report workstation/scaling runner/scaling --format html > both.html`,
		Args: cobra.MatchAll(arguments(1, -1), refuseRepeats, func(cmd *cobra.Command, _ []string) error {
			if plots == "" && cmd.Flag("plot-format").Changed {
				return usage.Errorf("--plot-format needs --plots DIR")
			}
			return nil
		}),
	}
	addChoice(cmd, "format", &format, "the report's `FORMAT`", reportFormats...)
	addPath(cmd, "plots", &plots, "also write each plot as a file into `DIR`")
	addChoice(cmd, "plot-format", &plotFormat, "the `FORMAT` of those files", "svg", "pdf", "png")
	return readsFolders(cmd, func(results []*record.Results) error {
		if plots != "" {
			paths, err := report.WritePlots(plots, plotFormat, results...)
			if err != nil {
				return err
			}
			fmt.Fprintf(cmd.ErrOrStderr(), "Plots written to %s: %d.\n", plots, len(paths))
		}
		return report.Write(cmd.OutOrStdout(), format, results...)
	})
}

package cli

import (
	"github.com/spf13/cobra"

	"example.com/saddlebench/backends"
	"example.com/saddlebench/bench/doctor"
)

func doctorCommand() *cobra.Command {
	var config doctor.Config
	cmd := &cobra.Command{
		Use:   "doctor",
		Short: "Check this machine's backends and measure their kernels",
		Long: `List the backends and devices. On each, run the conformance suite, compare short runs with
those of cpu, and measure every kernel's bandwidth. On a GPU, also check every kernel with the card
full, and measure its latency, its arithmetic and the n from which it beats this processor. The report is made for pasting into a bug report.`,
		Example: `  saddlebench doctor
  saddlebench doctor --backend cuda:1 --quick`,
		Args:              arguments(0, 0),
		ValidArgsFunction: cobra.NoFileCompletions,
		RunE: func(cmd *cobra.Command, _ []string) error {
			return doctor.Run(cmd.Context(), cmd.OutOrStdout(), config)
		},
	}
	addList(cmd, "backend", &config.Backends, word, "a `LIST` of backends to check (default all that are present)", backends.Names()...)
	cmd.Flags().BoolVar(&config.Quick, "quick", false, "use short vectors and time nothing")
	return cmd
}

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
		Long: `List this machine's backends and devices, and check each: test its kernels, compare short runs with
those of cpu, and measure every kernel's bandwidth. On a GPU, also test every kernel with the card
full, and measure its latency, its arithmetic and the n from which it beats this processor.

Paste the output into a bug report. The exit code is 1 if a check fails.`,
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

package cli

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"example.com/saddlebench/bench/record"
	"example.com/saddlebench/bench/report"
	"example.com/saddlebench/bench/store"
	"example.com/saddlebench/internal/option"
	"example.com/saddlebench/internal/usage"
)

var reportFormats = []string{"text", "md", "tex", "csv", "html"}

// opensFolders makes cmd a command whose arguments are results folders, which it hands to use.
func opensFolders(cmd *cobra.Command, use func([]*store.Folder) error) *cobra.Command {
	cmd.ValidArgsFunction = cobra.FixedCompletions(nil, cobra.ShellCompDirectiveFilterDirs)
	cmd.RunE = func(_ *cobra.Command, dirs []string) (err error) {
		folders := make([]*store.Folder, len(dirs))
		for i, dir := range dirs {
			if folders[i], err = store.Open(dir); err != nil {
				return suggestFolder(dir, err)
			}
		}
		return use(folders)
	}
	return cmd
}

// suggestFolder adds a hint to the error for a suite's name or file, which is easily given for its results.
func suggestFolder(given string, err error) error {
	usual := defaultFolder(strings.TrimSuffix(filepath.Base(given), ".toml"))
	if info, statErr := os.Stat(usual); statErr == nil && info.IsDir() && usual != filepath.Clean(given) {
		return fmt.Errorf("%w; did you mean %s?", err, usual)
	}
	return err
}

// readsFolders is opensFolders for a command that needs all the records at once.
func readsFolders(cmd *cobra.Command, use func([]*record.Results) error) *cobra.Command {
	return opensFolders(cmd, func(folders []*store.Folder) (err error) {
		all := make([]*record.Results, len(folders))
		for i, folder := range folders {
			if all[i], err = folder.Results(); err != nil {
				return err
			}
		}
		return use(all)
	})
}

// refuseRepeats keeps a folder that is named twice from counting twice.
func refuseRepeats(_ *cobra.Command, dirs []string) error {
	var seen []os.FileInfo
	for _, dir := range dirs {
		info, err := os.Stat(dir)
		if err != nil {
			continue // reading it gives the better message
		}
		for _, other := range seen {
			if os.SameFile(info, other) {
				return usage.Errorf("the folder %s is given twice", dir)
			}
		}
		seen = append(seen, info)
	}
	return nil
}

func exportCommand() *cobra.Command {
	var format string
	cmd := &cobra.Command{
		Use:   "export DIR...",
		Short: "Print the records of one or more results folders",
		Example: `  saddlebench export results/scaling --format csv > runs.csv
  saddlebench export results/scaling --format traces > traces.csv
  saddlebench export results/scaling --format benchfmt > new.txt`,
		Args: cobra.MatchAll(arguments(1, -1), refuseRepeats),
	}
	addChoice(cmd, "format", &format, "the records' `FORMAT`", "csv", "jsonl", "traces", "benchfmt")
	return opensFolders(cmd, func(folders []*store.Folder) error {
		// These formats have no place for what a report would say of the folder.
		for _, folder := range folders {
			r := folder.Summary()
			for _, warning := range r.Warnings {
				fmt.Fprintf(cmd.ErrOrStderr(), "%s: %s\n", r.Folder, warning)
			}
			if r.Missing > 0 {
				fmt.Fprintf(cmd.ErrOrStderr(), "%s: %s still to be made.\n", r.Folder, runs(r.Missing))
			}
		}
		return report.ExportFolders(cmd.OutOrStdout(), format, folders...)
	})
}

func compareCommand() *cobra.Command {
	o := report.CompareOptions{Threshold: 0.1}
	cmd := &cobra.Command{
		Use:   "compare OLD NEW",
		Short: "Compare two results folders, and fail if the cost has risen",
		Long: `Compare two results folders. The exit code is 1 if a cost, or the final f of runs that miss their
goal, has risen significantly and by more than the threshold.`,
		Example: `  saddlebench compare results/before results/after
  saddlebench compare results/before results/after --measure calls --threshold 2% --strict`,
		Args: arguments(2, 2),
	}
	addFlag(cmd, "threshold", &o.Threshold, share, "the `RISE` in cost that is tolerated, as 0.1 or 10% (default 0.1)")
	addFlag(cmd, "alpha", &o.Alpha, level, "the significance `LEVEL` (default 0.05)")
	addList(cmd, "measure", &o.Measures, oneOf("calls", "seconds"), "the costs to compare; a `LIST` of calls, seconds (default both)", "calls", "seconds")
	cmd.Flags().BoolVar(&o.Strict, "strict", false, "also exit with 1 if anything could not be compared")
	addChoice(cmd, "format", &o.Format, "the report's `FORMAT`", reportFormats...)
	return readsFolders(cmd, func(results []*record.Results) error {
		o.Width = textWidth(cmd.OutOrStdout())
		regressed, err := report.Compare(cmd.OutOrStdout(), results[0], results[1], o)
		if err == nil && regressed {
			err = fmt.Errorf("%s is worse than %s", results[1].Folder, results[0].Folder)
		}
		return err
	})
}

// share reads a fraction or a percentage that is not negative.
func share(text string) (float64, error) {
	number, isPercent := strings.CutSuffix(text, "%")
	value, err := option.ParseNumber(number)
	if isPercent {
		value /= 100
	}
	if err == nil && value < 0 {
		err = errors.New("want a number that is 0 or more")
	}
	return value, err
}

func level(text string) (float64, error) {
	value, err := share(text)
	if err == nil && (value == 0 || value >= 0.5) {
		err = errors.New("want a number above 0 and below 0.5")
	}
	return value, err
}

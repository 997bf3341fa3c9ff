package cli

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"example.com/saddlebench/bench/record"
	"example.com/saddlebench/bench/report"
	"example.com/saddlebench/internal/usage"
)

// reportRequest is what the flags of "report" ask for.
type reportRequest struct {
	report.Options
	format, plots, plotFormat string
	list                      bool
}

func reportCommand() *cobra.Command {
	var r reportRequest
	cmd := &cobra.Command{
		Use:   "report DIR...",
		Short: "Print the tables of one or more results folders, and draw their plots",
		Example: `  saddlebench report results/scaling
  saddlebench report results/scaling --measure seconds --method pgd,ancgd --problem spread
  saddlebench report results/scaling --list
  saddlebench report results/scaling --table spread-oracle-calls --format tex > table.tex
  saddlebench report results/scaling --figure spread-oracle-calls-by-n --plot-format pdf --plot-size 3.3x2.6 --plot-title ''
  saddlebench report workstation/scaling runner/scaling --format html > both.html`,
		Args: cobra.MatchAll(arguments(1, -1), refuseRepeats, r.check),
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	addChoice(cmd, "format", &r.format, "the report's `FORMAT`", reportFormats...)
	flags.BoolVar(&r.Detail, "detail", false, "add every table, with intervals, and the provenance to text and tex")
	addFlag(cmd, "measure", &r.Measure, oneOf(report.Measures()...), "compare by one `MEASURE`: "+strings.Join(report.Measures(), ", "), report.Measures()...)
	addNames(cmd, "method", &r.Methods, "show only these methods")
	addNames(cmd, "problem", &r.Problems, "show only these problems or experiments")
	flags.BoolVar(&r.list, "list", false, "print the names of the tables and figures")
	addNames(cmd, "table", &r.Tables, "print only these tables")
	addNames(cmd, "figure", &r.Figures, "draw only these figures, and print no report")
	addPath(cmd, "plots", &r.plots, "write each plot as a file into `DIR` (for --figure, by default here)")
	addChoice(cmd, "plot-format", &r.plotFormat, "the `FORMAT` of those files", "svg", "pdf", "png")
	addFlag(cmd, "plot-size", &r.PlotWidth, r.parseSize, "their `SIZE`: 3.3 or 3.3x2.6 in inches, or 8.4x6cm (default 4.5)")
	addFlag(cmd, "plot-title", &r.PlotTitle, optional(func(text string) (string, error) { return text, nil }), "their `TITLE`; an empty one leaves it out")
	addFlag(cmd, "x-scale", &r.XScale, oneOf("linear", "log"), "the `SCALE` of their x axes: linear, log", "linear", "log")
	addFlag(cmd, "y-scale", &r.YScale, oneOf("linear", "log"), "the `SCALE` of their y axes: linear, log", "linear", "log")
	return readsFolders(cmd, func(results []*record.Results) error { return r.execute(cmd, results) })
}

// addNames declares a flag that may be repeated. Labels can hold commas, so the report splits its values.
func addNames(cmd *cobra.Command, name string, into *[]string, help string) {
	addFlag(cmd, name, into, func(text string) ([]string, error) {
		text, err := word(text)
		return append(*into, text), err
	}, help+"; a `LIST`, in which * stands for anything")
}

// parseSize returns the width, and sets the height if there is one.
func (r *reportRequest) parseSize(text string) (width float64, err error) {
	inch := 1.0
	if rest, metric := strings.CutSuffix(text, "cm"); metric {
		text, inch = rest, 2.54
	} else {
		text = strings.TrimSuffix(text, "in")
	}
	across, down, hasHeight := strings.Cut(text, "x")
	if width, err = positive(across); err == nil && hasHeight {
		r.PlotHeight, err = positive(down)
	}
	if err != nil {
		return 0, errors.New("want a width, or a width and a height, such as 3.3, 3.3x2.6 or 8.4x6cm")
	}
	r.PlotHeight /= inch
	return width / inch, nil
}

func (r *reportRequest) check(cmd *cobra.Command, _ []string) error {
	if r.plots != "" || r.Figures != nil {
		return nil
	}
	for _, name := range []string{"plot-format", "plot-size", "plot-title", "x-scale", "y-scale"} {
		if cmd.Flag(name).Changed && (r.format != "html" || name == "plot-format") {
			return usage.Errorf("--%s needs --plots DIR or --figure NAME", name)
		}
	}
	return nil
}

func (r *reportRequest) execute(cmd *cobra.Command, results []*record.Results) error {
	out := cmd.OutOrStdout()
	if r.list {
		tables, figures, err := r.Contents(results...)
		if err != nil {
			return err
		}
		_, err = fmt.Fprintf(out, "%s\n%s\n", strings.Join(append([]string{"Tables:"}, tables...), "\n  "), strings.Join(append([]string{"Figures:"}, figures...), "\n  "))
		return err
	}
	if r.plots != "" || r.Figures != nil {
		paths, err := r.WritePlots(cmp.Or(r.plots, "."), r.plotFormat, results...)
		switch {
		case err != nil:
			return err
		case r.Figures == nil:
			fmt.Fprintf(cmd.ErrOrStderr(), "Plots written to %s: %d.\n", r.plots, len(paths))
		case paths == nil:
			return usage.Errorf("those figures have nothing to show")
		default:
			fmt.Fprintf(cmd.ErrOrStderr(), "Wrote %s.\n", strings.Join(paths, ", "))
		}
	}
	if r.Figures != nil && r.Tables == nil {
		return nil
	}
	r.Width = textWidth(out)
	return r.Write(out, r.format, results...)
}

// printReport writes the text report so that it fits where it is shown.
func printReport(out io.Writer, detail bool, results ...*record.Results) error {
	return report.Options{Detail: detail, Width: textWidth(out)}.Write(out, "text", results...)
}

// textWidth returns COLUMNS if that is set, else the width of the terminal, or zero if out is none.
func textWidth(out io.Writer) int {
	if width, err := strconv.Atoi(os.Getenv("COLUMNS")); err == nil && width > 0 {
		return width
	}
	if file, ok := out.(*os.File); ok {
		if width, _, err := term.GetSize(int(file.Fd())); err == nil {
			return width
		}
	}
	return 0
}

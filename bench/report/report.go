// Package report derives tables, plots and exports from results. Counts are pooled within a
// backend and a code version, seconds only within one machine and thread count, and a run that
// missed its goal is shown as censored.
package report

import (
	"io"
	"maps"
	"slices"

	"example.com/saddlebench/bench/internal/analysis"
	"example.com/saddlebench/bench/internal/document"
	"example.com/saddlebench/bench/record"
	"example.com/saddlebench/internal/suggest"
)

var renderers = map[string]func(io.Writer, *document.Document) error{
	"text": document.WriteText,
	"md":   document.WriteMarkdown,
	"tex":  document.WriteLaTeX,
	"csv":  document.WriteCSV,
	"html": document.WriteHTML,
}

// Write writes one report of all the results. The format is "text", "md", "tex", "csv" or "html".
func Write(w io.Writer, format string, results ...*record.Results) error {
	render, err := choose("report format", format, renderers)
	if err != nil {
		return err
	}
	return render(w, analysis.Report(results...))
}

func choose[T any](what, name string, known map[string]T) (T, error) {
	value, ok := known[name]
	if !ok {
		return value, suggest.Unknown(what, name, slices.Sorted(maps.Keys(known)))
	}
	return value, nil
}

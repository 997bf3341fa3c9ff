// Package report derives tables, plots and exports from results. Counts are pooled within a
// backend and a code version, seconds only within one machine and thread count, and a run that
// missed its goal is shown as censored.
package report

import (
	"io"
	"maps"
	"slices"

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

// tableRenderers write tables with nothing around them, where that takes another renderer.
var tableRenderers = map[string]func(io.Writer, *document.Document) error{
	"md":  document.WriteMarkdownTables,
	"tex": document.WriteLaTeXTables,
}

// Write writes one report of all the results. The format is "text", "md", "tex", "csv" or "html".
func Write(w io.Writer, format string, results ...*record.Results) error {
	return Options{}.Write(w, format, results...)
}

// Write is the function Write with these options.
func (o Options) Write(w io.Writer, format string, results ...*record.Results) error {
	render, err := choose("report format", format, renderers)
	if err != nil {
		return err
	}
	d, err := o.document(results)
	if err != nil {
		return err
	}
	switch {
	case len(o.Tables) > 0:
		if d, err = pick(d, "table", o.Tables, func(t document.Table) string { return t.Name }); err != nil {
			return err
		}
		d = &document.Document{Sections: d.Sections, Width: d.Width, Full: true}
		if bare, ok := tableRenderers[format]; ok {
			render = bare
		}
	case format == "tex" && !o.Detail:
		d = d.Brief()
	case format == "csv":
		d = d.Keep(func(_ document.Section, block document.Block) bool {
			table, _ := block.(document.Table)
			return !table.Digest
		})
	}
	return render(w, d)
}

func choose[T any](what, name string, known map[string]T) (T, error) {
	value, ok := known[name]
	if !ok {
		return value, suggest.Unknown(what, name, slices.Sorted(maps.Keys(known)))
	}
	return value, nil
}

package report

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"example.com/saddlebench/bench/internal/chart"
	"example.com/saddlebench/bench/internal/document"
	"example.com/saddlebench/bench/record"
)

var painters = map[string]func(io.Writer, chart.Chart) error{
	"svg": chart.WriteSVG,
	"pdf": chart.WritePDF,
	"png": chart.WritePNG,
}

// WritePlots writes every figure of the report into dir, which it creates if need be, and returns
// their paths. The format is "svg", "pdf" or "png". Files of the same names are replaced.
func WritePlots(dir, format string, results ...*record.Results) ([]string, error) {
	return Options{}.WritePlots(dir, format, results...)
}

// WritePlots is the function WritePlots with these options. It leaves out a figure with nothing to show.
func (o Options) WritePlots(dir, format string, results ...*record.Results) ([]string, error) {
	paint, err := choose("plot format", format, painters)
	if err != nil {
		return nil, err
	}
	d, err := o.document(results)
	if err != nil {
		return nil, err
	}
	if d, err = pick(d, "figure", o.Figures, func(f document.Figure) string { return f.Name }); err != nil {
		return nil, err
	}
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return nil, err
	}
	var paths []string
	for _, figure := range document.Blocks[document.Figure](d) {
		c := figure.Chart()
		if c.Empty() {
			continue
		}
		var image bytes.Buffer
		if err := paint(&image, c); err != nil {
			return paths, fmt.Errorf("drawing %s: %w", figure.Name, err)
		}
		path := filepath.Join(dir, figure.Name+"."+format)
		if err := os.WriteFile(path, image.Bytes(), 0o666); err != nil {
			return paths, err
		}
		paths = append(paths, path)
	}
	return paths, nil
}

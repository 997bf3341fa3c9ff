package report

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"strings"

	"example.com/saddlebench/bench/internal/analysis"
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
	paint, err := choose("plot format", format, painters)
	if err != nil {
		return nil, err
	}
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return nil, err
	}
	var paths []string
	uses := map[string]int{}
	for _, figure := range document.Blocks[document.Figure](analysis.Report(results...)) {
		stem := fileStem(figure.Name)
		if uses[stem]++; uses[stem] > 1 {
			stem = fmt.Sprintf("%s_%d", stem, uses[stem])
		}
		var image bytes.Buffer
		if err := paint(&image, figure.Chart()); err != nil {
			return paths, fmt.Errorf("drawing %s: %w", stem, err)
		}
		path := filepath.Join(dir, stem+"."+format)
		if err := os.WriteFile(path, image.Bytes(), 0o666); err != nil {
			return paths, err
		}
		paths = append(paths, path)
	}
	return paths, nil
}

var notInStem = regexp.MustCompile(`[^a-z0-9]+`)

// fileStem returns a name that is safe on every system and in LaTeX. A long one keeps its end,
// which says what is plotted.
func fileStem(name string) string {
	const longest = 100
	stem := notInStem.ReplaceAllString(strings.ToLower(name), "-")
	return cmp.Or(strings.Trim(stem[max(0, len(stem)-longest):], "-"), "figure")
}

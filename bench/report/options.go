package report

import (
	"slices"

	"example.com/saddlebench/bench/internal/analysis"
	"example.com/saddlebench/bench/internal/chart"
	"example.com/saddlebench/bench/internal/document"
	_ "example.com/saddlebench/bench/internal/papers" // It registers their analyses.
	"example.com/saddlebench/bench/record"
	"example.com/saddlebench/internal/suggest"
	"example.com/saddlebench/internal/usage"
)

// Options choose what a report shows, and how. The zero value gives the usual report.
//
// In a list of names, each may be a pattern such as "ncgd*", or several names with commas between
// them. One that matches nothing is an error.
type Options struct {
	// Measure is the one of Measures to compare by. Empty means oracle calls and seconds, or on a
	// fixed budget the final f.
	Measure string
	// Methods and Problems keep only those: by the suite's label, or else by the registered name.
	// A problem may also be named by its experiment.
	Methods, Problems []string
	// Tables makes Write give only those tables, and Figures makes WritePlots draw only those figures.
	// Contents has their names.
	Tables, Figures []string
	// Detail adds every table and the provenance to "text" and "tex". The other formats always have them.
	Detail bool
	// Width is the columns that "text" may fill. Zero means 100.
	Width int

	// PlotWidth and PlotHeight are in inches. Zero means 4.5, and a height in proportion.
	PlotWidth, PlotHeight float64
	// PlotTitle, if set, replaces the title of every figure. An empty one leaves it out.
	PlotTitle *string
	// XScale and YScale are "linear" or "log". Empty leaves the choice to each figure, as does a
	// scale on which it would show nothing.
	XScale, YScale string
}

// The sides of a figure, in inches.
const leastSide, greatestSide = 1.5, 30

// Measures returns the values that Options.Measure takes.
func Measures() []string { return analysis.Measures() }

// Contents returns the names of the report's tables and figures.
func (o Options) Contents(results ...*record.Results) (tables, figures []string, err error) {
	d, err := o.document(results)
	if err != nil {
		return nil, nil, err
	}
	for _, figure := range document.Blocks[document.Figure](d) {
		if !figure.Chart().Empty() {
			figures = append(figures, figure.Name)
		}
	}
	return tableNames(d), figures, nil
}

func tableNames(d *document.Document) (names []string) {
	for _, table := range document.Blocks[document.Table](d) {
		names = append(names, table.Name)
	}
	return names
}

func (o Options) check() error {
	if o.Measure != "" && !slices.Contains(Measures(), o.Measure) {
		return suggest.Unknown("measure", o.Measure, Measures())
	}
	for _, scale := range []string{o.XScale, o.YScale} {
		if scales := []string{"linear", "log"}; scale != "" && !slices.Contains(scales, scale) {
			return suggest.Unknown("scale", scale, scales)
		}
	}
	for _, side := range []float64{o.PlotWidth, o.PlotHeight} {
		if side != 0 && !(side >= leastSide && side <= greatestSide) {
			return usage.Errorf("a side of a plot must be from %v to %v inches, not %.3g", leastSide, greatestSide, side)
		}
	}
	return nil
}

func (o Options) document(results []*record.Results) (*document.Document, error) {
	if err := o.check(); err != nil {
		return nil, err
	}
	keep, err := o.selection(results)
	if err != nil {
		return nil, err
	}
	d := analysis.Report(analysis.Options{Measure: o.Measure, Keep: keep}, results...)
	d.Width, d.Full = o.Width, o.Detail
	d.EditCharts(o.adjust)
	return d, nil
}

func (o Options) adjust(c chart.Chart) chart.Chart {
	c.Width, c.Height = o.PlotWidth, o.PlotHeight
	if o.PlotTitle != nil {
		c.Title = *o.PlotTitle
	}
	rescale := func(axis *chart.Axis, scale string) {
		if scale == "" || c.Contour != nil {
			return
		}
		was := axis.Log
		axis.Log = scale == "log"
		if c.Empty() {
			axis.Log = was
		}
	}
	rescale(&c.X, o.XScale)
	rescale(&c.Y, o.YScale)
	return c
}

package papers

import (
	"example.com/saddlebench/backends"
	"example.com/saddlebench/bench/internal/analysis"
	"example.com/saddlebench/bench/internal/chart"
	"example.com/saddlebench/bench/internal/document"
	"example.com/saddlebench/bench/internal/runs"
	"example.com/saddlebench/bench/record"
	"example.com/saddlebench/internal/option"
	"example.com/saddlebench/problems"
)

const (
	histogramCaption = "How far each run lowered f. The finder has had its line search."
	histogramBins    = 20
	// scatteredRuns is as many as the paper shows.
	scatteredRuns = 300
)

func (c caption) figures(s *runs.Study, arms []arm) []document.Block {
	return []document.Block{
		document.Figure{
			Name: s.Experiment + " end points", Main: true, Caption: "Where the first runs of each method ended, on the level lines of f. The saddle is at the origin.",
			Chart: func() chart.Chart { return endPointChart(s.Name(), arms, c.box) },
		},
		document.Figure{
			Name: s.Experiment + " decrease", Caption: histogramCaption,
			Chart: func() chart.Chart { return decreaseChart(s.Name(), arms, c.bar) },
		},
	}
}

// drawn reports whether an arm is one of those that the paper shows, or the rival without its reset.
func (a arm) drawn() bool { return a.role != shortStepRole && a.role != controlRole }

func decreaseChart(title string, arms []arm, bar float64) chart.Chart {
	c := chart.Chart{
		Title: title, X: chart.Axis{Label: "decrease in f"}, Y: chart.Axis{Label: "share of runs"},
		Rules: []chart.Rule{{Label: "bar", At: bar, Vertical: true}},
	}
	for _, a := range arms {
		if a.drawn() {
			decreases := make([]float64, len(a.Set))
			for i, r := range a.Set {
				decreases[i] = decrease(r)
			}
			c.Series = append(c.Series, chart.Series{
				Label: a.name, Name: analysis.Stem(a.name), Kind: chart.Bars, Points: chart.Histogram(decreases, 0, possibleDecrease(a.Set[0]), histogramBins),
			})
		}
	}
	return c
}

func endPointChart(title string, arms []arm, box [2]float64) chart.Chart {
	c := chart.Chart{
		Title: title, X: chart.Axis{Label: "x", Min: -box[0], Max: box[0]}, Y: chart.Axis{Label: "y", Min: -box[1], Max: box[1]},
		Contour: landscape(arms[0].Set[0]),
	}
	for _, a := range arms {
		if a.drawn() {
			series := chart.Series{Label: a.name, Kind: chart.Scatter}
			for _, r := range a.Set[:min(len(a.Set), scatteredRuns)] {
				if len(r.Point) == 2 {
					series.Points = append(series.Points, chart.Point{X: float64(r.Point[0]), Y: float64(r.Point[1])})
				}
			}
			c.Series = append(c.Series, series)
		}
	}
	return c
}

// landscape returns the level lines of a run's own problem, or nil if that is no function of
// the plane that this program knows.
func landscape(r *record.Record) *chart.Contour {
	problem, err := problems.Find(r.Problem)
	if err != nil || problem.ReadsData || r.N != 2 {
		return nil
	}
	options, err := option.Check(problem.Options, r.ProblemOptions)
	if err != nil {
		return nil
	}
	instance, err := problem.Load(problems.Request{N: r.N, Options: options})
	if err != nil {
		return nil
	}
	// This backend has no threads, and so needs no closing.
	b, err := backends.Open("gonum", backends.Config{})
	if err != nil {
		return nil
	}
	objective, err := instance.Bind(b)
	if err != nil {
		return nil
	}
	point, gradient := b.New(r.N), b.New(r.N)
	return &chart.Contour{F: func(x, y float64) float64 {
		b.Upload(point, []float64{x, y})
		f, _ := objective.Gradient(point, gradient)
		return f
	}}
}

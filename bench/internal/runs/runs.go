// Package runs sorts the entries of results folders into studies, curves and cells. It alone
// decides what may be pooled: counts within a backend and a code version, and seconds within a
// platform.
package runs

import (
	"cmp"
	"slices"

	"example.com/saddlebench/bench/record"
)

// Data is the content of some folders, in the order of their suites.
type Data struct {
	Studies   []*Study
	Platforms []*Platform
	// Versions reports whether the runs were made by more than one version of the code.
	Versions bool

	platforms ordered[platformKey, *Platform]
}

// Study holds the runs on one problem in one experiment.
type Study struct {
	Experiment, Problem string
	Curves              []*Curve
	// Sizes are all the values of n, in increasing order.
	Sizes []int
}

// Curve holds the runs of one method on one backend, made by one version of the code.
type Curve struct {
	// Label is the suite's name for the method, and Method its registered name.
	Label, Method string
	Backend, Code string
	// Variant names backend and version, as far as they vary within the study.
	Variant string
	// Cells are in increasing order of n.
	Cells []*Cell
	// Tuning holds the runs that only served to choose the method's options.
	Tuning Set
}

// Cell holds the reported runs of a curve at one size.
type Cell struct {
	N int
	// Runs has each seed once, even if it ran on several machines.
	Runs    Set
	Timings []Timing
}

type curveKey struct {
	study                *Study
	label, backend, code string
}

type cellKey struct {
	curve *Curve
	n     int
}

type seedKey struct {
	cell     *Cell
	platform *Platform // nil for the counts
	seed     uint64
}

// Group sorts the entries of the folders, in time proportional to their number.
func Group(folders ...*record.Results) *Data {
	d := new(Data)
	all := d.label(folders)
	var studies ordered[[2]string, *Study]
	var curves ordered[curveKey, *Curve]
	var cells ordered[cellKey, *Cell]
	seen := make(map[seedKey]bool, 2*len(all))
	isNew := func(key seedKey) bool {
		before := seen[key]
		seen[key] = true
		return !before
	}
	for _, r := range all {
		study := studies.at([2]string{r.Experiment, r.ProblemLabel}, func() *Study {
			return &Study{Experiment: r.Experiment, Problem: r.ProblemLabel}
		})
		curve := curves.at(curveKey{study, r.MethodLabel, r.Backend, r.platform.Code}, func() *Curve {
			curve := &Curve{Label: r.MethodLabel, Method: r.Method, Backend: r.Backend, Code: r.platform.Code}
			study.Curves = append(study.Curves, curve)
			return curve
		})
		if r.Role == record.Tuning {
			curve.Tuning = append(curve.Tuning, r.Record)
			continue
		}
		cell := cells.at(cellKey{curve, r.N}, func() *Cell {
			cell := &Cell{N: r.N}
			curve.Cells, study.Sizes = append(curve.Cells, cell), append(study.Sizes, r.N)
			return cell
		})
		if isNew(seedKey{cell, nil, r.Seed}) {
			cell.Runs = append(cell.Runs, r.Record)
		}
		if r.Untimed == "" && isNew(seedKey{cell, r.platform, r.Seed}) {
			cell.addTimed(r)
		}
	}
	d.Studies = studies.list
	for _, study := range d.Studies {
		study.arrange()
	}
	return d
}

// label gives every entry its platform and its labels.
func (d *Data) label(folders []*record.Results) []run {
	var all []run
	for _, results := range folders {
		all = slices.Grow(all, len(results.Entries))
		for _, entry := range results.Entries {
			entry.ProblemLabel = cmp.Or(entry.ProblemLabel, entry.Problem)
			entry.MethodLabel = cmp.Or(entry.MethodLabel, entry.Method)
			all = append(all, run{entry, d.platformOf(results, entry.Record)})
		}
	}
	d.namePlatforms()
	separateLabels(all)
	return all
}

func (c *Cell) addTimed(r run) {
	i := slices.IndexFunc(c.Timings, func(t Timing) bool { return t.Platform == r.platform })
	if i < 0 {
		i, c.Timings = len(c.Timings), append(c.Timings, Timing{Platform: r.platform})
	}
	c.Timings[i].Runs = append(c.Timings[i].Runs, r.Record)
}

// On returns the cell's timing on a platform, which has no runs if there is none.
func (c *Cell) On(p *Platform) Timing {
	for _, timing := range c.Timings {
		if timing.Platform == p {
			return timing
		}
	}
	return Timing{Platform: p}
}

// arrange orders the sizes, brings the curves of each method together and names their variants.
func (s *Study) arrange() {
	slices.Sort(s.Sizes)
	s.Sizes = slices.Compact(s.Sizes)
	rank := map[string]int{}
	var backends, versions bool
	for i, c := range s.Curves {
		slices.SortFunc(c.Cells, func(a, b *Cell) int { return cmp.Compare(a.N, b.N) })
		rank[c.Label] = cmp.Or(rank[c.Label], i+1)
		backends = backends || c.Backend != s.Curves[0].Backend
		versions = versions || c.Code != s.Curves[0].Code
	}
	slices.SortStableFunc(s.Curves, func(a, b *Curve) int { return cmp.Compare(rank[a.Label], rank[b.Label]) })
	for _, c := range s.Curves {
		if versions {
			c.Variant = c.Backend + " at " + c.Code
		} else if backends {
			c.Variant = c.Backend
		}
	}
}

// Name returns the label, with the variant where there is one.
func (c *Curve) Name() string {
	if c.Variant == "" {
		return c.Label
	}
	return c.Label + " on " + c.Variant
}

// At returns the curve's cell at size n, or nil.
func (c *Curve) At(n int) *Cell {
	if i, ok := slices.BinarySearchFunc(c.Cells, n, func(c *Cell, n int) int { return cmp.Compare(c.N, n) }); ok {
		return c.Cells[i]
	}
	return nil
}

// Platforms returns those on which the curve has timings.
func (c *Curve) Platforms() (platforms []*Platform) {
	for _, cell := range c.Cells {
		for _, timing := range cell.Timings {
			if !slices.Contains(platforms, timing.Platform) {
				platforms = append(platforms, timing.Platform)
			}
		}
	}
	return platforms
}

// Cells yields every cell of the study with its curve.
func (s *Study) Cells(yield func(*Curve, *Cell) bool) {
	for _, curve := range s.Curves {
		for _, cell := range curve.Cells {
			if !yield(curve, cell) {
				return
			}
		}
	}
}

// Count returns the number of reported runs for which is holds.
func (s *Study) Count(is func(*record.Record) bool) (count int) {
	for _, cell := range s.Cells {
		count += cell.Runs.Count(is)
	}
	return count
}

// Name returns the problem's label, after the experiment's if that says more.
func (s *Study) Name() string {
	if s.Experiment == "" || s.Experiment == s.Problem {
		return s.Problem
	}
	return s.Experiment + ", " + s.Problem
}

package report

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"example.com/saddlebench/bench/internal/analysis"
	"example.com/saddlebench/bench/internal/regression"
	"example.com/saddlebench/bench/internal/runs"
	"example.com/saddlebench/bench/record"
	"example.com/saddlebench/internal/suggest"
	"example.com/saddlebench/internal/usage"
)

const mixedVersions = "%q holds runs of several versions of the code, so it cannot be one side of a comparison"

// CompareOptions say what counts as a regression.
type CompareOptions struct {
	// Threshold is the relative rise in cost that is tolerated, such as 0.1. Zero tolerates none.
	Threshold float64
	// Alpha is the significance level. Zero means 0.05.
	Alpha float64
	// Measures are among "calls" and "seconds". None means both.
	Measures []string
	// Format is one of Write's. Empty means "text".
	Format string
	// Width is the number of columns that text should fit, and zero for the default.
	Width int
	// Strict makes it an error if any run or measure could not be compared.
	Strict bool
}

// Compare writes how the cost of the runs changed from before to after, and reports whether it
// rose significantly and by more than the threshold anywhere. Where both runs missed their goal, the
// final f is held to the same rule. Runs are paired by labels, or failing that by keys, and by
// backend, size and seed. Seconds are compared only on one machine. Having nothing to compare is an error.
func Compare(w io.Writer, before, after *record.Results, o CompareOptions) (regressed bool, err error) {
	render, err := choose("report format", cmp.Or(o.Format, "text"), renderers)
	if err != nil {
		return false, err
	}
	rule, err := o.rule()
	if err != nil {
		return false, err
	}
	from, to := cmp.Or(before.Folder, "before"), cmp.Or(after.Folder, "after")
	earlier, later := runs.Group(before), runs.Group(after)
	if earlier.Versions {
		return false, usage.Errorf(mixedVersions, from)
	} else if later.Versions {
		return false, usage.Errorf(mixedVersions, to)
	}
	c := regression.Compare(earlier, later, rule)
	c.Unmade = before.Missing + after.Missing
	if len(c.Changes) == 0 {
		err = fmt.Errorf("%q and %q have no run in common: problem, method, backend, n and seed must all match", from, to)
		if c.Untimed > 0 {
			err = fmt.Errorf("%q and %q have no timings from one machine and thread count; compare calls instead", from, to)
		}
		if o.Strict {
			return false, err
		}
		return false, usage.Wrap(err)
	}
	d := c.Document(from, to, rule)
	d.Width = o.Width
	d.Warnings = slices.Concat(analysis.FolderWarnings(before, after), d.Warnings)
	if was, is := architectures(before), architectures(after); was != is {
		d.Warnings = append(d.Warnings, fmt.Sprintf("The architectures differ (%s and %s). They may round differently, so counts may differ too.", was, is))
	}
	if err = render(w, d); err == nil && o.Strict && !c.Complete() {
		err = fmt.Errorf("not all of %q and %q could be compared", from, to)
	}
	return c.Count(regression.Worse) > 0, err
}

func architectures(results *record.Results) string {
	var all []string
	for _, p := range results.Provenance {
		all = append(all, p.Arch)
	}
	slices.Sort(all)
	return strings.Join(slices.Compact(all), ", ")
}

func (o CompareOptions) rule() (regression.Rule, error) {
	rule := regression.Rule{Threshold: o.Threshold, Alpha: cmp.Or(o.Alpha, 0.05), Measures: o.Measures}
	known := []string{regression.Calls, regression.Seconds}
	if len(rule.Measures) == 0 {
		rule.Measures = known
	}
	for _, measure := range rule.Measures {
		if !slices.Contains(known, measure) {
			return rule, suggest.Unknown("measure", measure, known)
		}
	}
	if !(rule.Threshold >= 0) || math.IsInf(rule.Threshold, 1) {
		return rule, usage.Errorf("the threshold must be zero or more, such as 0.1 for 10%%, not %v", rule.Threshold)
	}
	if !(rule.Alpha > 0 && rule.Alpha < 0.5) {
		return rule, usage.Errorf("the significance level must lie between 0 and 0.5, not %v", rule.Alpha)
	}
	return rule, nil
}

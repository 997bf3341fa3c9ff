package report

import (
	"errors"
	"io"

	"example.com/saddlebench/bench/record"
)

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
}

// Compare writes how the cost of the runs changed from before to after.
func Compare(w io.Writer, before, after *record.Results, o CompareOptions) (regressed bool, err error) {
	return false, errors.New("compare is not written yet")
}

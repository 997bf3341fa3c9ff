package report

import (
	"errors"

	"example.com/saddlebench/bench/record"
)

// WritePlots writes the report's figures into dir, and returns their paths.
func WritePlots(dir, format string, results ...*record.Results) ([]string, error) {
	return nil, errors.New("plots are not written yet")
}

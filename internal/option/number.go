package option

import (
	"math"
	"strconv"
	"strings"

	"example.com/saddlebench/internal/usage"
)

// ParseNumber reads a finite decimal number or a fraction such as 1/240.
func ParseNumber(text string) (float64, error) {
	above, below, isFraction := strings.Cut(text, "/")
	value, err := strconv.ParseFloat(strings.TrimSpace(above), 64)
	if err == nil && isFraction {
		var divisor float64
		divisor, err = strconv.ParseFloat(strings.TrimSpace(below), 64)
		value /= divisor
	}
	if err != nil || math.IsNaN(value) || math.IsInf(value, 0) {
		return 0, usage.Errorf("%q is not a finite number", text)
	}
	return value, nil
}

// maxCount keeps every count exact as a float64.
const maxCount = 1 << 53

// ParseCount reads a whole number that is not negative. It may be written as 1e7.
func ParseCount(text string) (int64, error) {
	value, err := ParseNumber(text)
	if err != nil || value < 0 || value != math.Trunc(value) {
		return 0, usage.Errorf("%q is not a whole number such as 1000 or 1e7", text)
	}
	if value >= maxCount {
		return 0, usage.Errorf("%q is too large; the limit is 9e15", text)
	}
	return int64(value), nil
}

// FormatNumber writes the shortest text that reads back as value.
func FormatNumber(value float64) string {
	if value == math.Trunc(value) && math.Abs(value) < maxCount {
		return strconv.FormatInt(int64(value), 10)
	}
	return strconv.FormatFloat(value, 'g', -1, 64)
}

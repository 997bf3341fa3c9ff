package document

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// This file writes numbers and lists as prose has them.

// Format writes a number for people.
type Format func(float64) string

// Precise writes x so that it reads back exactly, and nothing if it is not finite.
func Precise(x float64) string {
	switch {
	case x-x != 0:
		return ""
	case x == math.Trunc(x) && math.Abs(x) < 1e15:
		return strconv.FormatFloat(x, 'f', 0, 64)
	}
	return strconv.FormatFloat(x, 'g', -1, 64)
}

// Count writes a whole number, or three digits of one from ten million up.
func Count(x float64) string {
	if math.Abs(x) < 1e7 {
		return strconv.FormatFloat(math.Round(x), 'f', 0, 64)
	}
	return Digits(3)(x)
}

// Size writes a dimension exactly: 100, 1e6, 16025.
func Size(x float64) string {
	if short := exponential(x, -1); x >= 1000 && strings.IndexByte(short, 'e') == 1 {
		return short
	}
	return Precise(x)
}

// Digits returns the format with that many significant digits, which keeps whole numbers whole.
func Digits(digits int) Format {
	return func(x float64) string {
		size := math.Abs(x)
		switch {
		case x-x != 0:
			return strconv.FormatFloat(x, 'g', -1, 64)
		case x == 0:
			return "0"
		case size < 1e-3 || size >= 1e6:
			return exponential(x, digits-1)
		}
		_, power, _ := strings.Cut(exponential(x, digits-1), "e")
		exponent, _ := strconv.Atoi(power)
		return strconv.FormatFloat(x, 'f', max(0, digits-1-exponent), 64)
	}
}

// exponential writes 1.5e-6 for what strconv writes as 1.5e-06.
func exponential(x float64, decimals int) string {
	mantissa, power, _ := strings.Cut(strconv.FormatFloat(x, 'e', decimals, 64), "e")
	exponent, _ := strconv.Atoi(power)
	return mantissa + "e" + strconv.Itoa(exponent)
}

// Short writes a setting, such as a tolerance, in at most six digits and without trailing zeros.
func Short(x float64) string {
	return strings.NewReplacer("e-0", "e-", "e+0", "e", "e+", "e").Replace(strconv.FormatFloat(x, 'g', 6, 64))
}

// Plural writes "1 run" or "2 runs".
func Plural(count int, noun string) string {
	if count == 1 {
		return "1 " + noun
	}
	return strconv.Itoa(count) + " " + noun + "s"
}

// Capital starts a phrase with a capital letter. It is for our own words: a user's name keeps its case.
func Capital(phrase string) string {
	first := min(1, len(phrase))
	return strings.ToUpper(phrase[:first]) + phrase[first:]
}

// Decimals returns the format with that many places, which gives a rounded zero no sign.
func Decimals(places int) Format {
	return func(x float64) string {
		if math.Abs(x) >= 1e6 {
			return Digits(3)(x)
		}
		scale := math.Pow10(places)
		return fmt.Sprintf("%.*f", places, math.Round(x*scale)/scale+0)
	}
}

// Span writes the range of some numbers, or one of them if its ends print alike.
func Span(values []float64, format Format) string {
	return strings.Join(slices.Compact([]string{format(slices.Min(values)), format(slices.Max(values))}), " to ")
}

// List joins names as prose does, and counts those past the first few.
func List(names []string) string {
	const most = 8
	if len(names) > most {
		names = append(names[:most-1:most-1], fmt.Sprintf("%d more", len(names)-most+1))
	}
	if len(names) < 2 {
		return strings.Join(names, "")
	}
	between, beforeLast := ", ", " and "
	if slices.ContainsFunc(names, func(name string) bool { return strings.Contains(name, ", ") }) {
		between, beforeLast = "; ", "; and "
	}
	return strings.Join(names[:len(names)-1], between) + beforeLast + names[len(names)-1]
}

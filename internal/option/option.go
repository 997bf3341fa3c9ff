package option

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"example.com/saddlebench/internal/suggest"
	"example.com/saddlebench/internal/usage"
)

// Option declares one option. Listings, checking and the reference pages all come from it.
type Option struct {
	// Name is lower-case words joined by hyphens.
	Name string
	// Takes is "number", "positive", "nonnegative", "fraction" (above 0 and below 1),
	// "unit" (0 to 1), "count" (1, 2, ...), "whole" (0, 1, ...), "switch" (on or off), "text",
	// or choices such as "fixed|doubling".
	Takes string
	// Default is shown to users; the code that reads the option supplies the value.
	Default string
	Help    string
}

// AnyOther is the Name of an option that stands for all the undeclared ones, which then take any
// text. It serves where another program knows the options.
const AnyOther = "NAME"

// domain is a set of numbers and the words for it.
type domain struct {
	words    string
	contains func(float64) bool
}

var domains = map[string]domain{
	"number":      {"a finite number", func(float64) bool { return true }},
	"positive":    {"a number above 0", func(v float64) bool { return v > 0 }},
	"nonnegative": {"a number that is 0 or more", func(v float64) bool { return v >= 0 }},
	"fraction":    {"a number above 0 and below 1", func(v float64) bool { return v > 0 && v < 1 }},
	"unit":        {"a number from 0 to 1", func(v float64) bool { return v >= 0 && v <= 1 }},
	"count":       {"a whole number from 1", func(v float64) bool { return v >= 1 && isWhole(v) }},
	"whole":       {"a whole number from 0", func(v float64) bool { return v >= 0 && isWhole(v) }},
}

func isWhole(v float64) bool { return v < maxCount && v == float64(int64(v)) }

var validName = regexp.MustCompile(`^[a-z][a-z0-9]*(-[a-z0-9]+)*$`)

// Validate checks a list of declarations.
func Validate(options []Option) error {
	seen := map[string]bool{}
	for _, o := range options {
		_, numeric := domains[o.Takes]
		switch {
		case !validName.MatchString(o.Name) && o.Name != AnyOther:
			return fmt.Errorf("option name %q is not lower-case words joined by hyphens", o.Name)
		case seen[o.Name]:
			return fmt.Errorf("option %q is declared twice", o.Name)
		case !numeric && o.Takes != "switch" && o.Takes != "text" && !strings.Contains(o.Takes, "|"):
			return fmt.Errorf("option %q takes the unknown kind %q", o.Name, o.Takes)
		}
		seen[o.Name] = true
	}
	return nil
}

// canonical checks a value and returns its one spelling, so that 0.25 and 1/4 name the same run.
func canonical(o Option, value string) (string, error) {
	if d, numeric := domains[o.Takes]; numeric {
		number, err := ParseNumber(value)
		if err != nil || !d.contains(number) {
			return "", usage.Errorf("option %s=%s: want %s", o.Name, value, d.words)
		}
		return FormatNumber(number), nil
	}
	switch o.Takes {
	case "text":
		return value, nil
	case "switch":
		on, err := strconv.ParseBool(value)
		if err != nil && value != "on" && value != "off" {
			return "", usage.Errorf("option %s=%s: want on or off", o.Name, value)
		}
		return formatSwitch(on || value == "on"), nil
	}
	choices := strings.Split(o.Takes, "|")
	if !slices.Contains(choices, value) {
		return "", suggest.Unknown("value of "+o.Name, value, choices)
	}
	return value, nil
}

func formatSwitch(on bool) string {
	if on {
		return "on"
	}
	return "off"
}

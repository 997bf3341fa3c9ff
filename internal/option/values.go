package option

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"

	"example.com/saddlebench/internal/suggest"
)

// Values holds checked options. Each reader takes the default to use when the option was not
// given, and notes the value that it returned, so that a record shows what a run really used.
// Reading an option that was never declared is a programming error, and panics.
type Values struct {
	declared        []Option
	given, resolved map[string]string
}

// Check holds the given options against the declared ones.
func Check(declared []Option, given map[string]string) (Values, error) {
	v := Values{declared: declared, given: make(map[string]string, len(given))}
	for _, key := range slices.Sorted(maps.Keys(given)) {
		at := v.index(key)
		if at < 0 && v.index(AnyOther) >= 0 {
			v.given[key] = given[key]
			if number, err := ParseNumber(given[key]); err == nil && math.Abs(number) < maxCount {
				v.given[key] = FormatNumber(number)
			}
			continue
		}
		if at < 0 {
			names := make([]string, len(declared))
			for i, o := range declared {
				names[i] = o.Name
			}
			return Values{}, suggest.Unknown("option", key, names)
		}
		value, err := canonical(declared[at], given[key])
		if err != nil {
			return Values{}, err
		}
		v.given[key] = value
	}
	v.resolved = maps.Clone(v.given)
	return v, nil
}

// Given returns the options that were given, in canonical spelling.
func Given(v Values) map[string]string { return v.given }

// Resolved returns the options that were given or have been read.
func Resolved(v Values) map[string]string { return v.resolved }

// Others returns the options that were given under AnyOther.
func Others(v Values) map[string]string {
	others := maps.Clone(v.given)
	maps.DeleteFunc(others, func(name, _ string) bool { return v.index(name) >= 0 })
	return others
}

// Unread returns the same options with nothing noted yet.
func Unread(v Values) Values { return Values{v.declared, v.given, maps.Clone(v.given)} }

// Declares reports whether there is an option of that name.
func Declares(v Values, name string) bool { return v.index(name) >= 0 }

func (v Values) index(name string) int {
	return slices.IndexFunc(v.declared, func(o Option) bool { return o.Name == name })
}

// Has reports whether the option was given.
func (v Values) Has(name string) bool {
	_, given := v.given[name]
	if !given && v.index(name) < 0 {
		panic(fmt.Sprintf("option %q is read but not declared", name))
	}
	return given
}

// Text returns a choice or a text.
func (v Values) Text(name, otherwise string) string {
	if v.Has(name) {
		return v.given[name]
	}
	v.resolved[name] = otherwise
	return otherwise
}

// Float returns a number.
func (v Values) Float(name string, otherwise float64) float64 {
	if !v.Has(name) {
		v.resolved[name] = FormatNumber(otherwise)
		return otherwise
	}
	value, err := strconv.ParseFloat(v.given[name], 64)
	if err != nil {
		panic(fmt.Sprintf("option %q is read as a number but not declared as one", name))
	}
	return value
}

// Int returns a count or a whole number.
func (v Values) Int(name string, otherwise int) int {
	return int(v.Float(name, float64(min(otherwise, maxCount))))
}

// Switch returns whether a switch is on.
func (v Values) Switch(name string, otherwise bool) bool {
	return v.Text(name, formatSwitch(otherwise)) == "on"
}

// Package option parses specs such as "pgd:eta=0.25,wait=100" and checks them against the
// options that a method, finder or problem declares.
package option

import (
	"maps"
	"path"
	"regexp"
	"slices"
	"strings"

	"example.com/saddlebench/internal/usage"
)

// Spec is a name with the options given for it.
type Spec struct {
	Name    string
	Options map[string]string
}

// IsFile reports whether a name is the path of a file that holds a problem.
func IsFile(name string) bool {
	extension := path.Ext(name)
	return strings.EqualFold(extension, ".formula") || strings.EqualFold(extension, ".sif")
}

// Cut parts a spec at the colon before its options. The path of a file may hold colons of its
// own, as in C:\sif\ARWHEAD.SIF:N=100, but a registered name with an option is no path, whatever
// that option's value ends in.
func Cut(text string) (name, options string, hasOptions bool) {
	for end := range len(text) + 1 {
		if (end == len(text) || text[end] == ':') && IsFile(strings.TrimSpace(text[:end])) && !startsWithOption.MatchString(text) {
			return strings.TrimSpace(text[:end]), strings.TrimPrefix(text[end:], ":"), end < len(text)
		}
	}
	name, options, hasOptions = strings.Cut(text, ":")
	return strings.TrimSpace(name), options, hasOptions
}

var startsWithOption = regexp.MustCompile(`^[\w\s-]+:[\w\s-]+=`)

// Parse reads "name" or "name:key=value,key=value". Space around each part is dropped.
func Parse(text string) (Spec, error) {
	name, list, hasOptions := Cut(text)
	spec := Spec{Name: name, Options: map[string]string{}}
	if name == "" || strings.ContainsAny(name, "=,") && !IsFile(name) {
		return Spec{}, usage.Errorf("%q is not of the form name or name:key=value,key=value", text)
	}
	if !hasOptions {
		return spec, nil
	}
	for item := range strings.SplitSeq(list, ",") {
		key, value, _ := strings.Cut(item, "=")
		key, value = strings.TrimSpace(key), strings.TrimSpace(value)
		if key == "" || value == "" {
			return Spec{}, usage.Errorf("in %q: %q is not of the form key=value", text, item)
		}
		if _, repeated := spec.Options[key]; repeated {
			return Spec{}, usage.Errorf("in %q: option %q is given twice", text, key)
		}
		spec.Options[key] = value
	}
	return spec, nil
}

// String writes the spec with its keys in order.
func (s Spec) String() string {
	var text strings.Builder
	text.WriteString(s.Name)
	separator := ":"
	for _, key := range slices.Sorted(maps.Keys(s.Options)) {
		text.WriteString(separator + key + "=" + s.Options[key])
		separator = ","
	}
	return text.String()
}

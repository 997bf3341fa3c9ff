// Package option parses specs such as "pgd:eta=0.25,wait=100" and checks them against the
// options that a method, finder or problem declares.
package option

import (
	"maps"
	"slices"
	"strings"

	"example.com/saddlebench/internal/usage"
)

// Spec is a name with the options given for it.
type Spec struct {
	Name    string
	Options map[string]string
}

// Parse reads "name" or "name:key=value,key=value". Space around each part is dropped.
func Parse(text string) (Spec, error) {
	name, list, hasOptions := strings.Cut(text, ":")
	spec := Spec{Name: strings.TrimSpace(name), Options: map[string]string{}}
	if spec.Name == "" || strings.ContainsAny(spec.Name, "=,") {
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

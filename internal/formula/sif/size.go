package sif

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"sort"
	"strings"
)

// variableCount reads no further than the end of the variables.
func (f *File) variableCount(settings map[string]float64) (count int, err error) {
	end := 0
	for _, section := range []string{nameSection, groupsSection, variablesSection} {
		for end < len(f.statements) && f.statements[end].section == section {
			end++
		}
	}
	err = f.execute(f.statements[:end], settings, func(r *run) { count = r.variables.count })
	return count, err
}

// ErrFixedSize says that no parameter changes the number of variables.
var ErrFixedSize = errors.New("no parameter sets the number of variables")

// Resize returns the settings with the parameter that sets the size chosen for about n variables.
// That is N, or else the one whole number that changes their count. N is set to n where that gives
// about as many; otherwise, as for the side of a grid, the parameter takes the value that comes nearest.
func (f *File) Resize(settings map[string]float64, n int) (map[string]float64, error) {
	if count, err := f.variableCount(settings); err == nil && count == n {
		return settings, nil
	}
	settings = maps.Clone(settings)
	count := func(name string, value int) int {
		trial := maps.Clone(settings)
		trial[name] = float64(value)
		count, err := f.variableCount(trial)
		if err != nil && value > 100 {
			return math.MaxInt // too many to read
		}
		return count
	}
	var sizing []string
	for _, p := range f.Parameters {
		if p.Whole && count(p.Name, 12) != count(p.Name, 24) {
			sizing = append(sizing, p.Name)
		}
	}
	if slices.Contains(sizing, "N") {
		sizing = []string{"N"}
	}
	open := slices.DeleteFunc(slices.Clone(sizing), func(name string) bool { _, given := settings[name]; return given })
	switch {
	case len(sizing) == 0:
		return nil, ErrFixedSize
	case len(open) == 0:
		return nil, fmt.Errorf("n is %d, and the option for %s sets another size; give one of the two", n, sizing[0])
	case len(open) > 1:
		return nil, fmt.Errorf("the size depends on %s; give all but one as options, or all and no n", strings.ToLower(strings.Join(open, " and ")))
	}
	name := open[0]
	if small, large := count(name, 12), count(name, 24); name == "N" && large-small == 12 {
		settings[name] = float64(n)
		return settings, nil
	}
	above := 1
	for count(name, above) < n && above < n {
		above *= 2
	}
	above = above/2 + 1 + sort.Search(above-above/2-1, func(k int) bool { return count(name, above/2+1+k) >= n })
	if above > 1 && count(name, above) != math.MaxInt && n-count(name, above-1) < count(name, above)-n {
		above--
	}
	settings[name] = float64(above)
	return settings, nil
}

// Package suggest words the error for a name that is not among the known ones.
package suggest

import (
	"strings"

	"example.com/saddlebench/internal/usage"
)

// Unknown returns a usage error for name, which should have been one of known. It offers the
// nearest known name if one is near, and otherwise lists them all. What is a singular noun.
func Unknown(what, name string, known []string) error {
	if nearest, ok := Nearest(name, known); ok {
		return usage.Errorf("unknown %s %q; did you mean %q?", what, name, nearest)
	}
	if len(known) == 0 {
		return usage.Errorf("unknown %s %q; there are none", what, name)
	}
	return usage.Errorf("unknown %s %q; choose from %s", what, name, strings.Join(known, ", "))
}

// Nearest returns the known name that name is most likely a slip for.
func Nearest(name string, known []string) (nearest string, ok bool) {
	name = strings.ToLower(name)
	best := 2 + len(name)/5
	for _, candidate := range known {
		if len(name) > 2*len(candidate)+2 {
			continue
		}
		if d := distance(name, strings.ToLower(candidate)); d < best {
			best, nearest, ok = d, candidate, true
		}
	}
	return nearest, ok
}

// distance counts insertions, deletions, substitutions and swaps of neighbours.
func distance(a, b string) int {
	d := make([][]int, len(a)+1)
	for i := range d {
		d[i] = make([]int, len(b)+1)
		for j := range d[i] {
			if i == 0 || j == 0 {
				d[i][j] = i + j
				continue
			}
			substitute := d[i-1][j-1]
			if a[i-1] != b[j-1] {
				substitute++
			}
			d[i][j] = min(substitute, d[i-1][j]+1, d[i][j-1]+1)
			if i > 1 && j > 1 && a[i-1] == b[j-2] && a[i-2] == b[j-1] {
				d[i][j] = min(d[i][j], d[i-2][j-2]+1)
			}
		}
	}
	return d[len(a)][len(b)]
}

package analysis

import (
	"maps"
	"slices"

	"example.com/saddlebench/bench/internal/document"
	"example.com/saddlebench/bench/internal/runs"
)

// Special is the analysis that one kind of suite has in place of the general one. It must cope with
// any subset of the suite's runs, since a folder may be unfinished.
type Special func(*runs.Data) []document.Section

var specials = map[string]Special{}

// Register gives a Special the name by which a suite asks for it. Its file calls this in init.
func Register(name string, s Special) { specials[name] = s }

// Names returns the values that a suite's analysis may take.
func Names() []string { return slices.Sorted(maps.Keys(specials)) }

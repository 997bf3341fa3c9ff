package analysis

import (
	"maps"
	"slices"

	"example.com/saddlebench/bench/internal/document"
	"example.com/saddlebench/bench/internal/runs"
)

// special is the analysis of one kind of suite. Each is a file that registers it in init.
type special struct {
	// sections must cope with any subset of the suite's runs, since a folder may be unfinished.
	sections func(*runs.Data) []document.Section
	// alone says that the general findings and figures would mislead or swamp this suite.
	// They are left out, and only the tables of every cell remain, as detail.
	alone bool
}

var specials = map[string]special{}

func register(name string, s special) { specials[name] = s }

// Names returns the values that a suite's analysis may take.
func Names() []string { return slices.Sorted(maps.Keys(specials)) }

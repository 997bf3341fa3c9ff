package source

import (
	"runtime/debug"
	"testing"
	"testing/fstest"
)

func TestVersionFollowsTheSourceAndNothingElse(t *testing.T) {
	version := func(name, text string, linked ...*debug.Module) string {
		files := fstest.MapFS{
			"go.mod":        {Data: []byte("module example.com/m\n\nrequire (\n\tgonum.org/v1/gonum v0.17.0\n)\n")},
			"methods/gd.go": {Data: []byte("package methods")},
		}
		files[name] = &fstest.MapFile{Data: []byte(text)}
		return digest(files, linked)
	}
	base := version("notes.txt", "")
	gonum := func(v string, replace *debug.Module) string {
		return version("notes.txt", "", &debug.Module{Path: "gonum.org/v1/gonum", Version: v, Replace: replace})
	}
	for change, got := range map[string]string{
		"a test":                  version("methods/gd_test.go", "x"),
		"test data":               version("methods/testdata/s.toml", "x"),
		"a profile":               version("methods/cpu.prof", "x"),
		"the required dependency": gonum("v0.17.0", nil),
		"a user's own dependency": version("notes.txt", "", &debug.Module{Path: "example.org/other", Version: "v1.0.0"}),
		"use from another module": version("notes.txt", "", &debug.Module{Path: "example.com/m", Replace: &debug.Module{Path: "../m"}}),
	} {
		if got != base {
			t.Errorf("%s changed the version", change)
		}
	}
	seen := map[string]string{base: "nothing"}
	for change, got := range map[string]string{
		"an edit":               version("methods/gd.go", "package methods "),
		"a new file":            version("methods/new.go", ""),
		"assembly":              version("methods/new.s", ""),
		"a newer dependency":    gonum("v0.18.0", nil),
		"a forked dependency":   gonum("v0.17.0", &debug.Module{Path: "example.org/fork", Sum: "h1:a"}),
		"a dependency's folder": gonum("v0.17.0", &debug.Module{Path: "../gonum"}),
	} {
		if seen[got] != "" {
			t.Errorf("%s gives the same version as %s", change, seen[got])
		}
		seen[got] = change
	}
}

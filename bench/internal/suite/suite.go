// Package suite reads suite files. It knows their format and finds the files that they name, but
// knows nothing of which problems and methods are registered.
package suite

import (
	"fmt"
	"path/filepath"
	"strings"
	"unicode"

	"example.com/saddlebench/bench/record"
	"example.com/saddlebench/internal/usage"
)

// Format is the newest version of the suite format.
const Format = 1

// The limits on a suite.
const (
	MaxBytes       = 256 << 10
	maxPoints      = 50_000
	maxGrid        = 10_000
	MaxRuns        = 2_000_000
	MaxThreads     = 4096
	maxTracePoints = 100_000
	maxLabel       = 2000
)

const (
	defaultTracePoints = 64
	defaultTuningSeeds = 3
	firstTuningSeed    = 1_000_001
)

// Suite is the content of a suite file.
type Suite struct {
	Name, Description, Analysis string
	// Experiments has one with no name if the file has none.
	Experiments []Experiment
}

// Experiment is one part of a suite, with the top level's keys filled in.
type Experiment struct {
	Name              string
	Problems, Methods []Entry
	// Sizes is {0} where the problems choose their own.
	Sizes []int
	// GPUSizes are further sizes for a card, where they fit.
	GPUSizes           []int
	Seeds, TuningSeeds Seeds
	// FewerSeeds caps the number of seeds from each size on.
	FewerSeeds map[int]int
	Backends   []string
	Threads    int
	// Data is nil where the suite names no data, and empty where it wants none.
	Data     *string
	settings Settings
}

// Settings are what an entry may set for its own runs.
type Settings struct {
	Limits        record.Limits
	TracePoints   int
	SkipCurvature bool
}

// Settings returns those of a method's runs on a problem.
func (e *Experiment) Settings(problem, method *Entry) Settings {
	settings := e.settings
	for _, entry := range []*Entry{problem, method} {
		for _, change := range entry.changes {
			change(&settings)
		}
	}
	return settings
}

// outerKeys are the keys that land in an entry or experiment by mistake when they are written
// below its [[header]].
var outerKeys = []string{
	"format", "description", "analysis", "problems", "methods", "seeds", "fewer-seeds", "tuning-seeds", "backends", "threads", "gpu-n",
}

// Parse reads the UTF-8 text of a suite. File names it in errors, and gives its default name.
func Parse(file string, text []byte) (*Suite, error) {
	if len(text) > MaxBytes {
		return nil, usage.Errorf("%s: larger than the limit of %d KiB on a suite file", file, MaxBytes>>10)
	}
	root, err := decode(file, text)
	if err != nil {
		return nil, err
	}
	// A newer file may have keys that are unknown here, so its version is looked at first.
	if format, ok := root.get("format"); ok && format.count(1, unbounded) > Format {
		format.fail("this suite has format %s, and this saddlebench reads up to %d; use a newer release", format.spelling(), Format)
	}
	s := &Suite{Name: strings.TrimSuffix(filepath.Base(file), filepath.Ext(file))}
	top := Experiment{
		Sizes:       []int{0},
		Seeds:       FirstSeeds(1),
		TuningSeeds: Seeds{first: firstTuningSeed, count: defaultTuningSeeds},
		Backends:    []string{"cpu"},
		settings:    Settings{TracePoints: defaultTracePoints},
	}
	var parts []node
	top.read(root, keys{
		"format":      func(node) {},
		"name":        func(n node) { s.Name = n.label() },
		"description": func(n node) { s.Description = n.text() },
		"analysis":    func(n node) { s.Analysis = n.label() },
		"experiment":  func(n node) { parts = n.items() },
	})
	if parts == nil {
		s.add(root, top)
	}
	names := map[string]bool{}
	for _, part := range parts {
		e := top
		e.read(part, keys{"name": func(n node) { e.Name = n.label() }})
		if e.Name == "" || names[e.Name] {
			part.fail("each experiment needs a name of its own")
		}
		names[e.Name] = true
		s.add(part, e)
	}
	if root.doc.err != nil {
		return nil, root.doc.err
	}
	return s, nil
}

func (s *Suite) add(at node, e Experiment) {
	if len(e.Problems) == 0 {
		at.fail(`no problems; add a line such as problems = ["quartic"]`)
	}
	if len(e.Methods) == 0 {
		at.fail(`no methods; add a line such as methods = ["pgd"]`)
	}
	s.Experiments = append(s.Experiments, e)
}

// read sets the keys that the table has. It changes nothing that a copy of e shares.
func (e *Experiment) read(table node, more keys) {
	table.read(more, settingKeys(func(change func(*Settings)) { change(&e.settings) }), keys{
		"problems": func(n node) { e.Problems = n.entries(problemKeys) },
		"methods":  func(n node) { e.Methods = n.entries(methodKeys) },
		"n":        func(n node) { e.Sizes = n.sizes() },
		"gpu-n": func(n node) {
			e.GPUSizes = nil
			if !n.isEmptyList() { // an experiment lifts the top level's
				e.GPUSizes = n.sizes()
			}
		},
		"seeds":        func(n node) { e.Seeds = n.seeds(1) },
		"tuning-seeds": func(n node) { e.TuningSeeds = n.seeds(firstTuningSeed) },
		"fewer-seeds":  func(n node) { e.FewerSeeds = n.fewerSeeds() },
		"backends":     func(n node) { e.Backends = distinct(n, node.label) },
		"threads":      func(n node) { e.Threads = n.count(0, MaxThreads) },
		"data":         func(n node) { e.Data = new(n.text()) },
	})
}

// settingKeys reads the keys of Settings, and hands each to use as a change.
func settingKeys(use func(change func(*Settings))) keys {
	budget := func(n node) int64 { return int64(n.count(1, unbounded)) }
	return keys{
		"eps":         setting(use, node.positive, func(s *Settings, v float64) { s.Limits.Eps = v }),
		"target":      setting(use, node.number, func(s *Settings, v float64) { s.Limits.Target = &v }),
		"max-calls":   setting(use, budget, func(s *Settings, v int64) { s.Limits.MaxCalls = v }),
		"max-seconds": setting(use, node.positive, func(s *Settings, v float64) { s.Limits.MaxSeconds = v }),
		"curvature":   setting(use, node.flag, func(s *Settings, v bool) { s.SkipCurvature = !v }),
		"max-iters": setting(use, func(n node) int64 { return int64(n.count(0, unbounded)) },
			func(s *Settings, v int64) { s.Limits.MaxIters = &v }),
		"trace-points": setting(use, func(n node) int { return n.count(0, maxTracePoints) },
			func(s *Settings, v int) { s.TracePoints = v }),
	}
}

func setting[T any](use func(func(*Settings)), read func(node) T, set func(*Settings, T)) func(node) {
	return func(n node) {
		value := read(n)
		use(func(s *Settings) { set(s, value) })
	}
}

func (n node) sizes() []int {
	return distinct(n, func(item node) int { return item.count(1, unbounded) })
}

// label returns text that can stand in one cell of a table.
func (n node) label() string {
	text := strings.TrimSpace(n.text())
	if text == "" || len(text) > maxLabel || strings.ContainsFunc(text, unicode.IsControl) {
		n.want(fmt.Sprintf("one line of text, of at most %d bytes", maxLabel))
	}
	return text
}

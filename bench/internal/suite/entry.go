package suite

import (
	"maps"
	"strings"

	"example.com/saddlebench/bench/internal/look"
	"example.com/saddlebench/internal/option"
)

// Entry is one problem or method of a suite.
type Entry struct {
	// Place is the file and line that give it.
	Place string
	Label string
	// Look says how a method is drawn, in the words of package look.
	Look string
	// Specs has several only for a method whose grid is to be tuned.
	Specs []string
	// Sizes and Data replace the experiment's unless they are nil.
	Sizes []int
	Data  *string
	// SkipRefused lets the suite go on without a problem that cannot be loaded. Refusal is why an
	// earlier plan did so, if it kept no copy of the file.
	SkipRefused bool
	Refusal     string
	// InData marks a problem whose file is in the folder of the data.
	InData bool

	tuned   bool
	changes []func(*Settings)
}

func problemKeys(e *Entry) keys {
	return keys{
		"n":            func(n node) { e.Sizes = n.sizes() },
		"data":         func(n node) { e.Data = new(n.text()) },
		"skip-refused": func(n node) { e.SkipRefused = n.flag() },
	}
}

func methodKeys(e *Entry) keys {
	e.tuned = true
	return keys{
		"tune": func(n node) { e.tuned = n.flag() },
		"look": func(n node) {
			e.Look = n.label()
			if _, err := look.Parse(e.Look); err != nil {
				n.fail("look: %w", err)
			}
		},
	}
}

// entries reads a list of problems or of methods; kindKeys gives the keys of that kind alone.
func (n node) entries(kindKeys func(*Entry) keys) []Entry {
	var entries []Entry
	labels := map[string]bool{}
	for _, item := range n.items() {
		for _, entry := range item.entry(kindKeys) {
			if labels[entry.Label] {
				item.fail("%s: %q is listed twice; give each a label of its own", n.key, entry.Label)
			}
			labels[entry.Label] = true
			entries = append(entries, entry)
		}
	}
	return entries
}

// entry reads one item of such a list. A grid that is not tuned yields an entry for each point.
func (n node) entry(kindKeys func(*Entry) keys) []Entry {
	e := Entry{Place: n.place()}
	var text string
	var options []node
	if _, isTable := n.value.(map[string]any); isTable {
		n.read(kindKeys(&e), settingKeys(func(change func(*Settings)) { e.changes = append(e.changes, change) }), keys{
			"spec":    func(n node) { text = n.label() },
			"label":   func(n node) { e.Label = n.label() },
			"options": func(n node) { options = n.fields() },
		})
		if text == "" {
			n.fail(`%s: a table needs a spec, as in { spec = "pgd", label = "PGD" }`, n.key)
		}
	} else {
		text = n.label()
	}
	spec, err := option.Parse(text)
	if err != nil {
		n.fail("%w", err)
		return nil
	}
	points := n.grid(spec, options)
	n.doc.points += len(points)
	if n.doc.points > maxPoints {
		n.fail("the suite's grids together have more than the limit of %d points", maxPoints)
	}
	if n.doc.err != nil {
		return nil
	}
	if e.Label == "" {
		e.Label = text
		if len(options) > 0 {
			e.Label = spec.String()
		}
	}
	var entries []Entry
	for _, point := range points {
		whole := option.Spec{Name: spec.Name, Options: maps.Clone(spec.Options)}
		maps.Copy(whole.Options, point)
		text := whole.String()
		if len(text) > maxLabel {
			n.fail("with its options the spec is longer than the limit of %d bytes", maxLabel)
			return nil
		}
		e.Specs = append(e.Specs, text)
		if !e.tuned {
			one := e
			one.Specs = []string{text}
			one.Label = strings.TrimSpace(e.Label + " " + strings.TrimPrefix(option.Spec{Options: point}.String(), ":"))
			entries = append(entries, one)
		}
	}
	if e.tuned {
		return []Entry{e}
	}
	return entries
}

// grid adds the options with one value to spec, and returns every combination of the others.
func (n node) grid(spec option.Spec, options []node) []map[string]string {
	points := []map[string]string{{}}
	for _, o := range options {
		if _, given := spec.Options[o.key]; given {
			o.fail("option %s is also given in the spec", o.key)
		}
		values := distinct(o, node.optionValue)
		if len(points)*len(values) > maxGrid {
			o.fail("the grid has more than the limit of %d points", maxGrid)
		}
		if n.doc.err != nil {
			return nil
		}
		if len(values) == 1 {
			spec.Options[o.key] = values[0]
			continue
		}
		var grown []map[string]string
		for _, point := range points {
			for _, value := range values {
				longer := maps.Clone(point)
				longer[o.key] = value
				grown = append(grown, longer)
			}
		}
		points = grown
	}
	return points
}

func (n node) optionValue() string {
	value := n.spelling()
	if value == "" || strings.Contains(value, ",") || strings.ContainsAny(n.key, ",=") {
		n.want("a value without commas; several values go in a list, as in [1, 2]")
	}
	return value
}

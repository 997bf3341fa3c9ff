package analysis

import (
	"maps"
	"slices"
	"strings"

	"example.com/saddlebench/bench/internal/document"
	"example.com/saddlebench/bench/internal/runs"
	"example.com/saddlebench/methods"
)

// maxTerms keeps the explanations of a large suite from burying its report.
const maxTerms = 24

// terms explains the first word of each label: as the method or finder of that name, or else as a
// variant of the method that was run.
func terms(data *runs.Data) (all []document.Term) {
	summaries := map[string]string{}
	for _, f := range methods.Finders() {
		summaries[f.Name] = f.Summary
	}
	for _, m := range methods.All() {
		summaries[m.Name] = m.Summary
	}
	seen := map[string]bool{}
	for _, s := range data.Studies {
		for curve := range s.Cells {
			word := firstWord(curve.Label)
			if seen[word] || len(all) == maxTerms {
				continue
			}
			seen[word] = true
			meaning := summaries[word]
			// A run of "find" or "attempt" is a part of some other method, and may bear its name.
			if meaning == "" || !slices.Contains([]string{word, "find", "attempt"}, curve.Method) {
				meaning = variant(data, curve, summaries[curve.Method])
			}
			if meaning != "" {
				all = append(all, document.Term{Name: word, Meaning: meaning})
			}
		}
	}
	return all
}

func firstWord(label string) string {
	if end := strings.IndexAny(label, " ,:"); end > 0 {
		return label[:end]
	}
	return label
}

// variant says how a curve differs from the nearest one that bears its method's own name. If there is
// none, it says what the method is and how it was set.
func variant(data *runs.Data, own *runs.Curve, summary string) string {
	if own.Method == "external" { // Its options only say how the user's own program is started.
		return ""
	}
	var curves []*runs.Curve
	for _, s := range data.Studies {
		curves = append(curves, s.Curves...)
	}
	options, fixed := own.Cells[0].Runs[0].MethodOptions, fixedOptions(curves, firstWord(own.Label))
	var nearest []string
	for _, curve := range curves {
		if curve.Method != own.Method || firstWord(curve.Label) != own.Method || curve.Cells == nil {
			continue
		}
		plain := curve.Cells[0].Runs[0].MethodOptions
		keys := slices.DeleteFunc(slices.Clone(fixed), func(key string) bool { return plain[key] == options[key] })
		if len(keys) > 0 && (nearest == nil || len(keys) < len(nearest)) {
			nearest = keys
		}
	}
	switch {
	case nearest != nil:
		return own.Method + " with " + runs.Settings(options, nearest)
	case summary == "":
		return ""
	case len(fixed) == 0 || firstWord(own.Label) == own.Method:
		return own.Method + ", " + summary
	}
	return own.Method + " (" + summary + ") with " + runs.Settings(options, fixed)
}

// fixedOptions returns the keys of the options that have one value in all the curves whose labels start
// with that word. So it leaves out what was tuned or swept.
func fixedOptions(curves []*runs.Curve, word string) []string {
	var all []map[string]string
	for _, curve := range curves {
		if firstWord(curve.Label) != word {
			continue
		}
		for _, cell := range curve.Cells {
			all = append(all, cell.Runs[0].MethodOptions)
		}
		for _, trial := range curve.Tuning {
			all = append(all, trial.MethodOptions)
		}
	}
	varied := runs.Differing(all...)
	return slices.DeleteFunc(slices.Sorted(maps.Keys(all[0])), func(key string) bool { return slices.Contains(varied, key) })
}

package analysis

import (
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
	return label[:max(1, strings.IndexAny(label+" ", " ,:"))]
}

// variant says how a curve differs from the nearest one that bears its method's own name, leaving
// aside what was tuned. If there is none, it says what the method is.
func variant(data *runs.Data, own *runs.Curve, summary string) string {
	r := own.Cells[0].Runs[0]
	grid := []map[string]string{r.MethodOptions}
	for _, trial := range own.Tuning {
		grid = append(grid, trial.MethodOptions)
	}
	tuned := runs.Differing(grid...)
	var nearest []string
	var curves []*runs.Curve
	for _, s := range data.Studies {
		curves = append(curves, s.Curves...)
	}
	for _, curve := range curves {
		if curve.Method != r.Method || firstWord(curve.Label) != r.Method || curve.Cells == nil {
			continue
		}
		keys := slices.DeleteFunc(runs.Differing(r.MethodOptions, curve.Cells[0].Runs[0].MethodOptions), func(key string) bool {
			return r.MethodOptions[key] == "" || slices.Contains(tuned, key)
		})
		if len(keys) > 0 && (nearest == nil || len(keys) < len(nearest)) {
			nearest = keys
		}
	}
	switch {
	case nearest != nil:
		return r.Method + " with " + runs.Settings(r.MethodOptions, nearest)
	case summary == "":
		return ""
	}
	return r.Method + ", " + summary
}

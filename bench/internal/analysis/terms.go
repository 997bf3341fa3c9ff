package analysis

import (
	"slices"
	"strings"

	"example.com/saddlebench/bench/internal/document"
	"example.com/saddlebench/bench/internal/runs"
	"example.com/saddlebench/bench/record"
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
		for curve, cell := range s.Cells {
			word := firstWord(curve.Label)
			if seen[word] || len(all) == maxTerms {
				continue
			}
			seen[word] = true
			meaning := summaries[word]
			if r := cell.Runs[0]; meaning == "" || word != r.Method && r.Method != "find" && r.Method != "attempt" {
				meaning = variant(s, r, summaries[r.Method])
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

// variant says how a run differs from the nearest one that bears its method's own name, or if
// there is none, what the method is.
func variant(s *runs.Study, r *record.Record, summary string) string {
	var nearest []string
	for curve, cell := range s.Cells {
		if curve.Method != r.Method || firstWord(curve.Label) != r.Method {
			continue
		}
		keys := slices.DeleteFunc(runs.Differing(r.MethodOptions, cell.Runs[0].MethodOptions), func(key string) bool { return r.MethodOptions[key] == "" })
		if len(keys) > 0 && (nearest == nil || len(keys) < len(nearest)) {
			nearest = keys
		}
	}
	if nearest == nil {
		return summary
	}
	return r.Method + " with " + runs.Settings(r.MethodOptions, nearest)
}

package bench

import (
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"example.com/saddlebench/internal/option"
	"example.com/saddlebench/internal/suggest"
	"example.com/saddlebench/internal/usage"
)

// selection has the chosen labels of methods, of problems and of experiments. A kind of which
// none is chosen is not restricted.
type selection [3]map[string]bool

func (c *cell) labels() [3]string { return [3]string{c.Method, c.Problem, c.Experiment} }

// names returns what the cell's method and problem are called apart from labels and options.
func (c *cell) names() [3]string {
	method, _, _ := option.Cut(c.Points[0].Spec)
	problem, _, _ := option.Cut(c.task.Problem)
	return [3]string{method, filepath.Base(problem), c.Experiment}
}

func (s selection) has(c *cell) bool {
	for kind, label := range c.labels() {
		if s[kind] != nil && !s[kind][label] {
			return false
		}
	}
	return true
}

// selection finds what a flag's words mean. As a label may hold commas, a word is taken for a list
// only if it means nothing whole. Keywords are the flag's other values, for a hint.
func (p *Plan) selection(flag string, words []string, keywords ...string) (s selection, err error) {
	for _, word := range words {
		if p.choose(&s, word) {
			continue
		}
		for part := range strings.SplitSeq(word, ",") {
			part = strings.TrimSpace(part)
			if !p.choose(&s, part) {
				return s, usage.Errorf("%s: %w", flag, suggest.Unknown("label", part, append(keywords, p.labels()...)))
			}
		}
	}
	if !slices.ContainsFunc(p.cells, s.has) && len(words) > 0 {
		return s, usage.Errorf("%s: the suite has no runs that are of %s together", flag, strings.Join(words, " and "))
	}
	return s, nil
}

// choose adds the label that is word, or else all those of the method or problem of that name.
func (p *Plan) choose(s *selection, word string) (found bool) {
	for _, texts := range []func(*cell) [3]string{(*cell).labels, (*cell).names} {
		for kind := range s {
			for _, c := range p.cells {
				if word != "" && texts(c)[kind] == word {
					found = true
					if s[kind] == nil {
						s[kind] = map[string]bool{}
					}
					s[kind][c.labels()[kind]] = true
				}
			}
			if found {
				return true
			}
		}
	}
	return false
}

func (p *Plan) labels() []string {
	all := map[string]bool{}
	for _, c := range p.cells {
		for _, label := range c.labels() {
			all[label] = true
		}
	}
	delete(all, "")
	return slices.Sorted(maps.Keys(all))
}

package report

import (
	"regexp"
	"slices"
	"strings"

	"example.com/saddlebench/bench/internal/document"
	"example.com/saddlebench/bench/record"
	"example.com/saddlebench/internal/suggest"
	"example.com/saddlebench/internal/usage"
)

// selection returns the test for the entries that are asked for, or nil if all are.
func (o Options) selection(results []*record.Results) (func(record.Entry) bool, error) {
	if len(o.Methods)+len(o.Problems) == 0 {
		return nil, nil
	}
	var entries []record.Entry
	for _, r := range results {
		entries = append(entries, r.Entries...)
	}
	method, err := matcher("method", o.Methods, entries, func(e record.Entry) []string { return []string{e.MethodLabel, e.Method} })
	if err != nil {
		return nil, err
	}
	problem, err := matcher("problem", o.Problems, entries, func(e record.Entry) []string { return []string{e.ProblemLabel, e.Experiment, e.Problem} })
	if err != nil {
		return nil, err
	}
	keep := func(e record.Entry) bool { return method(e) && problem(e) }
	if !slices.ContainsFunc(entries, keep) {
		return nil, usage.Errorf("none of those methods ran on those problems")
	}
	return keep, nil
}

// matcher returns the test for the items that are wanted, which passes all if none is. An item has
// several kinds of name, and a wanted one is looked for in each kind only if the kinds before lack it.
func matcher[T any](what string, wanted []string, items []T, names func(T) []string) (func(T) bool, error) {
	type kindedName struct {
		kind int
		name string
	}
	var known []kindedName
	var all []string
	chosen := map[kindedName]bool{}
	for _, item := range items {
		for kind, name := range names(item) {
			if _, seen := chosen[kindedName{kind, name}]; !seen && name != "" {
				chosen[kindedName{kind, name}], known, all = false, append(known, kindedName{kind, name}), append(all, name)
			}
		}
	}
	slices.SortStableFunc(known, func(a, b kindedName) int { return a.kind - b.kind })
	choose := func(pattern string) bool {
		kind, wildcard := -1, regexp.MustCompile(`(?s)^`+strings.ReplaceAll(regexp.QuoteMeta(strings.ToValidUTF8(pattern, "\uFFFD")), `\*`, ".*")+`$`)
		for _, k := range known {
			if wildcard.MatchString(k.name) && (kind < 0 || kind == k.kind) {
				chosen[k], kind = true, k.kind
			}
		}
		return kind >= 0
	}
	for _, text := range wanted {
		if choose(text) {
			continue
		}
		for part := range strings.SplitSeq(text, ",") {
			part = strings.TrimSpace(part)
			if !choose(part) {
				return nil, suggest.Unknown(what, part, slices.Compact(slices.Sorted(slices.Values(all))))
			}
		}
	}
	return func(item T) bool {
		for kind, name := range names(item) {
			if chosen[kindedName{kind, name}] {
				return true
			}
		}
		return len(wanted) == 0
	}, nil
}

// pick returns the document with only the wanted blocks of one type.
func pick[B document.Block](d *document.Document, what string, wanted []string, name func(B) string) (*document.Document, error) {
	var blocks []B
	for _, block := range document.Blocks[B](d) {
		blocks = append(blocks, block)
	}
	matches, err := matcher(what, wanted, blocks, func(b B) []string { return []string{name(b)} })
	if err != nil {
		return nil, err
	}
	return d.Keep(func(_ document.Section, block document.Block) bool {
		b, ok := block.(B)
		return ok && matches(b)
	}), nil
}

package bench

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"regexp"
	"slices"
	"strings"

	"example.com/saddlebench/bench/internal/folder"
	"example.com/saddlebench/bench/internal/suite"
	"example.com/saddlebench/internal/option"
	"example.com/saddlebench/internal/usage"
)

// refusal is an error that a problem gave when it was loaded, as against a fault of the method's entry.
type refusal struct {
	place string
	cause error
}

func (r refusal) Error() string { return r.place + ": " + r.cause.Error() }
func (r refusal) Unwrap() error { return r.cause }

// skips holds the problems that were refused, where the suite asks to go on without them.
type skips struct {
	list []folder.Skip
	// known has the problems and sizes in the list, so that each is tried once and not for every method.
	known map[skipKey]bool
	// causes go by the path of the problem.
	causes map[string]string
}

type skipKey struct {
	problem *suite.Entry
	n       int
}

// newCellOrSkip is newCell, but returns nil for a problem that is skipped.
func (p *Plan) newCellOrSkip(x crossing) (*cell, error) {
	key, cause := skipKey{x.problem, x.n}, x.problem.Refusal
	if p.skips.known[key] {
		return nil, nil
	}
	if cause == "" {
		c, err := p.newCell(x)
		refused, is := errors.AsType[refusal](err)
		if !is || !x.problem.SkipRefused || !usage.Is(err) || errors.Is(err, fs.ErrPermission) {
			return c, err
		}
		cause = withoutPath(refused.cause.Error(), x.problem.Specs[0])
	}
	if p.skips.known == nil {
		p.skips.known, p.skips.causes = map[skipKey]bool{}, map[string]string{}
	}
	p.skips.known[key] = true
	p.skips.list = append(p.skips.list, folder.Skip{Experiment: x.Name, Problem: x.problem.Label, N: x.n, Cause: cause})
	path, _, _ := option.Cut(x.problem.Specs[0])
	p.skips.causes[path] = cause
	return nil, nil
}

// keptFiles returns the plan's files. One that no cell uses has its refusal in place of a path,
// which spares a copy of it.
func (p *Plan) keptFiles() suite.Files {
	unused := maps.Clone(p.skips.causes)
	for _, c := range p.cells {
		path, _, _ := option.Cut(c.task.Problem)
		delete(unused, path)
	}
	kept := suite.Files{}
	for written, files := range p.files {
		for _, file := range files {
			if cause := unused[file.Path]; cause != "" && file.Refusal == "" {
				file = suite.File{Name: file.Name, Refusal: cause}
			}
			kept[written] = append(kept[written], file)
		}
	}
	return kept
}

// withoutPath takes the problem's own name off the front of an error, and keeps the line number.
func withoutPath(message, spec string) string {
	name, _, _ := option.Cut(spec)
	message, _, _ = strings.Cut(strings.TrimPrefix(message, "problem "+name+": "), "\n")
	rest, named := strings.CutPrefix(message, name)
	if named && lineNumber.MatchString("line "+strings.TrimPrefix(rest, ":")) {
		return "line " + rest[1:]
	}
	return strings.TrimLeft(rest, ": ")
}

var (
	lineNumber = regexp.MustCompile(`^line \d+(:\d+)?: `)
	// particular matches what sets one file's error apart from another's of the same kind: a quoted
	// text, a word with a digit, or one without small letters.
	particular = regexp.MustCompile(`"[^"]*"|[^\s,;]*\d[^\s,;]*|(^|\s)[^\sa-z]+(\s|$)`)
)

// summary counts the skips by the kind of their cause, the most common first, each with an example.
func (s skips) summary() string {
	kinds := map[string][]folder.Skip{}
	for _, skip := range s.list {
		kind := strings.Join(strings.Fields(particular.ReplaceAllString(lineNumber.ReplaceAllString(skip.Cause, ""), " ")), " ")
		kinds[kind] = append(kinds[kind], skip)
	}
	groups := slices.SortedFunc(maps.Values(kinds), func(a, b []folder.Skip) int {
		return cmp.Or(len(b)-len(a), strings.Compare(a[0].String(), b[0].String()))
	})
	const most = 6
	text := fmt.Sprintf("Problems skipped: %d. The results folder lists them in %s.", len(s.list), folder.SkippedFile)
	for _, group := range groups[:min(most, len(groups))] {
		text += fmt.Sprintf("\n%6d like %s", len(group), group[0])
	}
	if len(groups) > most {
		text += fmt.Sprintf("\n%6d for other causes", len(slices.Concat(groups[most:]...)))
	}
	return text
}

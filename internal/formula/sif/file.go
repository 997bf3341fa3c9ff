package sif

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"example.com/saddlebench/internal/suggest"
)

// File is a problem as its file gives it, before its parameters have values.
type File struct {
	// Name is the problem's own, and Classification the code in its comments, such as SUR2-AN-V-0.
	Name, Classification string
	Parameters           []Parameter

	path             string
	statements       []*card
	elements, groups *functionPart
}

// Parameter is a number that the file leaves to its user.
type Parameter struct {
	Name, Default string
	Whole         bool
}

// The sections of the data part.
const (
	nameSection, groupsSection, variablesSection = "NAME", "GROUPS", "VARIABLES"
	constantsSection, rangesSection              = "CONSTANTS", "RANGES"
	boundsSection, startSection                  = "BOUNDS", "START POINT"
	quadraticSection, objectBoundSection         = "QUADRATIC", "OBJECT BOUND"
	elementTypeSection, elementUsesSection       = "ELEMENT TYPE", "ELEMENT USES"
	groupTypeSection, groupUsesSection           = "GROUP TYPE", "GROUP USES"
)

// headings has every spelling of each.
var headings = map[string]string{
	"GROUPS": groupsSection, "ROWS": groupsSection, "CONSTRAINTS": groupsSection, "VARIABLES": variablesSection, "COLUMNS": variablesSection,
	"CONSTANTS": constantsSection, "RHS": constantsSection, "RHS'": constantsSection, "RANGES": rangesSection,
	"BOUNDS": boundsSection, "START POINT": startSection, "OBJECT BOUND": objectBoundSection,
	"QUADRATIC": quadraticSection, "HESSIAN": quadraticSection, "QUADS": quadraticSection, "QUADOBJ": quadraticSection,
	"QSECTION": quadraticSection, "OBJECT HESSIAN": quadraticSection,
	"ELEMENT TYPE": elementTypeSection, "ELEMENT USES": elementUsesSection, "GROUP TYPE": groupTypeSection, "GROUP USES": groupUsesSection,
}

var classification = regexp.MustCompile(`(?i)^\*\s*classification\s+(\S+)`)

// mostLoops is how deep SIF lets loops nest, with room to spare.
const mostLoops = 8

// reader goes through the lines of a file.
type reader struct {
	*File
	lines []string
	line  int
}

// Parse reads the text of a file. Its comments may be in any encoding.
func Parse(path, text string) (file *File, err error) {
	defer catch(&err)
	text = strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(strings.TrimPrefix(text, "\ufeff"))
	r := &reader{File: &File{path: path}, lines: strings.Split(strings.TrimSuffix(text, "\n"), "\n")}
	first, ok := r.next()
	if !ok {
		return nil, fmt.Errorf("%s holds no problem, only comments or nothing", path)
	}
	r.Name = columns(first, 14, 24)
	if heading(first) != nameSection {
		r.fail(r.line, "a SIF file opens with NAME, and this one with %.30q", strings.TrimSpace(first))
	}
	r.dataPart()
	r.elements, r.groups = &functionPart{}, &functionPart{}
	for text, ok := r.next(); ok; text, ok = r.next() {
		part := map[string]*functionPart{"ELEMENTS": r.elements, "GROUPS": r.groups}[heading(text)]
		if part == nil {
			break // Fortran routines may follow. One that the problem needs is refused where it is declared.
		}
		r.functionPart(part)
	}
	return r.File, nil
}

// next returns the next line that is no comment.
func (r *reader) next() (text string, ok bool) {
	for r.line < len(r.lines) {
		text = strings.TrimRight(r.lines[r.line], " \t")
		r.line++
		if found := classification.FindStringSubmatch(text); found != nil && r.Classification == "" {
			r.Classification = strings.ToValidUTF8(found[1], "?")
		}
		if text != "" && text[0] != '*' {
			return text, true
		}
	}
	return "", false
}

// heading returns the words of a line that starts in the first column, and otherwise nothing.
func heading(text string) string {
	if text[0] == ' ' || text[0] == '\t' {
		return ""
	}
	return columns(text, 0, 14)
}

// cards calls take with each card up to ENDATA, and refuses a heading that is not among the known.
func (r *reader) cards(section string, known map[string]string, take func(c *card)) {
	for {
		text, ok := r.next()
		if !ok {
			r.fail(r.line, "the file ends before its ENDATA; it may have been cut short")
		}
		switch h := heading(text); {
		case h == "":
			if c := r.cut(text, r.line, section); c.field != [7]string{} {
				take(c)
			}
		case h == "ENDATA":
			return
		case h == "FREE FORMAT":
			r.fail(r.line, "free format cannot be read; CUTEst's own files are all in fixed format")
		case known[h] != "":
			section = known[h]
		case h != "FIXED FORMAT":
			r.fail(r.line, "%v", suggest.Unknown("section", h, slices.Sorted(maps.Keys(known))))
		}
	}
}

func (r *reader) dataPart() {
	var open []*card
	r.cards(nameSection, headings, func(c *card) {
		if len(open) > 0 && open[0].section != c.section {
			r.fail(open[0].line, "this loop is not closed before the next section")
		}
		switch c.code {
		case "OD", "ND":
			if len(open) == 0 && c.code == "OD" {
				r.fail(c.line, "this closes no loop")
			}
			if c.code == "ND" {
				open = nil
			} else {
				open = open[:len(open)-1]
			}
			return
		case "DI":
			at := slices.IndexFunc(open, func(loop *card) bool { return loop.field[2] == c.field[2] })
			if at < 0 {
				r.fail(c.line, "no loop over %s is open", c.field[2])
			}
			open[at].stride = c.field[3]
			return
		}
		if len(open) == 0 {
			r.statements = append(r.statements, c)
			r.noteParameter(c)
		} else {
			open[len(open)-1].body = append(open[len(open)-1].body, c)
		}
		if c.code == "DO" {
			open = append(open, c)
			if len(open) > mostLoops {
				r.fail(c.line, "loops are nested above the limit of %d", mostLoops)
			}
		}
	})
	if len(open) > 0 {
		r.fail(open[0].line, "this loop is never closed")
	}
}

func (r *reader) noteParameter(c *card) {
	if !c.adjustable || c.code != "IE" && c.code != "RE" {
		return
	}
	p := Parameter{Name: c.field[2], Default: fmt.Sprint(r.number(c, 4, 0)), Whole: c.code == "IE"}
	r.Parameters = append(slices.DeleteFunc(r.Parameters, func(earlier Parameter) bool { return earlier.Name == p.Name }), p)
}

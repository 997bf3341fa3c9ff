package methods_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"example.com/saddlebench/internal/manual"
	"example.com/saddlebench/methods"
)

func TestReference(t *testing.T) { reference().Check(t, "methods") }

type markdown struct{ manual.Page }

const unchecked = "Not checked against the source: "

func isUnchecked(note string) bool { return strings.HasPrefix(note, unchecked) }

func (p *markdown) entry(name, summary, source, guarantee string, notes []string) {
	p.Paragraph("### %s", name)
	p.Paragraph("- **What it is:** %s.\n- **Source:** %s.\n- **Guarantee:** %s.", manual.Plain(summary), manual.Plain(source), manual.Plain(guarantee))
	for _, note := range notes {
		if isUnchecked(note) {
			p.WriteString("- **" + strings.TrimSpace(unchecked) + "** " + manual.Plain(note[len(unchecked):]) + "\n")
		}
	}
}

func (p *markdown) notes(notes []string) {
	notes = slices.DeleteFunc(slices.Clone(notes), isUnchecked)
	if len(notes) > 0 {
		p.WriteString("\nDetails, and departures from the source:\n\n")
	}
	for _, note := range notes {
		p.WriteString("- " + manual.Plain(note) + "\n")
	}
}

func link(name string) string {
	return fmt.Sprintf("[`%s`](#%s)", name, strings.Replace(name, "+", "-1", 1))
}

func quoted(options []methods.Option) string {
	var names []string
	for _, o := range options {
		names = append(names, "`"+o.Name+"`")
	}
	return strings.Join(names, ", ")
}

// sharedOptions returns the options that most methods declare in the same words, and those of searches.
func sharedOptions() (common, searching []methods.Option) {
	ncgd, _ := methods.Find("ncgd")
	first := slices.IndexFunc(ncgd.Options, func(o methods.Option) bool { return o.Name == "finder" })
	return ncgd.Options[1:first], ncgd.Options[first+2:]
}

func reference() *markdown {
	var p markdown
	common, searching := sharedOptions()
	p.Paragraph("## Overview")
	p.Header("method", "what it is", "vectors")
	for _, m := range builtIn {
		p.Row(link(m.Name), manual.Plain(m.Summary), fmt.Sprint(m.Vectors(noOptions(m.Options))))
	}
	p.Header("finder", "what it is", "vectors")
	for _, f := range builtInFinders {
		p.Row(link(f.Name), manual.Plain(f.Summary), fmt.Sprint(f.Vectors))
	}
	p.Paragraph("## Shared options")
	p.Options(common)
	p.Paragraph("## Search options")
	p.Options(searching)

	p.Paragraph("## Methods")
	for _, m := range builtIn {
		p.entry(m.Name, m.Summary, m.Source, m.Guarantee, m.Notes)
		var own, shared []methods.Option
		for _, o := range m.Options {
			if slices.Contains(common, o) {
				shared = append(shared, o)
			} else if !slices.Contains(searching, o) {
				own = append(own, o)
			}
		}
		if len(shared) > 0 {
			p.WriteString("- **[Shared options](#shared-options):** " + quoted(shared) + ".\n")
		}
		if takes(m, "check-batch") {
			p.WriteString("- It takes the [search options](#search-options).\n")
		}
		p.Options(own)
		p.notes(m.Notes)
	}
	p.Paragraph("## Finders")
	for _, f := range builtInFinders {
		p.entry(f.Name, f.Summary, f.Source, f.Guarantee, f.Notes)
		if len(f.Options) > 0 {
			p.WriteString("- **Also reads:** `" + strings.Join(f.Options, "`, `") + "`.\n")
		}
		p.notes(f.Notes)
	}
	return &p
}

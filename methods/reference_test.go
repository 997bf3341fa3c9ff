package methods_test

import (
	"flag"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"example.com/saddlebench/methods"
)

var update = flag.Bool("update", false, "rewrite the generated part of docs/methods.md")

const (
	referencePath = "../docs/methods.md"
	generatedFrom = "<!-- The rest comes from the declarations: go test ./methods -run TestReference -update -->\n"
)

func TestReference(t *testing.T) {
	page, err := os.ReadFile(referencePath)
	if err != nil {
		t.Fatal(err)
	}
	introduction, got, _ := strings.Cut(strings.ReplaceAll(string(page), "\r\n", "\n"), generatedFrom)
	switch want := reference(); {
	case *update:
		if err := os.WriteFile(referencePath, []byte(introduction+generatedFrom+want), 0o644); err != nil {
			t.Fatal(err)
		}
	case got != want:
		t.Error("docs/methods.md is stale: run go test ./methods -run TestReference -update")
	}
}

// markdown builds the page.
type markdown struct{ strings.Builder }

// plain keeps the characters of a formula from being read as markup.
var plain = strings.NewReplacer("|", `\|`, "*", `\*`, "<", `\<`).Replace

func (p *markdown) paragraph(format string, args ...any) { fmt.Fprintf(p, "\n"+format+"\n", args...) }

func (p *markdown) row(cells ...string) { p.WriteString("| " + strings.Join(cells, " | ") + " |\n") }

func (p *markdown) header(cells ...string) {
	p.WriteString("\n")
	p.row(cells...)
	p.row(slices.Repeat([]string{"---"}, len(cells))...)
}

func (p *markdown) options(options []methods.Option) {
	if len(options) > 0 {
		p.header("option", "takes", "default", "meaning")
	}
	for _, o := range options {
		p.row("`"+o.Name+"`", strings.ReplaceAll(o.Takes, "|", ", "), plain(o.Default), plain(o.Help))
	}
}

func (p *markdown) entry(name, summary, source, guarantee string) {
	p.paragraph("### %s", name)
	p.paragraph("- **What it is:** %s.\n- **Source:** %s.\n- **Guarantee:** %s.", plain(summary), plain(source), plain(guarantee))
}

func (p *markdown) notes(notes []string) {
	if len(notes) > 0 {
		p.WriteString("\nDepartures and unchecked details:\n\n")
	}
	for _, note := range notes {
		p.WriteString("- " + plain(note) + "\n")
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

func reference() string {
	var p markdown
	common, searching := sharedOptions()
	p.paragraph("## Overview")
	p.header("method", "what it is", "vectors")
	for _, m := range builtIn {
		p.row(link(m.Name), plain(m.Summary), fmt.Sprint(m.Vectors(noOptions(m.Options))))
	}
	p.header("finder", "what it is", "vectors")
	for _, f := range methods.Finders() {
		p.row(link(f.Name), plain(f.Summary), fmt.Sprint(f.Vectors))
	}
	p.paragraph("## Shared options")
	p.options(common)
	p.paragraph("## Search options")
	p.options(searching)

	p.paragraph("## Methods")
	for _, m := range builtIn {
		p.entry(m.Name, m.Summary, m.Source, m.Guarantee)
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
		p.options(own)
		p.notes(m.Notes)
	}
	p.paragraph("## Finders")
	for _, f := range methods.Finders() {
		p.entry(f.Name, f.Summary, f.Source, f.Guarantee)
		if len(f.Options) > 0 {
			p.WriteString("- **Also reads:** `" + strings.Join(f.Options, "`, `") + "`.\n")
		}
		p.notes(f.Notes)
	}
	return p.String()
}

// Package manual writes the parts of the manual that come from declarations. Only tests use it.
package manual

import (
	"flag"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"example.com/saddlebench/internal/option"
)

var update = flag.Bool("update", false, "rewrite the generated part of the manual")

// Page builds Markdown.
type Page struct{ strings.Builder }

// Plain keeps the characters of a formula from being read as markup.
var Plain = strings.NewReplacer("|", `\|`, "*", `\*`, "<", `\<`).Replace

// Paragraph adds a paragraph or a heading.
func (p *Page) Paragraph(format string, args ...any) { fmt.Fprintf(p, "\n"+format+"\n", args...) }

// Header starts a table.
func (p *Page) Header(cells ...string) {
	p.WriteString("\n")
	p.Row(cells...)
	p.Row(slices.Repeat([]string{"---"}, len(cells))...)
}

// Row adds a row to the table.
func (p *Page) Row(cells ...string) { p.WriteString("| " + strings.Join(cells, " | ") + " |\n") }

// Options adds a table of options, if there are any.
func (p *Page) Options(options []option.Option) {
	if len(options) > 0 {
		p.Header("option", "takes", "default", "meaning")
	}
	for _, o := range options {
		p.Row("`"+o.Name+"`", strings.ReplaceAll(o.Takes, "|", ", "), Plain(o.Default), Plain(o.Help))
	}
}

// Check fails the test unless the manual's page on the package ends with p. With the flag
// -update it makes that so.
func (p *Page) Check(t *testing.T, pkg string) {
	path, command := "../docs/"+pkg+".md", "go test ./"+pkg+" -run "+t.Name()+" -update"
	marker := "<!-- The rest comes from the declarations: " + command + " -->\n"
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	switch introduction, got, _ := strings.Cut(string(text), marker); {
	case *update:
		if err := os.WriteFile(path, []byte(introduction+marker+p.String()), 0o666); err != nil {
			t.Fatal(err)
		}
	case got != p.String():
		t.Errorf("%s is stale: run %s", path, command)
	}
}

//go:build tools

// These tests give the output to the programs that users give it to. ci/reports installs them.

package report

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"example.com/saddlebench/bench/internal/fixture"
	"example.com/saddlebench/bench/record"
)

// tool runs a program in dir and returns its standard output and standard error.
func tool(t *testing.T, dir, name string, args ...string) (stdout, stderr string) {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	defer cancel()
	var out, errs bytes.Buffer
	command := exec.CommandContext(ctx, name, args...)
	command.Dir, command.Stdout, command.Stderr = dir, &out, &errs
	if err := command.Run(); err != nil {
		t.Fatalf("%s: %v\n%s\n%s", name, err, &out, &errs)
	}
	return out.String(), errs.String()
}

func save(t *testing.T, dir, name, content string) {
	t.Helper()
	if err := os.WriteFile(filepath.Join(dir, name), []byte(content), 0o666); err != nil {
		t.Fatal(err)
	}
}

func TestToolLaTeXCompiles(t *testing.T) {
	long := scaling()
	for i := range 1200 {
		long.Entries = append(long.Entries, fixture.Run("long", fmt.Sprint("m", i), 10, 0, 5))
	}
	dir := t.TempDir()
	save(t, dir, "report.tex", written(t, Options{Detail: true}, "tex", long, awkwardResults()))
	log, _ := tool(t, dir, "pdflatex", "-halt-on-error", "-interaction=nonstopmode", "report.tex")
	expect(t, log, "!Float too large", "!multiply defined")
	text, _ := tool(t, dir, "pdftotext", "report.pdf", "-")
	expect(t, text, `\undefined{ $%#_^~`, "[U+4E2D]", "m1199")
}

func TestToolTablesFitAColumnOfAPaper(t *testing.T) {
	dir := t.TempDir()
	// With this resizebox a table stays as it is, and reports if it would have lost over a quarter of its size.
	save(t, dir, "paper.tex", `\documentclass[twocolumn]{article}\usepackage{booktabs,graphicx}\setlength{\textwidth}{6.75in}\setlength{\columnsep}{0.25in}
\renewcommand{\resizebox}[3]{\sbox0{#3}\ifdim\wd0>1.333\linewidth\typeout{TOO WIDE \the\wd0}\fi\usebox0}
\begin{document}See Table~\ref{tab:spread-seconds}.\input{tables}\end{document}`)
	// The paper has the default font encoding, and the note on a miss has quotation marks.
	missed := folder(seeds("ηρ \"a\" 'b' `c` <|>", missFrom(0, record.Budget), 9), seeds("gd", nil, 5), seeds("pgd", nil, 5))
	save(t, dir, "tables.tex", written(t, Options{Tables: []string{"spread-*"}}, "tex", withCard(scaling()))+
		written(t, Options{Tables: []string{"quartic-summary"}}, "tex", missed))
	tool(t, dir, "pdflatex", "-halt-on-error", "-interaction=nonstopmode", "paper.tex")
	log, _ := tool(t, dir, "pdflatex", "-halt-on-error", "-interaction=nonstopmode", "paper.tex")
	expect(t, log, "!TOO WIDE", "!undefined")
	text, _ := tool(t, dir, "pdftotext", "paper.pdf", "-")
	expect(t, text, "See Table 2.", `"never" means`)
}

func TestToolPopplerReadsThePlots(t *testing.T) {
	dir := t.TempDir()
	paths, err := WritePlots(dir, "pdf", awkwardResults())
	if err != nil {
		t.Fatal(err)
	}
	for _, path := range paths {
		image, complaints := tool(t, dir, "pdftoppm", "-gray", "-r", "40", path)
		if inked := len(image) - strings.Count(image, "\xff"); complaints != "" || inked < len(image)/20 {
			t.Errorf("%s: %d of %d pixels inked; %s", path, inked, len(image), complaints)
		}
	}
}

func TestToolMarkdownKeepsNamesAsText(t *testing.T) {
	dir := t.TempDir()
	save(t, dir, "report.md", render(t, "md", awkwardResults()))
	page, _ := tool(t, dir, "cmark-gfm", "--unsafe", "-e", "table", "-e", "autolink", "-e", "strikethrough", "report.md")
	expect(t, page, "!<b ", "!<a ", "!<em>", "<td>=1+1 &lt;b id=&quot;x&quot;&gt;&amp;amp; [a](b) *c* `d` | \\undefined{ $%#_^~")
}

func TestToolBenchstatReadsTheExport(t *testing.T) {
	dir := t.TempDir()
	newer := elsewhere(folder(seeds("gd", nil, 200, 202, 204, 206, 208, 210)), func(p *record.Provenance) { p.Code = "v2" })
	save(t, dir, "old", exported(t, "benchfmt", folder(seeds("gd", nil, 100, 101, 102, 103, 104, 105)), awkwardResults()))
	save(t, dir, "new", exported(t, "benchfmt", newer))
	text, complaints := tool(t, dir, "benchstat", "-ignore", "code", "old", "new")
	expect(t, text, "sec/op", "grad-evals/op", "Run/problem=quartic/method=gd/n=10/backend=cpu 102.5 ± 2% 205.0 ± 2% +100.00% (p=0.002 n=6)")
	if complaints != "" {
		t.Error(complaints)
	}
}

package problems_test

import (
	"slices"
	"testing"

	"example.com/saddlebench/internal/manual"
	"example.com/saddlebench/problems"
)

// builtIn is taken before any test or example registers a problem.
var builtIn = problems.All()

func TestReference(t *testing.T) {
	var page manual.Page
	chain, _ := problems.Find("chain")
	common := chain.Options[1:] // it has one of its own
	page.Paragraph("## All problems")
	page.Header("problem", "what it is", "source")
	for _, p := range builtIn {
		page.Row("`"+p.Name+"`", manual.Plain(p.Summary), manual.Plain(p.Source))
	}
	page.Paragraph("## Options\n\nEvery problem takes these:")
	page.Options(common)
	for _, p := range builtIn {
		if own := slices.DeleteFunc(slices.Clone(p.Options), func(o problems.Option) bool { return slices.Contains(common, o) }); len(own) > 0 {
			page.Paragraph("### %s", p.Name)
			page.Options(own)
		}
	}
	page.Check(t, "problems")
}

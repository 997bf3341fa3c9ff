package report

import (
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"example.com/saddlebench/bench/internal/fixture"
	"example.com/saddlebench/bench/record"
)

// awkward has a meaning in every format, and characters that pdfLaTeX does not know.
const awkward = "=1+1 <b id=\"x\">&amp; [a](b) *c* `d` | \\undefined{ $%#_^~ ../e \x1b[2J\u202e\r\n# η é 中"

// awkwardResults has that name wherever a user can put one.
func awkwardResults() *record.Results {
	law := func(n float64) float64 { return 10 * n }
	r := folder(fixture.Curve(awkward, awkward, 4, 6, law), fixture.Curve(awkward, "[gd]", 4, 6, law))
	r.Folder, r.Suite, r.Description, r.Command, r.Warnings = awkward, awkward, awkward, []string{"saddlebench", awkward}, []string{awkward}
	for i, e := range r.Entries {
		r.Entries[i].Experiment = "*"
		e.Data, e.DataSHA256, e.Notes, e.MethodOptions = awkward, "00", []string{awkward}, map[string]string{awkward: awkward}
		if e.Trace != nil {
			e.Trace.Events[0].Kind = awkward
		}
	}
	return r
}

func TestNamesStayText(t *testing.T) {
	r := awkwardResults()
	for format, phrases := range map[string][]string{
		"text": {`<b id="x">&amp;`},
		"html": {"&lt;b id=&#34;x&#34;&gt;&amp;amp;", "!<b id"},
		"tex":  {`\textbackslash{}undefined\{ \$\%\#\_`, `!\undefined`},
		"md":   {"&lt;b id", `[a]\(b) \*c\*`, `\|`},
		"csv":  {"'=1+1"},
	} {
		text := render(t, format, r)
		expect(t, text, append(phrases, "!\x1b", "!\u202e")...)
		if strings.Contains(text, "\r") || strings.Contains(text, "\n# η") {
			t.Errorf("a name breaks a line of the %s report", format)
		}
	}
	for _, text := range []string{render(t, "csv", r), exported(t, "csv", r)} {
		for _, row := range table(t, text) {
			for name, value := range row {
				if strings.HasPrefix(value, "=") {
					t.Fatalf("%s is the formula %q", name, value)
				}
			}
		}
	}
}

func TestPlotFilesAreDistinctAndStayInTheirFolder(t *testing.T) {
	law := func(n float64) float64 { return n }
	dir := filepath.Join(t.TempDir(), "new")
	paths, err := WritePlots(dir, "svg", folder(fixture.Curve("../a", "gd", 2, 1, law), fixture.Curve("A", "gd", 2, 1, law)))
	if err != nil {
		t.Fatal(err)
	}
	written, _ := filepath.Glob(filepath.Join(dir, "*"))
	if len(paths) != 20 || len(written) != len(paths) {
		t.Errorf("%d paths, %d files", len(paths), len(written))
	}
	for _, path := range paths {
		if !regexp.MustCompile(`^a-[a-z0-9_-]+\.svg$`).MatchString(filepath.Base(path)) {
			t.Errorf("wrote %s", path)
		}
	}
}
